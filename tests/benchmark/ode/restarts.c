/* Usage: restarts LIBRARY [OTHER]
 * Microseconds to restart and integrate one cell of chemistry over a short time, as in operator
 * splitting, through a libphimix-fortran.so and beside it through that of another build. The cell
 * starts from its initial state, or from a later one, with rtol = 1e-4. */
#define _GNU_SOURCE /* dlmopen */
#include <dlfcn.h>
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <string.h>

#include "benchmark/clock.h"
#include "support/stiff_set.h"

enum {
    ROUNDS = 15,
    CALLS = 50,
    MOST_SPECIES = 20
};

static const double rtol = 1e-4;

typedef struct {
    const char *name;
    double from, length;
} job;

typedef void f77_ode_fn(void (*f)(const int *, const double *, const double *, double *),
                        const int *n, double *y, double *t, const double *t_out, const int *itol,
                        const double *rtol, const double *atol, const int *itask, int *istate,
                        const int *iopt, double *rwork, const int *lrw, int *iwork, const int *liw,
                        void (*jacobian)(void), const int *mf, double *rpar, int *ipar);

#define FROM(library, name)      \
    ((union {                    \
         void *address;          \
         __typeof__(name) *call; \
     }){dlsym(library, #name)}   \
         .call)

f77_ode_fn phimix_f77_ode_;

static stiff_problem problem;

static void f77_rhs(const int *n, const double *t, const double *y, double *f)
{
    (void)n;
    stiff_rhs(*t, y, f, &problem);
}

/* These two return the seconds for a call, or NaN. */
static double time_f77(void *library, const double *start, double length, double *u)
{
    f77_ode_fn *const call = FROM(library, phimix_f77_ode_);
    const int n = problem.is->n, one = 1;
    const double atol = stiff_atol(&problem, rtol), begun = clock_seconds();
    double rwork[20 + 3 * MOST_SPECIES];
    int iwork[30], state = 2;
    for (int i = 0; i < CALLS && state == 2; i++) {
        state = 1;
        call(f77_rhs, &n, memcpy(u, start, n * sizeof *u), &(double){0}, &length, &one, &rtol,
             &atol, &one, &state, &(int){0}, rwork, &(int){20 + 3 * n}, iwork, &(int){30}, NULL,
             &(int){22}, rwork, iwork);
    }
    return state == 2 ? (clock_seconds() - begun) / CALLS : NAN;
}

static double time_c(void *library, const double *start, double length, double *u)
{
    __typeof__(phimix_ode_start) *const begin = FROM(library, phimix_ode_start);
    __typeof__(phimix_ode_set_stop_time) *const stop = FROM(library, phimix_ode_set_stop_time);
    __typeof__(phimix_ode_advance) *const advance = FROM(library, phimix_ode_advance);
    phimix_ode *ode = NULL;
    bool failed = FROM(library, phimix_ode_create)(problem.is->n, stiff_rhs, &problem, &ode) ||
                  FROM(library, phimix_ode_set_tolerance)(ode, rtol, stiff_atol(&problem, rtol)) ||
                  FROM(library, phimix_ode_set_autonomous)(ode, 1);
    const double begun = clock_seconds();
    for (int i = 0; i < CALLS && !failed; i++)
        failed = begin(ode, 0, start) || stop(ode, length) || advance(ode, length, u, NULL);
    const double seconds = clock_seconds() - begun;
    FROM(library, phimix_ode_destroy)(ode);
    return failed ? NAN : seconds / CALLS;
}

static bool race(void *const *library, int libraries, job j)
{
    double first[MOST_SPECIES], start[MOST_SPECIES], u[MOST_SPECIES];
    if (!stiff_make(j.name, &problem))
        return false;
    stiff_start(&problem, first);
    memcpy(start, first, sizeof start);
    bool passed = j.from == 0 || !isnan(time_c(library[0], first, j.from, start));
    printf("%-6s n = %2d, from %g for %-6g", j.name, problem.is->n, j.from, j.length);
    for (int f77 = 0; f77 < 2; f77++) {
        double best[2] = {INFINITY, INFINITY};
        for (int round = 0; round < ROUNDS * libraries; round++) {
            const int i = round % libraries;
            best[i] = fmin(best[i], (f77 ? time_f77 : time_c)(library[i], start, j.length, u));
        }
        passed &= isfinite(best[0]);
        printf(" %9.1f", 1e6 * best[0]);
        if (libraries == 2)
            printf(" %9.1f %5.1fx", 1e6 * best[1], best[1] / best[0]);
    }
    printf("\n");
    stiff_free(&problem);
    return passed;
}

int main(int argc, char **argv)
{
    const job jobs[] = {{"rober", 0, 0.01}, {"rober", 1, 0.1},  {"hires", 0, 0.01},
                        {"hires", 1, 0.1},  {"pollu", 0, 0.01}, {"pollu", 1, 0.1}};
    void *library[2] = {NULL};
    for (int i = 1; i < argc && i <= 2; i++)
        if (!(library[i - 1] = dlmopen(LM_ID_NEWLM, argv[i], RTLD_NOW)))
            return fprintf(stderr, "%s\n", dlerror()) > 0;
    if (argc < 2 || argc > 3)
        return fputs("Usage: restarts LIBRARY [OTHER]\n", stderr) >= 0;
    printf("Microseconds%s from f alone: in C, and by PHIMIX_F77_ODE with MF = 22\n",
           argc == 3 ? ", the other's, and their ratio," : "");
    bool passed = true;
    for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++)
        passed &= race(library, argc - 1, jobs[i]);
    return !passed;
}

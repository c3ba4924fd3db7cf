/* Usage: small_calls LIBRARY [OTHER]
 * Microseconds for a small call through a libphimix-expokit.so, and beside it through that of
 * another build. The two take turns, each in a link map of its own. A is tridiagonal, m = min(30, n
 * - 1) but 2 for n = 2, and tol = 1e-8. */
#define _GNU_SOURCE /* dlmopen */
#include <dlfcn.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "clock.h"
#include "support/allocate.h"

enum {
    ROUNDS = 15,
    LARGEST_BASIS = 30
};

static const double batch_seconds = 0.01;

typedef void matvec_fn(const double *x, double *y);
typedef void expv_fn(const int *n, const int *m, const double *t, const double *v, double *w,
                     double *tol, const double *anorm, double *wsp, const int *lwsp, int *iwsp,
                     const int *liwsp, matvec_fn *matvec, const int *itrace, int *iflag);
typedef void padm_fn(const int *ideg, const int *m, const double *t, const double *h,
                     const int *ldh, double *wsp, const int *lwsp, int *ipiv, int *iexph, int *ns,
                     int *iflag);

typedef struct {
    const char *name;
    double below, above; /* beside a diagonal of -2 */
} stencil;

typedef struct {
    const char *routine;
    int width;
    double t;
} column;

static stencil matrix;
static int n, width;

static void matvec(const double *x, double *y)
{
    const int reals = n * width;
    for (int i = 0; i < reals; i++)
        y[i] = (i >= width ? matrix.below * x[i - width] : 0) - 2 * x[i] +
               (i + width < reals ? matrix.above * x[i + width] : 0);
}

/* In microseconds a call. */
static double time_calls(void *library, column c, long calls)
{
    const bool dense = c.routine[2] == 'p';
    const int m = n == 2 ? 2 : n <= LARGEST_BASIS ? n - 1 : LARGEST_BASIS, liwsp = n + 7;
    const int lwsp = dense ? 4 * n * n + 7 : n * (m + 2) + 5 * (m + 2) * (m + 2) + 7;
    const int64_t reals = (int64_t)n * width;
    double *const v = allocate_zeroed(dense ? reals * n : 2 * reals, sizeof *v);
    double *const wsp = allocate_zeroed(lwsp, width * sizeof *wsp);
    int *const iwsp = allocate_zeroed(liwsp, sizeof *iwsp), flag = 0;
    for (int64_t j = 0; dense && j < n; j++) {
        wsp[j] = 1;
        matvec(wsp, v + j * n);
        wsp[j] = 0;
    }
    for (int i = 0; !dense && i < reals; i++)
        v[i] = 1 + sin(i * i);
    const union {
        void *address;
        expv_fn *expv;
        padm_fn *padm;
    } routine = {dlsym(library, c.routine)};

    flag = !routine.expv || !routine.padm;
    const double start = clock_seconds();
    for (long i = 0; i < calls && flag == 0; i++)
        if (dense)
            routine.padm(&(int){6}, &n, &c.t, v, &n, wsp, &lwsp, iwsp, &(int){0}, &(int){0}, &flag);
        else
            routine.expv(&n, &m, &c.t, v, v + reals, &(double){1e-8}, &(double){4}, wsp, &lwsp,
                         iwsp, &liwsp, matvec, &(int){0}, &flag);
    const double seconds = clock_seconds() - start;
    free(v);
    free(wsp);
    free(iwsp);
    return flag == 0 ? 1e6 * seconds / (double)calls : NAN;
}

static void print_cell(void *const *library, int libraries, column c)
{
    double best[2] = {INFINITY, INFINITY};
    width = c.width;
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < libraries; i++) {
            const long calls = 1 + (long)(1e6 * batch_seconds / best[i]);
            best[i] = fmin(best[i], time_calls(library[i], c, calls));
        }
    printf(" %9.2f", best[0]);
    if (libraries == 2)
        printf(" %9.2f %5.2fx", best[1], best[1] / best[0]);
}

int main(int argc, char **argv)
{
    const stencil stencils[] = {{"diffusion", 1, 1}, {"with drift", 1.5, 0.5}};
    const column columns[] = {
        {"dgexpv_", 1, 0.01}, {"dgexpv_", 1, 10}, {"zgexpv_", 2, 10}, {"dgpadm_", 1, 1}};
    const int orders[] = {2, 10, 30, 100, 1000};
    void *library[2] = {NULL};
    for (int i = 1; i < argc && i <= 2; i++)
        if (!(library[i - 1] = dlmopen(LM_ID_NEWLM, argv[i], RTLD_NOW)))
            return fprintf(stderr, "%s\n", dlerror()) > 0;
    if (argc < 2 || argc > 3)
        return fputs("Usage: small_calls LIBRARY [OTHER]\n", stderr) >= 0;
    printf("Microseconds%s for DGEXPV at t = 0.01 and 10, ZGEXPV at t = 10, and DGPADM at t = 1\n",
           argc == 3 ? ", the other's, and their ratio," : "");
    for (size_t s = 0; s < sizeof stencils / sizeof *stencils; s++)
        for (size_t o = 0; o < sizeof orders / sizeof *orders; o++) {
            matrix = stencils[s];
            n = orders[o];
            printf("%-10s n = %4d", matrix.name, n);
            for (int c = 0; c < (n < 1000 ? 4 : 3); c++)
                print_cell(library, argc - 1, columns[c]);
            printf("\n");
        }
    return 0;
}

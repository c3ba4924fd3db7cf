/* Time loops through the calls that have no handle, over the same loop on a stored operator and a
 * kept solver. Every loop starts with an empty cache, and the stored one makes its operator. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "routines.h"
#include "support/dgexpv.h"

enum {
    CALLS = 40,
    BASIS_SIZE = 30
};

static const double tolerance = 1e-7;

typedef void f77_product(const int *n, const double *x, double *y, double *rpar, int *ipar,
                         int *ierr);
void phimix_f77_expv_(const int *n, f77_product *matvec, const int *isym, const double *t,
                      const double *v, double *w, const double *rtol, const double *atol,
                      double *rpar, int *ipar, int *info);
void phimix_f77_expv_csr_(const int *n, const int *ia, const int *ja, const double *a,
                          const double *t, const double *v, double *w, const double *rtol,
                          const double *atol, int *info);

/* As a Fortran program holds it. */
static struct {
    int n, *ia, *ja;
    double *a;
} matrix;

static void matvec(const double *x, double *y)
{
    for (int i = 0; i < matrix.n; i++) {
        double sum = 0;
        for (int e = matrix.ia[i] - 1; e < matrix.ia[i + 1] - 1; e++)
            sum += matrix.a[e] * x[matrix.ja[e] - 1];
        y[i] = sum;
    }
}

// NOLINTNEXTLINE(readability-non-const-parameter): Fortran 77 fixes these arguments
static void f77_matvec(const int *n, const double *x, double *y, double *rpar, int *ipar, int *ierr)
{
    (void)n, (void)rpar, (void)ipar, (void)ierr;
    matvec(x, y);
}

typedef enum {
    STORED,
    BY_DGEXPV,
    BY_F77_EXPV,
    BY_F77_CSR
} route;

typedef struct {
    const test_problem *problem;
    double t;
    route route;
    bool varies;
    phimix_operator *a;
    phimix_solver *solver;
    double *wsp;
} loop;

static double weight(const csr_matrix *a, int64_t i, int call)
{
    return 1 + 1e-3 * call * (double)i / (double)a->n;
}

/* Every entry changes, as with a new conductivity. The sums of the rows stay, and any symmetry. */
static void set_values(const loop *l, int call)
{
    const csr_matrix *const a = &l->problem->a;
    for (int64_t i = 0; i < a->n; i++) {
        double change = 0;
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++) {
            matrix.a[e] = a->value[e] * (weight(a, i, call) * weight(a, a->column[e], call));
            change += matrix.a[e] - a->value[e];
        }
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            matrix.a[e] -= a->column[e] == i ? change : 0;
    }
}

/* Expokit's tolerance is absolute, and for a unit of time. */
static bool step(const loop *l, const double *v, double norm, double *w)
{
    const int n = matrix.n;
    double tol = tolerance * fmax(norm / (1.2 * l->t), 1);
    int iwsp[BASIS_SIZE + 2], flag = 0;
    if (l->route == STORED)
        return (!l->varies || phimix_operator_set_values(l->a, matrix.a) == PHIMIX_OK) &&
               phimix_expv(l->solver, l->a, l->t, v, w) == PHIMIX_OK;
    if (l->route == BY_DGEXPV)
        dgexpv_(&n, &(int){BASIS_SIZE}, &l->t, v, w, &tol, &(double){1}, l->wsp,
                &(int){dgexpv_lwsp(n, BASIS_SIZE)}, iwsp, &(int){BASIS_SIZE + 2}, matvec, &(int){0},
                &flag);
    else if (l->route == BY_F77_EXPV)
        phimix_f77_expv_(&n, f77_matvec, &(int){0}, &l->t, v, w, &tolerance, &(double){0},
                         &(double){0}, &(int){0}, &flag);
    else
        phimix_f77_expv_csr_(&n, matrix.ia, matrix.ja, matrix.a, &l->t, v, w, &tolerance,
                             &(double){0}, &flag);
    return flag == 0;
}

/* The seconds in the library, or NaN. `u` has room for two vectors, and gets the result. */
static double run_loop(loop l, double *u)
{
    const int64_t n = matrix.n;
    memcpy(u, l.problem->v, (size_t)n * sizeof *u);
    set_values(&l, 0);
    phimix_set_thread_cache(0);
    phimix_set_thread_cache(1);
    double seconds = -clock_seconds();
    bool is_right = l.route != STORED || (phimix_operator_from_csr_i32(n, matrix.ia, matrix.ja,
                                                                       matrix.a, 1, &l.a) == 0 &&
                                          phimix_solver_create(&l.solver) == 0 &&
                                          phimix_solver_set_tolerance(l.solver, tolerance, 0) == 0);
    seconds += clock_seconds();
    for (int call = 0; call < CALLS && is_right; call++) {
        const double *const v = u + call % 2 * n;
        double squares = 0;
        for (int64_t i = 0; i < n; i++)
            squares += v[i] * v[i];
        if (l.varies)
            set_values(&l, call);
        seconds -= clock_seconds();
        is_right = step(&l, v, sqrt(squares), u + (1 - call % 2) * n);
        seconds += clock_seconds();
    }
    phimix_operator_destroy(l.a);
    phimix_solver_destroy(l.solver);
    return is_right ? seconds : NAN;
}

static bool race_routes(const test_problem *problem, const char *name, double share, double *room)
{
    static const loop ways[] = {{.route = STORED},
                                {.route = BY_DGEXPV},
                                {.route = BY_F77_EXPV},
                                {.route = BY_F77_CSR},
                                {.route = STORED, .varies = true},
                                {.route = BY_DGEXPV, .varies = true}};
    enum {
        WAYS = sizeof ways / sizeof *ways
    };
    const int64_t n = matrix.n;
    double best[WAYS], *const stored = room + 2 * n;
    bool is_right = true;
    for (int repeat = 0; repeat < REPEATS; repeat++)
        for (int k = 0; k < WAYS; k++) {
            const loop l = {problem, share * problem->t, ways[k].route, ways[k].varies,
                            .wsp = room + 3 * n};
            const double seconds = run_loop(l, room);
            best[k] = repeat == 0 || seconds < best[k] ? seconds : best[k];
            if (l.route == STORED)
                memcpy(stored, room, (size_t)n * sizeof *room);
            is_right &= seconds > 0 && relative_gap(n, room, stored) <= 4 * CALLS * tolerance;
        }
    printf("%-10s %7g %10.1f %7.2f %9.2f %8.2f %14.1f %7.2f%s\n", name, share * problem->t,
           1e3 * best[0], best[1] / best[0], best[2] / best[0], best[3] / best[0], 1e3 * best[4],
           best[5] / best[4], is_right ? "" : "  WRONG");
    return is_right;
}

static bool race_problem(const char *name, double share)
{
    test_problem problem;
    if (!problem_make(name, &problem))
        return false;
    const csr_matrix *const a = &problem.a;
    const int64_t entries = a->row_start[a->n];
    matrix.n = (int)a->n;
    matrix.ia = allocate_zeroed(a->n + 1 + entries, sizeof *matrix.ia);
    matrix.ja = matrix.ia + a->n + 1;
    matrix.a = allocate_zeroed(entries, sizeof *matrix.a);
    for (int64_t k = 0; k <= a->n + entries; k++)
        matrix.ia[k] = 1 + (int)(k <= a->n ? a->row_start[k] : a->column[k - a->n - 1]);
    double *const room =
        allocate_zeroed(3 * a->n + dgexpv_lwsp(matrix.n, BASIS_SIZE), sizeof *room);
    const bool is_right = race_routes(&problem, name, share, room);
    free(room);
    free(matrix.ia);
    free(matrix.a);
    problem_free(&problem);
    return is_right;
}

bool race_loops(int count, char *const *names)
{
    static const struct {
        const char *name;
        double share; /* of the problem's own time */
    } usual[] = {{"adr401", 1}, {"adr401", 0.1}, {"periodic_species", 1}, {"mesh", 0.1}};
    bool is_right = true;
    printf("%d calls; times over the stored operator's, and with new values over set_values\n",
           CALLS);
    puts("problem          t  stored ms  DGEXPV  F77_EXPV  F77_CSR  set_values ms  DGEXPV");
    for (size_t k = 0; count == 0 && k < sizeof usual / sizeof *usual; k++)
        is_right &= race_problem(usual[k].name, usual[k].share);
    for (int k = 0; k < count; k++)
        is_right &= race_problem(names[k], 1);
    return is_right;
}

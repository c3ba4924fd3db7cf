/* Stiff rods from a routine or from f alone, over the time with the matrix or its pattern. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "routines.h"

typedef enum {
    STORED,
    ROUTINE,
    PATTERN,
    F_ALONE,
    MEAN_WITH_PATTERN,
    MEAN_FROM_F,
    COLUMN_WITH_PATTERN,
    COLUMN_FROM_F
} way;

/* u' = rate L u, perhaps with u (1 - u), and one equation or unknown that meets all. */
typedef struct {
    int64_t n;
    double rate;
    bool has_mean, has_column;
} rod;

static int diffuse(const double *u, double *f, void *context)
{
    const rod *const r = context;
    for (int64_t i = 0; i < r->n; i++)
        f[i] = r->rate * ((i > 0 ? u[i - 1] : 0) - 2 * u[i] + (i + 1 < r->n ? u[i + 1] : 0));
    return 0;
}

static int react(double t, const double *u, double *f, void *context)
{
    const rod *const r = context;
    const double feed = r->has_column ? 0.01 * u[r->n / 2] : 0;
    double sum = 0;
    (void)t;
    diffuse(u, f, context);
    for (int64_t i = 0; i < r->n; i++)
        f[i] += u[i] * (1 - u[i]) + feed;
    for (int64_t i = 0; r->has_mean && i < r->n; i++)
        sum += u[i];
    f[r->n / 2] += sum / (double)r->n;
    return 0;
}

static csr_matrix matrix_of(const rod *r)
{
    csr_builder builder = {.n = r->n};
    for (int64_t i = 0; i < r->n; i++) {
        for (int64_t j = i > 0 ? i - 1 : 0; j <= i + 1 && j < r->n; j++)
            csr_add(&builder, i, j, j == i ? -2 * r->rate : r->rate);
        if (r->has_mean)
            csr_add(&builder, r->n / 2, i, 0);
        if (r->has_column)
            csr_add(&builder, i, r->n / 2, 0);
    }
    return csr_build(&builder);
}

static bool exponentiate(rod *r, const csr_matrix *m, way by, double *u)
{
    phimix_operator *a = NULL;
    const bool is_done =
        (by == STORED ? phimix_operator_from_csr(r->n, m->row_start, m->column, m->value, 0, &a)
                      : phimix_operator_from_callback(r->n, diffuse, r, &a)) == PHIMIX_OK &&
        phimix_expv(NULL, a, 0.05, u, u) == PHIMIX_OK;
    phimix_operator_destroy(a);
    return is_done;
}

static bool integrate(rod *r, const csr_matrix *m, bool has_pattern, double *u)
{
    phimix_ode *ode = NULL;
    const bool is_done = phimix_ode_create(r->n, react, r, &ode) == PHIMIX_OK &&
                         (!has_pattern || phimix_ode_set_jacobian_csr(ode, m->row_start, m->column,
                                                                      0, NULL) == PHIMIX_OK) &&
                         phimix_ode_start(ode, 0, u) == PHIMIX_OK &&
                         phimix_ode_advance(ode, 5, u, NULL) == PHIMIX_OK;
    phimix_ode_destroy(ode);
    return is_done;
}

static double best_seconds(int64_t n, way by, double *u)
{
    const double cells = (double)n / (by <= ROUTINE ? 1 : 100);
    rod r = {n, cells * cells, by == MEAN_WITH_PATTERN || by == MEAN_FROM_F,
             by >= COLUMN_WITH_PATTERN};
    csr_matrix m = matrix_of(&r);
    double best = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        for (int64_t i = 0; i < n; i++)
            u[i] = by <= ROUTINE ? 1 : exp(-pow(100 * ((double)i / (double)n - 0.5) / 5, 2));
        const double start = clock_seconds();
        const bool is_done =
            by <= ROUTINE ? exponentiate(&r, &m, by, u) : integrate(&r, &m, by % 2 == 0, u);
        best = is_done ? fmin(best, clock_seconds() - start) : NAN;
    }
    csr_free(&m);
    return best;
}

bool race_stiff(int count, char *const *names)
{
    static const struct {
        const char *name;
        int64_t n;
        way own, peer, same; /* the last solves the same problem */
    } races[] = {{"routine", 1000, ROUTINE, STORED, STORED},
                 {"routine", 20000, ROUTINE, STORED, STORED},
                 {"f-alone", 300, F_ALONE, PATTERN, PATTERN},
                 {"f-alone", 30000, F_ALONE, PATTERN, PATTERN},
                 {"dense-row", 10000, MEAN_WITH_PATTERN, PATTERN, MEAN_FROM_F},
                 {"dense-row-f-alone", 10000, MEAN_FROM_F, PATTERN, MEAN_WITH_PATTERN},
                 {"dense-column", 10000, COLUMN_WITH_PATTERN, PATTERN, COLUMN_FROM_F},
                 {"dense-column-f-alone", 10000, COLUMN_FROM_F, PATTERN, COLUMN_WITH_PATTERN}};
    bool is_right = true;
    puts("problem                   n   peer ms    own ms  ratio");
    for (size_t k = 0; k < sizeof races / sizeof *races; k++) {
        const int64_t n = races[k].n;
        if (!is_selected(races[k].name, count, names))
            continue;
        double *const u = allocate_zeroed(2 * n, sizeof *u);
        const double own = best_seconds(n, races[k].own, u);
        const double peer = best_seconds(n, races[k].peer, u + n);
        const bool agrees =
            (races[k].same == races[k].peer || best_seconds(n, races[k].same, u + n) > 0) &&
            own > 0 && relative_gap(n, u, u + n) <= 1e-4;
        printf("%-20s %6d %9.2f %9.2f %6.2f%s\n", races[k].name, (int)n, 1e3 * peer, 1e3 * own,
               own / peer, agrees ? "" : "  WRONG");
        is_right &= agrees;
        free(u);
    }
    return is_right;
}

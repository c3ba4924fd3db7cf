/* One call on a new solver with recovery, over the same without it, for times from short to long.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "routines.h"
#include "support/random.h"

static const double least_seconds = 0.1; /* for which a small call is repeated */

typedef struct {
    csr_matrix a;
} model;

/* Each has a norm of about 4. */
typedef struct {
    const char *name;
    int64_t n;
    int length; /* of a random row; 0 if the routine needs no matrix */
    phimix_apply_fn apply;
} routine;

static int rod(const double *restrict x, double *restrict y, void *context)
{
    const int64_t n = ((const model *)context)->a.n;
    y[0] = x[1] - 2 * x[0];
    for (int64_t i = 1; i < n - 1; i++)
        y[i] = x[i - 1] - 2 * x[i] + x[i + 1];
    y[n - 1] = x[n - 2] - 2 * x[n - 1];
    return 0;
}

static int plate(const double *restrict x, double *restrict y, void *context)
{
    const int64_t n = ((const model *)context)->a.n, side = llround(sqrt((double)n));
    rod(x, y, context);
    for (int64_t i = 0; i < n; i++)
        y[i] = 0.5 *
               (y[i] - 2 * x[i] + (i >= side ? x[i - side] : 0) + (i + side < n ? x[i + side] : 0));
    return 0;
}

static int plate_in_single(const double *x, double *y, void *context)
{
    plate(x, y, context);
    for (int64_t i = 0; i < ((const model *)context)->a.n; i++)
        y[i] = (float)y[i];
    return 0;
}

static int plate_with_mean(const double *x, double *y, void *context)
{
    const int64_t n = ((const model *)context)->a.n;
    double sum = 0;
    plate(x, y, context);
    for (int64_t i = 0; i < n; i++)
        sum += x[i];
    y[n / 3] -= sum / (double)n;
    return 0;
}

static void hadamard(int64_t n, double *x)
{
    for (int64_t half = 1; half < n; half *= 2)
        for (int64_t first = 0; first < n; first += 2 * half)
            for (int64_t i = first; i < first + half; i++) {
                const double sum = x[i] + x[i + half];
                x[i + half] = x[i] - x[i + half];
                x[i] = sum;
            }
}

/* Diagonal after a fast transform, as a spectral method is. */
static int transform(const double *x, double *y, void *context)
{
    const int64_t n = ((const model *)context)->a.n;
    for (int64_t i = 0; i < n; i++)
        y[i] = x[i];
    hadamard(n, y);
    for (int64_t i = 0; i < n; i++)
        y[i] *= -4 * sqrt((double)i / (double)n) / (double)n;
    hadamard(n, y);
    return 0;
}

static int by_rows(const double *x, double *y, void *context)
{
    return csr_apply(x, y, &((model *)context)->a);
}

/* A graph's Laplacian, with neighbours among the next thousand nodes. */
static csr_matrix random_graph(int64_t n, int length)
{
    random_state random = {7};
    csr_builder builder = {.n = n};
    for (int64_t k = 0; k < n * length / 2; k++) {
        const int64_t i = k % n, j = (i + random_integer(&random, 1, n < 1000 ? n - 1 : 999)) % n;
        const double weight = random_uniform(&random, 1, 3) / length;
        csr_add(&builder, i, j, weight);
        csr_add(&builder, j, i, weight);
        csr_add(&builder, i, i, -weight);
        csr_add(&builder, j, j, -weight);
    }
    return csr_build(&builder);
}

static double time_call(const phimix_operator *a, int recovery, double t, const double *v,
                        double *w, phimix_status *status)
{
    phimix_solver *solver = NULL;
    const double start = clock_seconds();
    phimix_solver_create(&solver);
    phimix_solver_set_tolerance(solver, 1e-6, 0);
    phimix_solver_set_recovery(solver, recovery);
    *status = phimix_expv(solver, a, t, v, w);
    phimix_solver_destroy(solver);
    return clock_seconds() - start;
}

static bool race_time(const phimix_operator *a, double t, const double *v, double *w)
{
    const int64_t n = phimix_operator_size(a);
    double best[2] = {INFINITY, INFINITY}, total = 0;
    phimix_status status[2];
    for (int repeat = 0; repeat < REPEATS || total < least_seconds; repeat++)
        for (int on = 0; on < 2; on++) {
            const double seconds = time_call(a, on, t, v, w + on * n, status + on);
            best[on] = fmin(best[on], seconds);
            total += seconds;
        }
    const bool is_right =
        status[0] != PHIMIX_OK || (status[1] == PHIMIX_OK && relative_gap(n, w + n, w) <= 1e-5);
    printf(" %5.2f%c", best[1] / best[0], is_right ? ' ' : '!');
    return is_right;
}

bool race_single_calls(int count, char *const *names)
{
    static const routine routines[] = {{"rod", 16, 0, rod},
                                       {"rod", 50, 0, rod},
                                       {"rod", 300, 0, rod},
                                       {"rod", 20000, 0, rod},
                                       {"plate", 100, 0, plate},
                                       {"plate", 2500, 0, plate},
                                       {"plate", 90000, 0, plate},
                                       {"single", 10000, 0, plate_in_single},
                                       {"dense-row", 400, 0, plate_with_mean},
                                       {"dense-row", 40000, 0, plate_with_mean},
                                       {"transform", 64, 0, transform},
                                       {"transform", 16384, 0, transform},
                                       {"graph", 200, 6, by_rows},
                                       {"graph", 20000, 6, by_rows},
                                       {"graph", 5000, 20, by_rows},
                                       {"long-rows", 300, 60, by_rows},
                                       {"long-rows", 3000, 100, by_rows}};
    static const double times[] = {0.01, 1, 5, 20, 50, 100, 200, 500, 1000, 3000, 10000};
    bool is_right = true;
    printf("Time with recovery over time without it\n%-10s %6s", "routine", "n \\ t");
    for (size_t k = 0; k < sizeof times / sizeof *times; k++)
        printf(" %5g ", times[k]);
    for (const routine *r = routines; r < routines + sizeof routines / sizeof *routines; r++) {
        if (!is_selected(r->name, count, names))
            continue;
        model m = {.a = r->length ? random_graph(r->n, r->length) : (csr_matrix){.n = r->n}};
        double *const v = allocate_zeroed(3 * r->n, sizeof *v);
        random_state random = {1};
        for (int64_t i = 0; i < r->n; i++)
            v[i] = random_uniform(&random, 0, 1);
        phimix_operator *a = NULL;
        is_right &= phimix_operator_from_callback(r->n, r->apply, &m, &a) == PHIMIX_OK;
        printf("\n%-10s %6d", r->name, (int)r->n);
        for (size_t k = 0; a && k < sizeof times / sizeof *times; k++)
            is_right &= race_time(a, times[k], v, v + r->n);
        phimix_operator_destroy(a);
        csr_free(&m.a);
        free(v);
    }
    puts("");
    return is_right;
}

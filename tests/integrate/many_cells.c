#include "integrate/many_cells.h"

#include <math.h>

#include "support/random.h"
#include "support/test.h"

static int call(many_cells *b, many_fn *f, int64_t cell, double t, const double *u, double *result)
{
    bool is_valid =
        cell >= 0 && cell < b->count && t >= fmin(b->t0, b->t1) && t <= fmax(b->t0, b->t1);
    for (int i = 0; i < b->n; i++)
        is_valid &= isfinite(u[i]) && !(b->nonnegative && u[i] < 0);
    b->invalid_calls += !is_valid;
    return is_valid ? f(b->k[cell], t, u, result) : -1;
}

/* A positive code becomes NaN, and a negative one stops the call. */
static int call_lanes(many_cells *b, many_fn *f, int length, int lanes, const int64_t *cell,
                      const double *t, const double *u, double *result)
{
    for (int l = 0; l < lanes; l++) {
        double x[MANY_MOST], y[MANY_MOST * MANY_MOST];
        for (int i = 0; i < b->n; i++)
            x[i] = u[i * lanes + l];
        const int code = call(b, f, cell[l], t[l], x, y);
        if (code < 0)
            return code;
        for (int i = 0; i < length; i++)
            result[i * lanes + l] = code ? NAN : y[i];
    }
    return 0;
}

static int rhs(int64_t cell, double t, const double *u, double *f, void *context)
{
    return call(context, ((many_cells *)context)->f, cell, t, u, f);
}

static int jacobian(int64_t cell, double t, const double *u, double *value, void *context)
{
    return call(context, ((many_cells *)context)->jacobian, cell, t, u, value);
}

static int rhs_lanes(int lanes, const int64_t *cell, const double *t, const double *u, double *f,
                     void *context)
{
    many_cells *const b = context;
    return call_lanes(b, b->f, b->n, lanes, cell, t, u, f);
}

static int jacobian_lanes(int lanes, const int64_t *cell, const double *t, const double *u,
                          double *value, void *context)
{
    many_cells *const b = context;
    return call_lanes(b, b->jacobian, b->n * b->n, lanes, cell, t, u, value);
}

phimix_cells *many_open(many_cells *b)
{
    int64_t row_start[MANY_MOST + 1] = {1}, column[MANY_MOST * MANY_MOST];
    int flag[MANY_MOST];
    for (int i = 0; i < b->n; i++) {
        flag[i] = b->nonnegative;
        row_start[i + 1] = row_start[i] + b->n;
        for (int j = 0; j < b->n; j++)
            column[i * b->n + j] = j + 1;
    }
    phimix_cells *cells = NULL;
    ASSERT_OK(b->by_lanes ? phimix_cells_create_lanes(b->n, rhs_lanes, b, &cells)
                          : phimix_cells_create(b->n, rhs, b, &cells));
    if (b->has_pattern || b->jacobian)
        ASSERT_OK(b->by_lanes
                      ? phimix_cells_set_jacobian_csr_lanes(cells, row_start, column, 1,
                                                            b->jacobian ? jacobian_lanes : NULL)
                      : phimix_cells_set_jacobian_csr(cells, row_start, column, 1,
                                                      b->jacobian ? jacobian : NULL));
    if (b->rtol > 0)
        ASSERT_OK(phimix_cells_set_tolerance(cells, b->rtol, b->atol));
    ASSERT_OK(phimix_cells_set_nonnegative(cells, flag));
    ASSERT_OK(phimix_cells_set_autonomous(cells, b->autonomous));
    ASSERT_OK(phimix_cells_set_threads(cells, b->threads ? b->threads : 1));
    return cells;
}

static int64_t attempts_of(const phimix_cells *cells)
{
    return phimix_cells_count(cells, PHIMIX_COUNT_STEPS) +
           phimix_cells_count(cells, PHIMIX_COUNT_REJECTED_STEPS);
}

phimix_status many_advance(many_cells *b, phimix_cells *cells)
{
    const int64_t before = attempts_of(cells);
    const phimix_status status = phimix_cells_advance(cells, b->t0, b->t1, b->count, (double *)b->u,
                                                      MANY_MOST, b->step, b->status);
    b->attempts = attempts_of(cells) - before;
    CU_ASSERT_EQUAL(b->invalid_calls, 0);
    return status;
}

phimix_status many_run(many_cells *b)
{
    phimix_cells *const cells = many_open(b);
    const phimix_status status = many_advance(b, cells);
    phimix_cells_destroy(cells);
    return status;
}

int robertson_cell(double k, double t, const double *u, double *f)
{
    (void)t;
    const double first = k * 0.04 * u[0], second = 1e4 * u[1] * u[2], third = 3e7 * u[1] * u[1];
    f[0] = second - first;
    f[1] = first - second - third;
    f[2] = third;
    return 0;
}

int robertson_cell_jacobian(double k, double t, const double *u, double *f)
{
    (void)t;
    const double top[] = {-k * 0.04, 1e4 * u[2], 1e4 * u[1]}, bottom[] = {0, 6e7 * u[1], 0};
    for (int j = 0; j < 3; j++) {
        f[j] = top[j];
        f[3 + j] = -top[j] - bottom[j];
        f[6 + j] = bottom[j];
    }
    return 0;
}

void many_of_robertson(many_cells *b, int count)
{
    random_state random = {7};
    *b = (many_cells){3, robertson_cell, .t1 = 40, .rtol = 1e-5, .atol = 1e-11, .count = count};
    for (int c = 0; c < count; c++) {
        b->k[c] = exp(random_uniform(&random, -2, 2));
        b->u[c][0] = random_uniform(&random, 0.1, 1);
        b->u[c][1] = c % 3 ? random_uniform(&random, 0, 3e-5) : 0;
        b->u[c][2] = c % 3 ? random_uniform(&random, 0, 1) : 0;
    }
}

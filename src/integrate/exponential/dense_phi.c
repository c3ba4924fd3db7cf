#include "integrate/exponential/dense_phi.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"

enum {
    SMALLEST_BY_KERNEL = 7, /* below this order, plain loops are quicker */
    MOST_LEVELS = 128,
    COLUMNS = PHIMIX_HIGHEST_PHI + PHIMIX_MOST_NODES + 1,

    /* h J is scaled to a norm of 2^-FINENESS, where so many terms of a series reach rounding level.
     */
    FINENESS = 4,
    TERMS = 9
};

/* c = a b, for a square a. */
static void multiply(int64_t n, const double *a, const double *b, int64_t columns,
                     double *restrict c)
{
    if (n >= SMALLEST_BY_KERNEL) {
        phimix_kernels_for(phimix_best_isa(), PHIMIX_DOUBLE, PHIMIX_DOUBLE)
            ->dense_product(&(phimix_dense_product){n, n, columns, 1, a, b, false, .c = c});
        return;
    }
    for (int64_t j = 0; j < columns; j++)
        for (int64_t i = 0; i < n; i++) {
            double sum = 0;
            for (int64_t k = 0; k < n; k++)
                sum += a[k * n + i] * b[j * n + k];
            c[j * n + i] = sum;
        }
}

/* y += a x */
static void add(int64_t length, double a, const double *x, double *restrict y)
{
    for (int64_t i = 0; i < length; i++)
        y[i] += a * x[i];
}

static int levels_for(const phimix_exponential *self)
{
    const double norm = fabs(self->step->h) * self->dense_norm;
    if (!(norm < 0x1p500))
        return MOST_LEVELS + 1;
    const int64_t levels = norm > 0 ? phimix_widen(norm, 0).exponent + FINENESS : 0;
    return levels > 0 ? (int)levels : 0;
}

bool phimix_can_keep_squares(const phimix_exponential *self)
{
    return levels_for(self) <= MOST_LEVELS;
}

/* Matrix 0 is B = h J 2^-levels, and matrix j + 1 is exp(2^j B) - I. Without the identity, a slow
 * mode keeps its digits through any number of squarings. Three blocks of vectors come first. */
static double *matrix(const phimix_exponential *self, int index)
{
    return (double *)self->squares.data +
           ((int64_t)3 * COLUMNS + index * self->model->n) * self->model->n;
}

static phimix_status square(phimix_exponential *self, int levels)
{
    const int64_t n = self->model->n, entries = n * n, room = phimix_round_up(levels + 3, 16);
    if (!phimix_buffer_reserve(&self->squares, ((int64_t)3 * COLUMNS + room * n) * n,
                               sizeof(double)))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the exponential of J, n = %" PRId64,
                           n);
    double *const b = matrix(self, 0), *const f = matrix(self, 1), *const sum = matrix(self, 2);
    const double unit = phimix_shifted(self->step->h, -levels);
    for (int64_t k = 0; k < entries; k++)
        f[k] = b[k] = unit * ((const double *)self->dense.data)[k];
    for (int q = TERMS; q > 1; q--) {
        for (int64_t k = 0; k < entries; k++)
            sum[k] = f[k] * (1.0 / q);
        for (int64_t k = 0; k < entries; k += n + 1)
            sum[k] += 1;
        multiply(n, b, sum, n, f);
    }
    for (int j = 1; j < levels; j++) {
        multiply(n, matrix(self, j), matrix(self, j), n, matrix(self, j + 1));
        add(entries, 2, matrix(self, j), matrix(self, j + 1));
    }
    self->model->learnt.cycles +=
        phimix_dense_exp_cost((double)n, fabs(self->step->h) * self->dense_norm);
    self->squared_length = self->step->h;
    return PHIMIX_OK;
}

/* The results solve y' = h J y + v_1 + s v_2 + ... from y = 0. Column m < p holds that solution for
 * the m-th derivative of the forcing, after the length in hand; then come the results so far. */
typedef struct {
    int64_t n;
    int p, times;
    double *columns, *product, *term;
    double reached[PHIMIX_MOST_NODES + 1];
} sums;

/* Over the finest length, and over what each time has beyond its multiples. */
static void start_by_series(const phimix_exponential *self, sums *s, const double *const *v,
                            const double *c, double length)
{
    const int64_t n = s->n;
    double power[PHIMIX_MOST_NODES + 1], forcing = 1;
    memset(s->columns, 0, (size_t)((s->p + s->times) * n) * sizeof(double));
    memset(s->product, 0, (size_t)(s->p * n) * sizeof(double));
    for (int i = 0; i < s->times; i++) {
        s->reached[i] = c[i] - length * floor(c[i] / length);
        power[i] = 1;
    }
    for (int q = 1; q < TERMS + s->p; q++) {
        forcing *= length / q;
        for (int64_t k = 0; k < s->p * n; k++)
            s->term[k] = s->product[k] * (1.0 / q);
        for (int m = 0; q + m <= s->p; m++)
            if (v[q + m - 1])
                add(n, forcing, v[q + m - 1], s->term + m * n);
        add(s->p * n, 1, s->term, s->columns);
        for (int i = 0; i < s->times; i++)
            add(n, power[i] *= s->reached[i] / length, s->term, s->columns + (s->p + i) * n);
        multiply(n, matrix(self, 0), s->term, s->p, s->product);
    }
}

/* Adds to `change` what the forcing from time `from` on leaves after the length in hand. */
static void add_forcing(const sums *s, int derivative, double from, double *change)
{
    double factor = 1;
    for (int m = derivative; m < s->p; m++) {
        add(s->n, factor, s->columns + m * s->n, change);
        factor *= from / (m - derivative + 1);
    }
}

/* Takes each result on by this length if its time has that bit, and doubles the length. */
static void climb(sums *s, const double *exp_minus_one, const double *c, double length)
{
    const int64_t n = s->n;
    bool takes[PHIMIX_MOST_NODES + 1], any = false;
    for (int i = 0; i < s->times; i++) {
        const double multiples = floor(c[i] / length);
        any |= takes[i] = multiples != 2 * floor(multiples / 2);
    }
    multiply(n, exp_minus_one, s->columns, s->p + (any ? s->times : 0), s->product);
    for (int i = 0; i < s->times; i++)
        if (takes[i]) {
            add_forcing(s, 0, s->reached[i], s->product + (s->p + i) * n);
            add(n, 1, s->product + (s->p + i) * n, s->columns + (s->p + i) * n);
            s->reached[i] += length;
        }
    for (int m = 0; m < s->p; m++)
        add_forcing(s, m, length, s->product + m * n);
    add(s->p * n, 1, s->product, s->columns);
}

phimix_status phimix_dense_phi(phimix_exponential *self, const double *const v[PHIMIX_HIGHEST_PHI],
                               int times, const double *c)
{
    const int64_t n = self->model->n;
    const int levels = levels_for(self);
    if (self->squared_length != self->step->h)
        PHIMIX_TRY(square(self, levels));
    double *const room = self->squares.data, length = phimix_shifted(1, -levels);
    sums s = {n, PHIMIX_HIGHEST_PHI, times, room, room + COLUMNS * n, room + 2 * n * COLUMNS, {0}};
    while (s.p > 1 && !v[s.p - 1])
        s.p--;
    start_by_series(self, &s, v, c, length);
    for (int j = 0; j < levels; j++, length *= 2)
        climb(&s, matrix(self, j + 1), c, length);
    self->model->learnt.cycles += phimix_kept_squares_cost((double)n, levels + TERMS);
    for (int i = 0; i < times; i++) {
        const double *const y = c[i] >= 1 ? s.columns : s.columns + (s.p + i) * n;
        if (!isfinite(phimix_largest(n, y)))
            return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "a stage overflows at t = %.15g",
                               self->step->base.t);
        memcpy(phimix_phi_result(self, i), y, (size_t)n * sizeof *y);
    }
    return PHIMIX_OK;
}

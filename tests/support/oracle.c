/* The phi sum is the head of exp(M) (b_0, 0, ..., 0, c), where M = [tA B; 0 K], B has the
 * columns t^k b_k / c for k = p..1, and K shifts the tail up by one. Each step sums the series
 * of M - shift I. For diffusion that matrix has no negative entry, so long steps lose nothing. */
#include "support/oracle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"

/* A step's reach is its length times the norm of M - shift I. Its loss is the logarithm of
 * the factor by which cancellation may amplify rounding, and is at most twice the reach. */
#define SHORTEST_REACH 3.0L
#define LONGEST_REACH 192.0L
#define LARGEST_LOSS 6.0L
#define TRUNCATION 1e-25L

typedef struct {
    const csr_matrix *a;
    int p;
    int64_t size; /* n + p */
    long double t, shift, norm;
    long double *forcing; /* B, by columns */
} augmented;

typedef struct {
    long double low, high;
} interval;

static long double largest(int64_t n, const long double *x)
{
    long double most = 0.0L;
    for (int64_t i = 0; i < n; i++)
        if (fabsl(x[i]) > most)
            most = fabsl(x[i]);
    return most;
}

/* The real extent of the Gershgorin discs of t A, by rows or by columns. */
static interval disc_extent(const csr_matrix *a, long double t, bool by_rows)
{
    long double *centre = allocate_zeroed(2 * a->n, sizeof *centre), *radius = centre + a->n;
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++) {
            if (a->column[k] == i)
                centre[i] += t * a->value[k];
            else
                radius[by_rows ? i : a->column[k]] += fabsl(t * a->value[k]);
        }
    interval extent = {INFINITY, -INFINITY};
    for (int64_t i = 0; i < a->n; i++) {
        extent.low = fminl(extent.low, centre[i] - radius[i]);
        extent.high = fmaxl(extent.high, centre[i] + radius[i]);
    }
    free(centre);
    return extent;
}

static void choose_shift(augmented *m)
{
    const interval rows = disc_extent(m->a, m->t, true), columns = disc_extent(m->a, m->t, false);
    interval extent = rows.high - rows.low <= columns.high - columns.low ? rows : columns;
    if (m->p > 0) { /* B and K add at most 1 to any radius */
        extent.low = fminl(extent.low, 0.0L) - 1.0L;
        extent.high = fmaxl(extent.high, 0.0L) + 1.0L;
    }
    m->shift = (extent.low + extent.high) / 2.0L;
    m->norm = fmaxl((extent.high - extent.low) / 2.0L, 1.0L);
}

/* Fills B so that its entries sum to 1 in magnitude, and returns the scale c. */
static long double set_forcing(augmented *m, const double *b)
{
    const int64_t n = m->a->n;
    long double scale = 0.0L;
    for (int k = 1; k <= m->p; k++) {
        const long double power = powl(m->t, k);
        long double *column = m->forcing + (m->p - k) * n;
        for (int64_t i = 0; i < n; i++) {
            column[i] = power * b[k * n + i];
            scale += fabsl(column[i]);
        }
    }
    for (int64_t i = 0; scale > 0.0L && i < m->p * n; i++)
        m->forcing[i] /= scale;
    return scale;
}

/* y = factor (M - shift I) x, and sum += y. Instrumented, it would outlast the code under test. */
__attribute__((no_sanitize("address", "undefined"))) static void
add_term(const augmented *m, long double factor, const long double *x, long double *y,
         long double *sum)
{
    const csr_matrix *a = m->a;
    for (int64_t i = 0; i < m->size; i++) {
        long double entry = 0.0L;
        if (i < a->n) {
            for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
                entry += a->value[k] * x[a->column[k]];
            entry *= m->t;
            for (int k = 0; k < m->p; k++)
                entry += m->forcing[k * a->n + i] * x[a->n + k];
        } else if (i + 1 < m->size) {
            entry = x[i + 1];
        }
        entry = factor * (entry - m->shift * x[i]);
        y[i] = entry;
        sum[i] += entry;
    }
}

static int terms_needed(long double reach)
{
    int terms = 0;
    for (long double bound = expl(-reach); terms <= reach || bound > TRUNCATION;)
        bound *= reach / ++terms;
    return terms;
}

/* sum = exp(length (M - shift I)) x, with room for two vectors in `work`. */
static void sum_series(const augmented *m, long double length, const long double *x,
                       long double *sum, long double *work)
{
    /* The last forcing vector needs p terms just to reach the head. */
    const int terms = terms_needed(length * m->norm) + m->p;
    memcpy(sum, x, (size_t)m->size * sizeof *x);
    for (int k = 1; k <= terms; k++) {
        long double *term = work + (k % 2) * m->size;
        add_term(m, length / k, x, term, sum);
        x = term;
    }
}

/* x = exp(M) x. Step lengths are powers of two, so that they add up to exactly 1. */
static void advance(const augmented *m, long double *x)
{
    long double *sum = allocate_zeroed(3 * m->size, sizeof *sum);
    long double length = ldexpl(1.0L, ilogbl(SHORTEST_REACH / m->norm));
    for (long double left = 1.0L; left > 0.0L && largest(m->size, x) > 0.0L;) {
        while (length > left)
            length /= 2.0L;
        sum_series(m, length, x, sum, sum + m->size);
        const long double reach = length * m->norm;
        const long double loss = reach - logl(largest(m->size, sum) / largest(m->size, x));
        if (loss > LARGEST_LOSS && reach > SHORTEST_REACH) {
            length /= 2.0L;
            continue;
        }
        const long double unshift = expl(length * m->shift);
        for (int64_t i = 0; i < m->size; i++)
            x[i] = unshift * sum[i];
        left -= length;
        if (loss < 0.4L * LARGEST_LOSS && 2.0L * reach <= LONGEST_REACH)
            length *= 2.0L;
    }
    free(sum);
}

static bool all_finite(int64_t n, const double *x)
{
    for (int64_t i = 0; i < n; i++)
        if (!isfinite(x[i]))
            return false;
    return true;
}

void oracle_phiv(const csr_matrix *a, double t, int p, const double *b, double *w)
{
    if (!isfinite(t) || !all_finite(a->row_start[a->n], a->value)) {
        for (int64_t i = 0; i < a->n; i++)
            w[i] = NAN;
        return;
    }
    augmented m = {.a = a, .p = p, .size = a->n + p, .t = t};
    m.forcing = allocate_zeroed(p * a->n, sizeof *m.forcing);
    long double *x = allocate_zeroed(m.size, sizeof *x);
    for (int64_t i = 0; i < a->n; i++)
        x[i] = b[i];
    if (p > 0)
        x[m.size - 1] = set_forcing(&m, b);
    choose_shift(&m);
    advance(&m, x);
    for (int64_t i = 0; i < a->n; i++)
        w[i] = (double)x[i];
    free(x);
    free(m.forcing);
}

double relative_error(int64_t n, const double *w, const double *exact)
{
    if (!all_finite(n, w) || !all_finite(n, exact))
        return NAN;
    long double error = 0.0L, size = 0.0L;
    for (int64_t i = 0; i < n; i++) {
        error = hypotl(error, (long double)w[i] - exact[i]);
        size = hypotl(size, exact[i]);
    }
    if (size == 0.0L)
        return error == 0.0L ? 0.0 : INFINITY;
    return (double)(error / size);
}

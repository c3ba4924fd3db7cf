#include "arnoldi/propagator.h"

#include <string.h>

#include "base/cost.h"
#include "base/small.h"
#include "dense/expm.h"

static const double widest_piece = 128; /* spectral radius, so that the terms suffice */
static const double widest_turn = 2.5;  /* imaginary extent, beyond which the terms cancel */

int64_t phimix_propagator_workspace(int capacity)
{
    const int64_t rows = phimix_round_up(capacity, 8);
    const int64_t series = (rows + 3) * rows + 6 * rows + 48;
    const int64_t dense =
        (int64_t)(capacity + 1) * (capacity + 2) + phimix_dense_exp_workspace(capacity + 1);
    return series > dense ? series : dense;
}

/* A complex H is worked on as a real matrix of twice the order, with the phase of the time in it.
 */
static double entry(const phimix_arnoldi *k, int i, int j)
{
    if (k->system->team.width == 1)
        return i <= j + 1 ? phimix_hessenberg_column(k, j)[i] : 0;
    if (i / 2 > j / 2 + 1)
        return 0;
    const double *const h = phimix_hessenberg_column(k, j / 2) + (i - i % 2), *const phase =
                                                                                  k->system->phase;
    const double re = phase[0] * h[0] - phase[1] * h[1], im = phase[0] * h[1] + phase[1] * h[0];
    return i % 2 == j % 2 ? re : i % 2 ? im : -im;
}

/* The first row of column j that can be other than zero. */
static int top_row(const phimix_arnoldi *k, int j)
{
    return k->column[j / k->system->team.width].first * k->system->team.width;
}

/* ---- The dense method ---------------------------------------------------- */

static double dense_cost(const phimix_propagator *step)
{
    const double n = step->order + 1;
    return phimix_dense_exp_cost(n, step->radius) + step->uses * phimix_dense_vector_cost(n);
}

/* The last column of exp([dH e_1; 0 0]) is the mean of y over the first panel. */
static void start_dense(phimix_propagator *step)
{
    const int order = step->order;
    const int64_t n = order + 1;
    double *const e = memset(step->work, 0, (size_t)(n * n) * sizeof *e);
    for (int j = 0; j < order; j++)
        for (int i = 0; i < order; i++)
            e[j * n + i] = step->length * entry(step->k, i, j);
    e[order * n] = 1;
    if (!phimix_dense_exp(PHIMIX_BY_KERNELS, order + 1, e, 0, e + n * (n + 1), &step->squarings))
        e[0] = INFINITY;
    step->dense = true;
    step->cost = dense_cost(step);
}

static void multiply_dense(const phimix_propagator *step, const double *x, double *restrict y)
{
    const int64_t order = step->order;
    memset(y, 0, (size_t)order * sizeof *y);
    for (int64_t j = 0; j < order; j++)
        for (int64_t i = 0; i < order; i++)
            y[i] += step->work[j * (order + 1) + i] * x[j];
}

/* Each panel's mean is exp(d H) times the one before, so it takes the place of that. */
static void next_integral(const phimix_propagator *step, double *integral)
{
    const int64_t order = step->order;
    double *const mean = step->work + order * (order + 1), *const spare = mean + order + 1;
    for (int64_t i = 0; i < order; i++)
        integral[i] = step->length * mean[i];
    multiply_dense(step, mean, spare);
    memcpy(mean, spare, (size_t)order * sizeof *mean);
}

/* ---- The series ---------------------------------------------------------- */

/* Shifts the spectrum so that its right end is the farthest from 0: then the terms do not cancel.
 * Also sets the bandwidth, and returns a bound on the imaginary parts. */
static double locate_spectrum(phimix_propagator *step)
{
    const phimix_arnoldi *const k = step->k;
    const int below = 2 * k->system->team.width - 1;
    int above = below;
    for (int j = 0; j < step->order; j++)
        above = j - top_row(k, j) > above ? j - top_row(k, j) : above;
    double left = INFINITY, right = -INFINITY, top = -INFINITY, imaginary = 0;
    for (int i = 0; i < step->order; i++) {
        double symmetric = 0, skew = 0;
        for (int j = i > above ? i - above : 0; j < step->order && j <= i + above; j++) {
            symmetric += j == i ? 0 : fabs(entry(k, i, j) + entry(k, j, i)) / 2;
            skew += fabs(entry(k, i, j) - entry(k, j, i)) / 2;
        }
        left = phimix_smaller(left, entry(k, i, i) - symmetric);
        right = phimix_larger(right, entry(k, i, i) + symmetric);
        top = phimix_larger(top, entry(k, i, i));
        imaginary = phimix_larger(imaginary, skew);
    }
    const double shift = fmin(0, (left + top) / 2);
    step->shift = step->length * shift;
    step->radius = step->length * hypot(right - shift, imaginary);
    step->series.rows = (int)phimix_round_up(step->order, 8);
    step->series.diagonals = above + 1 + below;
    step->series.below = below;
    return step->length * imaginary;
}

static double series_cost(const phimix_propagator *step)
{
    return step->uses * step->pieces *
           phimix_band_series_cost(step->series.rows, step->series.diagonals,
                                   step->radius / step->pieces);
}

/* Term k's share of the integral: that of exp(s (x - 1)) x^k over [0, 1], for the shift s <= 0.
 * The recurrence is stable downwards, and forgets its start within a few dozen steps. */
static void find_weights(phimix_propagator *step)
{
    const double shift = step->shift / step->pieces;
    double weight = 0;
    for (int k = PHIMIX_SERIES_TERMS - 1; k >= 0; k--) {
        weight = 1.0 / (k + 1) - shift / (k + 1) * weight;
        step->weight[k] = weight;
    }
}

static void start_series(phimix_propagator *step)
{
    const phimix_arnoldi *const k = step->k;
    phimix_series *const series = &step->series;
    const int64_t rows = series->rows, diagonals = series->diagonals;
    const int64_t term_room = 8 + rows + phimix_round_up(diagonals, 8);
    double *const band = step->work;
    memset(band, 0, (size_t)((diagonals + 2) * rows + 2 * term_room) * sizeof *band);
    series->band = band;
    series->sum = band + diagonals * rows;
    series->weighted = series->sum + rows;
    series->term[0] = series->weighted + rows + 8;
    series->term[1] = series->term[0] + term_room;
    series->weight = step->weight;
    series->extra_terms = k->system->p; /* a head that starts from 0 lags the tail by that many */

    const double length = step->length / step->pieces;
    for (int j = 0; j < step->order; j++) {
        for (int i = top_row(k, j); i <= j + series->below && i < step->order; i++)
            band[(j - i + series->below) * rows + i] = length * entry(k, i, j);
        band[series->below * rows + j] -= step->shift / step->pieces;
    }
    find_weights(step);
    step->cost = series_cost(step);
}

/* Fails if the terms cancel or run out: the pieces are then too long. */
static bool propagate_series(const phimix_propagator *step, const double *y, double *next,
                             double *integral)
{
    const int order = step->order;
    const phimix_series *const series = &step->series;
    const phimix_kernels *const kernels =
        phimix_kernels_for(step->k->system->team.isa, PHIMIX_DOUBLE, PHIMIX_DOUBLE);
    const double damping = exp(step->shift / step->pieces), length = step->length / step->pieces;
    memcpy(next, y, (size_t)order * sizeof *y);
    if (integral)
        memset(integral, 0, (size_t)order * sizeof *y);
    for (int64_t piece = 0; piece < (int64_t)step->pieces; piece++) {
        const double norm = phimix_norm(order, next);
        if (!(norm > 1e-200 && norm < 1e200))
            break;
        const double unit = phimix_power_below(norm);
        for (int i = 0; i < order; i++)
            series->term[0][i] = next[i] * (1 / unit);
        double peak = 0;
        if (!kernels->series(series, &peak) || !(sqrt(peak) <= 8 * phimix_norm(order, series->sum)))
            return false;
        for (int i = 0; i < order; i++)
            next[i] = unit * (damping * series->sum[i]);
        for (int i = 0; integral && i < order; i++)
            integral[i] += unit * length * (damping * series->weighted[i]);
    }
    return true;
}

/* ---- Choosing between them ----------------------------------------------- */

/* On a small norm the series also keeps the tiny entries of y accurate, so it always runs there. */
static void start_cheaper(phimix_propagator *step)
{
    if (step->radius * step->pieces <= 4 || series_cost(step) <= dense_cost(step))
        start_series(step);
    else
        start_dense(step);
}

void phimix_propagator_start(phimix_propagator *step, const phimix_arnoldi *k, double length,
                             int uses, double *work)
{
    step->k = k;
    step->order = k->size * k->system->team.width;
    step->length = length;
    step->uses = uses;
    step->work = work;
    step->dense = false;
    step->integrals = step->squarings = 0;
    const double imaginary = locate_spectrum(step);
    step->pieces = ceil(fmax(1, fmax(step->radius / widest_piece, imaginary / widest_turn)));
    start_cheaper(step);
}

void phimix_propagate(phimix_propagator *step, const double *y, double *next, double *integral)
{
    while (!step->dense && !propagate_series(step, y, next, integral)) {
        step->pieces *= 2;
        start_cheaper(step);
        for (int i = 0; step->dense && integral && i < step->integrals; i++)
            next_integral(step, integral);
    }
    if (step->dense)
        multiply_dense(step, y, next);
    if (step->dense && integral)
        next_integral(step, integral);
    step->integrals += integral != NULL;
}

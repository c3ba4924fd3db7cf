#include "operator/sum.h"

#include <float.h>
#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "base/noise.h"
#include "base/wide.h"

static bool is_callback(const phimix_summand *part)
{
    return part->callback.apply || part->callback.apply_z;
}

static void add_multiple(int64_t n, int width, double complex c, const double *x, double *y)
{
    for (int64_t i = 0; i < n; i++)
        phimix_set_entry(y, width, i,
                         phimix_entry(y, width, i) + phimix_times(c, phimix_entry(x, width, i)));
}

/* Without the factor. Other processes wait for this one's share of every product. */
static int multiply(const phimix_operator_sum *sum, const double *x, double *y,
                    phimix_float_mode *caller)
{
    const int64_t n = sum->matrix_free.n;
    int code = 0;
    if (sum->stored)
        phimix_matrix_apply(sum->stored->matrix, sum->width, x, y);
    else
        memset(y, 0, (size_t)n * sum->width * sizeof *y);
    for (const phimix_summand *p = sum->part;
         p < sum->part + sum->parts && (code == 0 || sum->group); p++) {
        if (!is_callback(p) || p->coefficient == 0)
            continue;
        const int latest =
            phimix_multiply(&p->callback, sum->width, x, sum->product, sum->spare, caller);
        code = code ? code : latest;
        add_multiple(n, sum->width, p->coefficient, sum->product, y);
    }
    return code;
}

static int multiply_for_engine(const double *x, double *y, void *sum)
{
    phimix_float_mode caller = phimix_float_mode_enter();
    const int code = multiply(sum, x, y, &caller);
    phimix_float_mode_restore(caller);
    return code;
}

static int multiply_for_engine_z(const phimix_complex *x, phimix_complex *y, void *sum)
{
    return multiply_for_engine((const double *)x, (double *)y, sum);
}

int phimix_apply_sum(const phimix_operator_sum *sum, const double *x, double *y,
                     phimix_float_mode *caller)
{
    const int code = multiply(sum, x, y, caller);
    for (int64_t i = 0; i < sum->matrix_free.n; i++)
        phimix_set_entry(y, sum->width, i,
                         phimix_times(sum->factor, phimix_entry(y, sum->width, i)));
    return code;
}

/* Takes the size of the sum, and the phase of its largest part, out of the coefficients. */
static void find_factor(phimix_operator_sum *sum)
{
    double total = 0, largest = 0;
    double complex phase = 1;
    for (const phimix_summand *p = sum->part; p < sum->part + sum->parts; p++) {
        const double modulus = phimix_modulus(p->coefficient), size = modulus * p->bounds.size;
        total += size;
        if (size > largest && sum->width == 2)
            phase = p->coefficient / modulus;
        largest = phimix_larger(largest, size);
    }
    const double unit = total > DBL_MIN ? phimix_power_below(phimix_smaller(total, DBL_MAX)) : 1;
    sum->factor = phase * (isfinite(total) ? unit : INFINITY);
    for (phimix_summand *p = sum->part; p < sum->part + sum->parts; p++) {
        const double complex c =
            isfinite(total) ? phimix_times(p->coefficient, conj(phase)) / unit : 0;
        const double rounding = 4 * DBL_EPSILON * phimix_modulus(c);
        p->coefficient = phimix_complex_of(fabs(creal(c)) > rounding ? creal(c) : 0,
                                           fabs(cimag(c)) > rounding ? cimag(c) : 0);
    }
}

/* Bounds on a sum of real matrices add up. The skew ones are likely to add no growth. */
static void add_bounds(phimix_bounds *sum, double c, const phimix_bounds *b)
{
    if (c == 0)
        return;
    sum->symmetry =
        sum->size == 0 || sum->symmetry == b->symmetry ? b->symmetry : PHIMIX_SYMMETRY_GENERAL;
    sum->size += fabs(c) * b->size;
    sum->lowest += c * (c > 0 ? b->lowest : b->highest);
    sum->highest += c * (c > 0 ? b->highest : b->lowest);
    sum->lowest_diagonal += c * (c > 0 ? b->lowest_diagonal : b->highest_diagonal);
    sum->highest_diagonal += c * (c > 0 ? b->highest_diagonal : b->lowest_diagonal);
    if (b->symmetry == PHIMIX_SYMMETRY_SKEW)
        return;
    sum->lowest_by_sums += c * (c > 0 ? b->lowest_by_sums : b->highest_by_sums);
    sum->highest_by_sums += c * (c > 0 ? b->highest_by_sums : b->lowest_by_sums);
}

static void add_values(phimix_matrix *m, const phimix_summand *p)
{
    const double re = creal(p->coefficient), im = cimag(p->coefficient);
    for (int64_t s = 0; s < p->slices; s++) {
        const double *restrict const from = p->value + s * PHIMIX_SLICE;
        double *restrict const to = m->value + p->slice[s] * PHIMIX_SLICE * m->width;
        for (int64_t i = 0; m->width == 1 && i < PHIMIX_SLICE; i++)
            to[i] += re * from[i];
        for (int64_t i = 0; m->width == 2 && i < PHIMIX_SLICE; i++) {
            to[2 * i] += re * from[i];
            to[2 * i + 1] += im * from[i];
        }
    }
}

static void combine_stored(const phimix_operator_sum *sum)
{
    phimix_matrix *const m = sum->stored->matrix;
    m->width = 1;
    for (const phimix_summand *p = sum->part; p < sum->part + sum->parts; p++)
        m->width = !is_callback(p) && cimag(p->coefficient) != 0 ? 2 : m->width;
    memset(m->value, 0, (size_t)m->stored * m->width * sizeof *m->value);
    m->bounds[0] = m->bounds[1] = (phimix_bounds){.symmetry = PHIMIX_SYMMETRY_SYMMETRIC};
    m->sample = (phimix_sample_of_rows){0};
    double largest = 0;
    for (const phimix_summand *p = sum->part; p < sum->part + sum->parts; p++) {
        const double modulus = phimix_modulus(p->coefficient);
        if (is_callback(p) || modulus == 0)
            continue;
        add_values(m, p);
        add_bounds(m->bounds, creal(p->coefficient), &p->bounds);
        add_bounds(m->bounds + 1, cimag(p->coefficient), &p->bounds);
        m->sample.row_sum += modulus * phimix_smaller(p->sample.row_sum, p->bounds.size);
        m->sample.drift +=
            modulus *
            (p->bounds.symmetry == PHIMIX_SYMMETRY_SKEW ? p->bounds.size / 2 : p->sample.drift);
        largest += modulus * phimix_smaller(p->largest, p->bounds.size);
    }
    phimix_matrix_finish_values(m, largest);
}

void phimix_set_coefficients(phimix_operator_sum *sum, const double *coefficient)
{
    for (phimix_summand *p = sum->part; p < sum->part + sum->parts; p++) {
        const double complex c = phimix_entry(coefficient, sum->width, p->term) * p->scale;
        p->coefficient = p->is_imaginary ? phimix_complex_of(-cimag(c), creal(c)) : c;
    }
    find_factor(sum);
    if (sum->stored)
        combine_stored(sum);

    phimix_bounds whole[2] = {{0}};
    bool calls = !sum->stored;
    for (const phimix_summand *p = sum->part; p < sum->part + sum->parts; p++) {
        add_bounds(whole, creal(p->coefficient), &p->bounds);
        add_bounds(whole + 1, cimag(p->coefficient), &p->bounds);
        calls |= is_callback(p) && p->coefficient != 0;
    }
    sum->matrix_free.hint = phimix_symmetry_of(whole);
    sum->matrix_free.apply = sum->width == 1 ? multiply_for_engine : NULL;
    sum->matrix_free.apply_z = sum->width == 2 ? multiply_for_engine_z : NULL;
    sum->a = calls ? &sum->matrix_free : sum->stored;
}

phimix_status phimix_measure_callbacks(phimix_operator_sum *sum, double *x,
                                       phimix_float_mode *caller)
{
    const int64_t reals = sum->matrix_free.n * sum->width,
                  first = phimix_first_row(sum->group) * sum->width;
    for (phimix_summand *p = sum->part; p < sum->part + sum->parts; p++) {
        if (!is_callback(p))
            continue;
        for (int64_t i = 0; i < reals; i++)
            x[i] = phimix_noise((int)((first + i) % INT32_MAX));
        phimix_status status = phimix_status_of_product(
            phimix_multiply(&p->callback, sum->width, x, sum->product, sum->spare, caller));
        if (status == PHIMIX_OK)
            status = phimix_check_finite("a term's product", sum->product, 0, reals);
        double size[2] = {status == PHIMIX_OK ? phimix_largest(reals, sum->product) : 0};
        PHIMIX_TRY(phimix_group_check(sum->group, status, size, 0, 1));
        p->bounds.size = phimix_larger(*size, DBL_MIN);
    }
    return PHIMIX_OK;
}

double phimix_size_of_term(const phimix_operator_sum *sum, int term)
{
    double size = 0;
    for (const phimix_summand *p = sum->part; p < sum->part + sum->parts; p++)
        size += p->term == term ? p->scale * p->bounds.size : 0;
    return size;
}

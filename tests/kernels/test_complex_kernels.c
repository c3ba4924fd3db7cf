/* The kernels for complex vectors, on every instruction set, against plain arithmetic. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "kernels/samples.h"
#include "operator/narrow.h"
#include "operator/operator.h"
#include "support/test.h"

enum {
    PAIRS = ROWS / 2 / PHIMIX_SLICE * PHIMIX_SLICE
};

static double complex pair(const double *x, int64_t i)
{
    return x[2 * i] + I * x[2 * i + 1];
}

static void set_pair(double *x, int64_t i, double complex value)
{
    x[2 * i] = creal(value);
    x[2 * i + 1] = cimag(value);
}

static void check_complex_update(const phimix_kernels *real, const phimix_kernels *portable)
{
    static vector z, v[PHIMIX_FUSED];
    const double c[2 * PHIMIX_FUSED] = {0.75, -1, -1.25, 0.5, 0, 2, 3, 0};
    const void *term[PHIMIX_FUSED];
    random_state random = {4};
    fill(&z, phimix_format_arithmetic(real->vectors), &random);
    for (int t = 0; t < PHIMIX_FUSED; t++) {
        fill(v + t, real->vectors, &random);
        term[t] = v[t].data;
    }
    for (int terms = 0; terms <= PHIMIX_FUSED; terms++) {
        double out[ROWS], out_portable[ROWS], sum[ROWS] = {0}, expected[ROWS], total[ROWS] = {0};
        for (int i = 0; i < ROWS / 2; i++)
            for (int t = 0; t < terms; t++)
                set_pair(total, i, pair(total, i) + pair(c, t) * pair(v[t].exact, i));
        for (int i = 0; i < ROWS; i++)
            expected[i] = rounded(2 * z.exact[i] - total[i], real->vectors);
        complex_twin(real)->update(ROWS, 2, z.data, terms, c, term, out);
        complex_twin(portable)->update(ROWS, 2, z.data, terms, c, term, out_portable);
        complex_twin(real)->accumulate(ROWS, terms, c, term, sum);
        ASSERT_AT_MOST(distance(real->vectors, out, expected), 0);
        ASSERT_AT_MOST(distance(real->vectors, out_portable, expected), 0);
        ASSERT_AT_MOST(distance(PHIMIX_DOUBLE, sum, total), 0);
    }
}

/* The first rows and columns of `plain`, with its values turned by an angle if `turned`. Adds the
 * product with x to y. */
static phimix_operator *corner_of(const csr_matrix *plain, bool turned, const double *x, double *y)
{
    static int64_t row[4000], column[4000];
    static double value[4000];
    static double complex turned_value[4000];
    int64_t count = 0;
    for (int64_t i = 0; i < PAIRS; i++) {
        for (int64_t e = plain->row_start[i]; e < plain->row_start[i + 1]; e++, count++) {
            row[count] = i;
            column[count] = plain->column[e] % PAIRS;
            value[count] = plain->value[e];
            turned_value[count] = plain->value[e] * cexp(I * (turned ? (double)e : 0));
            set_pair(y, i, pair(y, i) + turned_value[count] * pair(x, column[count]));
        }
    }
    phimix_operator *a = NULL;
    ASSERT_OK(turned ? phimix_operator_from_coo_z(PAIRS, count, row, column, turned_value, 0, &a)
                     : phimix_operator_from_coo(PAIRS, count, row, column, value, 0, &a));
    return a;
}

static void check_complex_product(const phimix_kernels *real, const phimix_kernels *portable)
{
    static vector x, source, other;
    static double narrow[1 << 13], padded[3 * ROWS];
    const phimix_format working = phimix_format_arithmetic(real->vectors);
    const double u = phimix_format_roundoff(working), source_weight[2] = {-0.5, 2};
    random_state random = {5};
    csr_matrix plain = every_kind_of_entry(&random);
    fill(&x, real->vectors, &random);
    fill(&source, working, &random);
    fill(&other, real->vectors, &random);
    memset(padded, 0, sizeof padded);
    phimix_convert(PHIMIX_ISA_PORTABLE, (int64_t)2 * PAIRS, 1, PHIMIX_DOUBLE, x.exact,
                   real->vectors, padded + ROWS);
    for (int turned = 0; turned < 2; turned++) {
        double expected[ROWS] = {0}, z[2][ROWS] = {{0}}, sums[2][18] = {{0}}, wide[ROWS];
        phimix_operator *a = corner_of(&plain, turned, x.exact, expected);
        ASSERT_FATAL(a && phimix_narrow_bytes(a->matrix, PHIMIX_TF32) <= (int64_t)sizeof narrow);
        const phimix_sliced matrix = real->values > PHIMIX_SINGLE
                                         ? phimix_narrow(a->matrix, real->values, narrow)
                                         : phimix_matrix_view(a->matrix, real->values);
        const void *const sources[] = {source.data};
        for (int i = 0; i < 2; i++)
            complex_twin(i ? portable : real)
                ->product(&(phimix_product){&matrix,
                                            0,
                                            PAIRS,
                                            matrix.scale,
                                            padded + ROWS,
                                            z[i],
                                            3,
                                            {other.data, other.data, other.data},
                                            1,
                                            sources,
                                            source_weight},
                          sums[i]);
        phimix_convert(PHIMIX_ISA_PORTABLE, ROWS, 1, working, z[1], PHIMIX_DOUBLE, wide);
        double complex exact[9] = {0};
        for (int i = 0; i < PAIRS; i++) {
            const double complex zi = pair(wide, i), xi = pair(x.exact, i),
                                 o = conj(pair(other.exact, i));
            set_pair(expected, i,
                     pair(expected, i) + pair(source_weight, 0) * pair(source.exact, i));
            const double complex terms[] = {conj(zi) * zi, conj(xi) * zi, conj(xi) * xi, o * zi,
                                            o * xi};
            for (int s = 0; s < 9; s++)
                exact[s] += terms[s < 5 ? s : 4 - s % 2];
        }
        ASSERT_AT_MOST(distance(working, z[0], wide), 88 * u);
        ASSERT_AT_MOST(distance(working, z[0], expected),
                       88 * phimix_format_roundoff(real->values));
        for (int s = 0; s < 9; s++)
            ASSERT_AT_MOST(cabs(pair(sums[0], s) - exact[s]), 32 * u * creal(exact[0]));
        phimix_operator_destroy(a);
    }
    csr_free(&plain);
}

static void complex_kernels_match_plain_arithmetic(void)
{
    for_each_table(check_complex_update);
    for_each_table(check_complex_product);
}

TESTS(TEST(complex_kernels_match_plain_arithmetic))

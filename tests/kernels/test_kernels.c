/* Every kernel, on every instruction set that this CPU has, against the portable one; and the
 * portable one against plain arithmetic. */
#include <math.h>
#include <string.h>

#include "kernels/samples.h"
#include "operator/narrow.h"
#include "operator/operator.h"
#include "support/test.h"

static void check_rounding(const phimix_kernels *k, const phimix_kernels *portable)
{
    random_state random = {1};
    int wrong = 0;
    for (int round = 0; round < 200; round++) {
        float x[ROWS], back_single[ROWS];
        double stored[ROWS] = {0}, stored_portable[ROWS] = {0}, back[ROWS];
        for (int i = 0; i < ROWS; i++) { /* few bits make ties common */
            const int bits = (int)random_integer(&random, 8, 23);
            x[i] = ldexpf((float)random_integer(&random, -(1 << bits), 1 << bits),
                          (int)random_integer(&random, -28, 17) - bits);
        }
        k->pack(ROWS, 2, PHIMIX_SINGLE, x, stored);
        portable->pack(ROWS, 2, PHIMIX_SINGLE, x, stored_portable);
        k->unpack(ROWS, 0.5, stored, PHIMIX_DOUBLE, back);
        k->unpack(ROWS, 0.5, stored, PHIMIX_SINGLE, back_single);
        wrong += memcmp((char *)stored, (char *)stored_portable, sizeof stored) != 0;
        for (int i = 0; i < ROWS; i++)
            wrong += back[i] != rounded(2.0 * x[i], k->vectors) / 2 || back_single[i] != back[i];
    }
    CU_ASSERT_EQUAL(wrong, 0);
}

static void check_update_and_accumulate(const phimix_kernels *k, const phimix_kernels *portable)
{
    static vector z, v[PHIMIX_FUSED];
    const double c[PHIMIX_FUSED] = {0.75, -1.25, 0.5, 3}; /* so that the arithmetic is exact */
    random_state random = {2};
    fill(&z, phimix_format_arithmetic(k->vectors), &random);
    const void *term[PHIMIX_FUSED];
    for (int t = 0; t < PHIMIX_FUSED; t++) {
        fill(v + t, k->vectors, &random);
        term[t] = v[t].data;
    }
    for (int terms = 0; terms <= PHIMIX_FUSED; terms++) {
        double out[ROWS] = {0}, out_portable[ROWS] = {0}, sum[ROWS], expected[ROWS], total[ROWS];
        for (int i = 0; i < ROWS; i++) {
            sum[i] = total[i] = i;
            for (int t = 0; t < terms; t++)
                total[i] += c[t] * v[t].exact[i];
            expected[i] = rounded(2 * z.exact[i] - (total[i] - i), k->vectors);
        }
        k->update(ROWS, 2, z.data, terms, c, term, out);
        portable->update(ROWS, 2, z.data, terms, c, term, out_portable);
        k->update(0, 5, z.data, terms, c, term, out);
        k->accumulate(ROWS, terms, c, term, sum);
        CU_ASSERT(memcmp((char *)out, (char *)out_portable, sizeof out) == 0);
        ASSERT_AT_MOST(distance(k->vectors, out, expected), 0);
        ASSERT_AT_MOST(distance(PHIMIX_DOUBLE, sum, total), 0);
    }
}

static double dot(const double *x, const double *y)
{
    double sum = 0;
    for (int i = 0; i < ROWS; i++)
        sum += x[i] * y[i];
    return sum;
}

/* In two blocks, so that one does not start at row 0. */
static void run_product(const phimix_kernels *k, phimix_product job, double *z, double *sums)
{
    const int64_t split = (int64_t)2 * PHIMIX_SLICE;
    const int64_t stored = split * (int64_t)phimix_format_size(k->vectors);
    const phimix_format working = phimix_format_arithmetic(k->vectors);
    double room[ROWS];
    job.z = room;
    job.rows = split;
    k->product(&job, sums);
    job.first = split;
    job.rows = ROWS - split;
    job.x = (const char *)job.x + stored;
    job.z = (char *)room + split * (int64_t)phimix_format_size(working);
    for (int o = 0; o < job.others; o++)
        job.other[o] = (const char *)job.other[o] + stored;
    k->product(&job, sums);
    phimix_convert(PHIMIX_ISA_PORTABLE, ROWS, 1, working, room, PHIMIX_DOUBLE, z);
}

static void check_product(const phimix_kernels *k, const phimix_kernels *portable)
{
    static vector x, source, other[PHIMIX_FUSED - 1];
    static double narrow[1 << 13];
    const phimix_format working = phimix_format_arithmetic(k->vectors);
    const double u = phimix_format_roundoff(working), source_weight = -0.5;
    random_state random = {3};
    csr_matrix plain = every_kind_of_entry(&random);
    phimix_operator *a = NULL;
    ASSERT_FATAL(phimix_operator_from_csr(N, plain.row_start, plain.column, plain.value, 0, &a) ==
                 0);
    const phimix_slice *const slice = a->matrix->pattern.slice;
    CU_ASSERT(slice[0].runs < slice[1].runs && slice->lanes < slice->loose &&
              slice->panels < slice[1].panels && slice->loose < slice[1].lanes);
    ASSERT_FATAL(phimix_narrow_bytes(a->matrix, PHIMIX_TF32) <= (int64_t)sizeof narrow);
    const phimix_sliced matrix = k->values > PHIMIX_SINGLE
                                     ? phimix_narrow(a->matrix, k->values, narrow)
                                     : phimix_matrix_view(a->matrix, k->values);
    fill(&x, k->vectors, &random);
    fill(&source, working, &random);
    const void *const sources[] = {source.data};
    phimix_product job = {.matrix = &matrix,
                          .weight = matrix.scale,
                          .x = x.data,
                          .sources = 1,
                          .source = sources,
                          .source_weight = &source_weight};
    double expected[ROWS] = {0};
    csr_multiply(&plain, x.exact, expected);
    for (int i = 0; i < ROWS; i++)
        expected[i] += source_weight * source.exact[i];

    for (; job.others < PHIMIX_FUSED; job.others++) {
        if (job.others) {
            fill(other + job.others - 1, k->vectors, &random);
            job.other[job.others - 1] = other[job.others - 1].data;
        }
        double z[ROWS], z_portable[ROWS], sums[9] = {0}, sums_portable[9] = {0};
        run_product(k, job, z, sums);
        run_product(portable, job, z_portable, sums_portable);
        ASSERT_AT_MOST(distance(PHIMIX_DOUBLE, z, z_portable), 44 * u);
        ASSERT_AT_MOST(distance(PHIMIX_DOUBLE, z, expected),
                       44 * phimix_format_roundoff(k->values));
        double exact[9] = {dot(z, z), dot(z, x.exact), dot(x.exact, x.exact)};
        for (int o = 0; o < job.others; o++) {
            exact[PHIMIX_SUM_OTHERS + 2 * o] = dot(z, other[o].exact);
            exact[PHIMIX_SUM_OTHERS + 2 * o + 1] = dot(x.exact, other[o].exact);
        }
        for (int s = 0; s < 9; s++)
            ASSERT_AT_MOST(fabs(sums[s] - exact[s]), 32 * u * exact[0]);
    }
    phimix_operator_destroy(a);
    csr_free(&plain);
}

static void check_largest(const phimix_kernels *k, const phimix_kernels *portable)
{
    const phimix_format working = phimix_format_arithmetic(k->vectors);
    CU_ASSERT(k->largest(0, NULL) == 0);
    int wrong = 0;
    for (int length = 1; length <= 130; length++) {
        for (int at = 0; at < length; at++) {
            const double special[] = {-3, INFINITY, NAN};
            double x[ROWS] = {1}, stored[ROWS];
            x[length] = 9;
            x[at] = special[(at + length) % 3];
            phimix_convert(PHIMIX_ISA_PORTABLE, ROWS, 1, PHIMIX_DOUBLE, x, working, stored);
            const double found[] = {k->largest(length, stored), portable->largest(length, stored)};
            for (int i = 0; i < 2; i++)
                wrong += isnan(x[at]) ? !isnan(found[i]) : found[i] != fabs(x[at]);
        }
    }
    CU_ASSERT_EQUAL(wrong, 0);
}

/* With -2 on the diagonal and 3 below it, exp(B) e_1 has the entries exp(-2) 3^i / i!. */
static void check_series(const phimix_kernels *k, const phimix_kernels *portable)
{
    (void)portable;
    for (int diagonals = 2; k->series && diagonals <= 6; diagonals++) {
        double band[6][16] = {{0}}, term[2][32] = {{0, 1}}, sum[16], weighted[16], peak = 0;
        double weight[PHIMIX_SERIES_TERMS];
        for (int i = 0; i < PHIMIX_SERIES_TERMS; i++)
            weight[i] = i; /* which gives B exp(B) e_1 */
        for (int i = 0; i < 16; i++) {
            band[0][i] = 3;
            band[1][i] = -2;
        }
        const phimix_series job = {
            16, diagonals, 1, (double *)band, 0, weight, {term[0] + 1, term[1] + 1}, sum, weighted};
        CU_ASSERT(k->series(&job, &peak) > 16);
        double entry = exp(-2);
        for (int i = 0; i < 16; i++) {
            ASSERT_AT_MOST(fabs(sum[i] - entry), 1e-14);
            ASSERT_AT_MOST(fabs(weighted[i] - (i - 2) * entry), 1e-13);
            entry *= 3.0 / (i + 1);
        }
    }
}

static void formats_round_to_nearest_even(void)
{
    for_each_table(check_rounding);
}

static void updates_and_sums_are_exact_on_exact_data(void)
{
    for_each_table(check_update_and_accumulate);
}

static void the_product_and_its_dots_match_a_plain_one(void)
{
    for_each_table(check_product);
}

static void the_largest_entry_is_found_at_every_length(void)
{
    for_each_table(check_largest);
}

static void the_series_sums_to_the_exponential(void)
{
    for_each_table(check_series);
}

TESTS(TEST(formats_round_to_nearest_even), TEST(updates_and_sums_are_exact_on_exact_data),
      TEST(the_product_and_its_dots_match_a_plain_one),
      TEST(the_largest_entry_is_found_at_every_length), TEST(the_series_sums_to_the_exponential))

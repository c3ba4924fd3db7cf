/* A three-term recurrence through the wavefront, against plain arithmetic: on every instruction
 * set, in both formats, for real and complex vectors, and in any number of parts. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "accuracy/cases.h"
#include "kernels/samples.h"
#include "kernels/wavefront.h"
#include "operator/shapes.h"
#include "problem/system.h"
#include "support/test.h"

enum {
    TERMS = 12,
    VECTORS = 4 /* two terms, a source and what a sum gathers */
};

static const double weight = 1.0 / 32, source_weight[2] = {0.5, -0.25}, shift[2] = {0.25, 0.125};

static double complex entry(const double *x, int width, int64_t i)
{
    return x[i * width] + (width == 2 ? I * x[2 * i + 1] : 0);
}

static double coefficient(int k, int part)
{
    return (k % 5 - 2 + part) / 4.0;
}

/* Leaves the last term in `x`, and the sum of all but the first two in `sum`. */
static void recur_plainly(const csr_matrix *a, int width, const double *source, double complex *x,
                          double complex *before, double complex *sum, double *squares)
{
    for (int k = 0; k < TERMS; k++) {
        const double complex c = entry((double[]){coefficient(k, 0), coefficient(k, 1)}, width, 0);
        for (int64_t i = 0; i < a->n; i++) {
            double complex next = entry(shift, width, 0) * x[i] - before[i] +
                                  entry(source_weight, width, 0) * entry(source, width, i);
            for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
                next += weight * a->value[e] * x[a->column[e]];
            before[i] = next;
            sum[i] += c * next;
            squares[k] += creal(next * conj(next));
        }
        for (int64_t i = 0; i < a->n; i++) {
            const double complex next = before[i];
            before[i] = x[i];
            x[i] = next;
        }
    }
    for (int64_t i = 0; i < a->n; i++)
        squares[TERMS] += creal(sum[i] * conj(sum[i]));
}

static void recur(const phimix_team *team, const phimix_sliced *matrix, const phimix_vector *v,
                  double *total, double *squares)
{
    const bool gathers = v->format == PHIMIX_SINGLE;
    phimix_term term[TERMS];
    phimix_partial_sum sum[TERMS];
    for (int k = 0; k < TERMS; k++) {
        sum[k] = (phimix_partial_sum){.before = gathers && k > 2 ? v[3].data : NULL,
                                      .after = gathers && k < TERMS - 1 ? v[3].data : NULL,
                                      .total = total,
                                      .is_first = gathers || k == 2};
        for (int j = 0; j < 6; j++)
            sum[k].c[j / 2][j % 2] = coefficient(k - 2 + j / 2, j % 2);
        term[k] = (phimix_term){.matrix = matrix,
                                .weight = weight * matrix->scale,
                                .shift = {shift[0], shift[1]},
                                .sign = -1,
                                .x = v[k % 2].data,
                                .previous = v[1 - k % 2].data,
                                .next = v[1 - k % 2].data,
                                .sources = 1,
                                .source = (const void *const *)&v[2].data,
                                .source_weight = source_weight,
                                .sums = k % 3 == 2,
                                .sum = sum + k};
    }
    phimix_run_recurrence(team, &(phimix_recurrence){v->format, TERMS, term, {0}}, squares);
}

static void check_on(const csr_matrix *plain, const phimix_operator *a, phimix_team team,
                     phimix_format format)
{
    const int64_t n = plain->n, width = team.width, extent = phimix_vector_extent(&team) * width;
    double *const room = vector_filled(VECTORS * extent, 0), *const given =
                                                                 vector_filled(3 * extent, 0);
    double *const total = vector_filled(extent, NAN);
    double complex *const exact = (double complex *)vector_filled(6 * n, 0);
    phimix_vector v[VECTORS];
    for (int i = 0; i < VECTORS; i++)
        v[i] = (phimix_vector){room + i * extent + PHIMIX_SLICE * width, format};
    for (int i = 0; i < 3; i++) {
        vector_randomise(n * width, given + i * extent, (uint64_t)i);
        phimix_convert(team.isa, team.rows * width, 1, PHIMIX_DOUBLE, given + i * extent, format,
                       v[i].data);
    }
    for (int64_t i = 0; i < 2 * n; i++)
        exact[i] = entry(given + i / n * extent, team.width, i % n);
    double squares[TERMS + 1], exact_squares[TERMS + 1] = {0}, gap = 0;
    recur_plainly(plain, team.width, given + 2 * extent, exact, exact + n, exact + 2 * n,
                  exact_squares);
    const phimix_sliced matrix = phimix_matrix_view(a->matrix, format);
    recur(&team, &matrix, v, total, squares);

    const double bound = 64 * phimix_format_roundoff(format);
    for (int64_t i = 0; i < n; i++)
        gap = hypot(gap, cabs(entry(total, team.width, i) - exact[2 * n + i]));
    ASSERT_AT_MOST(gap, bound * sqrt(exact_squares[TERMS]));
    for (int k = 0; k <= TERMS; k++)
        ASSERT_AT_MOST(fabs(squares[k] / exact_squares[k] - 1), bound + (double)n * 0x1p-53);
    free(room);
    free(given);
    free(total);
    free(exact);
}

/* Frees the matrix, and returns the numbers in its pattern. */
static phimix_pattern check(csr_matrix plain)
{
    phimix_operator *a = NULL;
    ASSERT_FATAL(
        !phimix_operator_from_csr(plain.n, plain.row_start, plain.column, plain.value, 0, &a));
    double partial[3 * PHIMIX_WAVEFRONT_SUMS];
    for (int isa = 0; isa <= (int)phimix_best_isa(); isa++) {
        for (int run = 0; run < 4; run++) {
            phimix_team team =
                phimix_system_for(a, 1 + run % 2, 0, 1 + (run + isa) % 3, (phimix_isa)isa).team;
            team.partial = partial;
            team.stride = PHIMIX_WAVEFRONT_SUMS;
            check_on(&plain, a, team, run < 2 ? PHIMIX_DOUBLE : PHIMIX_SINGLE);
        }
    }
    const phimix_pattern pattern = {.band = a->matrix->pattern.band,
                                    .wave = a->matrix->pattern.wave};
    phimix_operator_destroy(a);
    csr_free(&plain);
    return pattern;
}

/* Each row reads itself, and those that are 1, `line` and `plane` away. Half of it is uniform. */
static csr_matrix grid(int64_t n, int64_t line, int64_t plane, bool periodic)
{
    const int64_t offsets[] = {0, 1, -1, line, -line, plane, -plane};
    random_state random = {1};
    csr_builder a = {.n = n};
    for (int64_t i = 0; i < n; i++)
        for (int k = 0; k < 7; k++)
            if (periodic || (i + offsets[k] >= 0 && i + offsets[k] < n))
                csr_add(&a, i, (i + offsets[k] + n) % n,
                        2 * i < n ? k - 2.5 : random_uniform(&random, -4, 4));
    return csr_build(&a);
}

static void every_kind_of_entry_is_multiplied(void)
{
    check(every_kind_of_entry(&(random_state){3}));
}

static void terms_follow_each_other_at_the_reach_of_the_rows(void)
{
    CU_ASSERT_EQUAL(check(grid(15001, 7, 130, false)).band, 3);
    CU_ASSERT_EQUAL(check(grid(15001, 30, 1500, false)).band, 24);
}

static void the_ends_of_a_periodic_grid_are_neighbours(void)
{
    CU_ASSERT(check(grid(15001, 7, 130, true)).band <= 4);
    CU_ASSERT(check(grid(13312, 32, 640, true)).band <= 11);
}

static void rows_that_reach_everywhere_go_term_by_term(void)
{
    CU_ASSERT(check(grid(13001, 100, 6400, true)).band >= 100);
}

static void so_is_every_shape(void)
{
    for (int shape = 0; shape < shape_count(); shape++) {
        csr_builder entries = shape_entries(shape, 2500 + shape);
        check(csr_build(&entries));
    }
}

/* Each field reads the next, as in a wave equation. They need not end where a slice does. */
static void fields_that_read_each_other_go_side_by_side(void)
{
    random_state random = {2};
    for (int64_t fields = 2; fields <= 6; fields++) {
        const int64_t size = (int64_t)400 * PHIMIX_SLICE - (fields - 2) * 11, line = 130;
        csr_builder a = {.n = fields * size};
        for (int64_t i = 0; i < a.n; i++)
            for (int64_t j = i % size - line; j <= i % size + line; j += line)
                if (j >= 0 && j < size)
                    csr_add(&a, i, (i / size + 1) % fields * size + j,
                            random_uniform(&random, -4, 4));
        const phimix_wave wave = check(csr_build(&a)).wave;
        CU_ASSERT(wave.period <= 400 && wave.band <= 8);
    }
}

TESTS(TEST(every_kind_of_entry_is_multiplied), TEST(so_is_every_shape),
      TEST(fields_that_read_each_other_go_side_by_side),
      TEST(terms_follow_each_other_at_the_reach_of_the_rows),
      TEST(the_ends_of_a_periodic_grid_are_neighbours),
      TEST(rows_that_reach_everywhere_go_term_by_term))

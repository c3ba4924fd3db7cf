/* The product of every table of kernels, on every shape of matrix, row by row against plain
 * arithmetic: for real and complex values and vectors. */
#include <complex.h>
#include <math.h>

#include "accuracy/cases.h"
#include "kernels/samples.h"
#include "operator/narrow.h"
#include "operator/operator.h"
#include "operator/shapes.h"
#include "support/allocate.h"
#include "support/test.h"

static struct {
    const phimix_operator *a;
    int width;
    int64_t rows;
    double *x, *exact, *sum_of_sizes;
    int wrong;
} now;

static void check_table(const phimix_kernels *real, const phimix_kernels *portable)
{
    (void)portable;
    const phimix_kernels *const k = now.width == 2 ? complex_twin(real) : real;
    const phimix_format working = phimix_format_arithmetic(k->vectors);
    const int64_t reals = now.rows * now.width, margin = (int64_t)2 * PHIMIX_SLICE;
    double *const room = vector_filled(3 * reals + 2 * margin, 0), *const z = room,
                  *const y = z + reals, *const x = y + reals + margin;
    void *const narrow = phimix_allocate(phimix_narrow_bytes(now.a->matrix, PHIMIX_TF32), 1);
    const phimix_sliced matrix = k->values > PHIMIX_SINGLE
                                     ? phimix_narrow(now.a->matrix, k->values, narrow)
                                     : phimix_matrix_view(now.a->matrix, k->values);
    phimix_convert(PHIMIX_ISA_PORTABLE, reals, 1, PHIMIX_DOUBLE, now.x, k->vectors, x);
    for (int64_t first = 0; first < now.rows; first += PHIMIX_SLICE) {
        const size_t at = (size_t)(first * now.width);
        k->product(&(phimix_product){.matrix = &matrix,
                                     .first = first,
                                     .rows = PHIMIX_SLICE,
                                     .weight = matrix.scale * now.a->matrix->scale,
                                     .x = (char *)x + at * phimix_format_size(k->vectors),
                                     .z = (char *)z + at * phimix_format_size(working)},
                   (double[18]){0});
    }
    phimix_convert(PHIMIX_ISA_PORTABLE, reals, 1, working, z, PHIMIX_DOUBLE, y);
    const double u = 2 * phimix_format_roundoff(k->values) + 8 * phimix_format_roundoff(working);
    for (int64_t i = 0; i < reals; i++)
        now.wrong += !(fabs(y[i] - now.exact[i]) <= u * now.sum_of_sizes[i / now.width]);
    phimix_free(narrow);
    free(room);
}

/* Which of the ways to store entries have been met. */
static struct {
    bool pairs, near, block[4];
} met;

static void note_layout(const phimix_pattern *p)
{
    for (int64_t s = 0; s < p->slices; s++) {
        met.pairs |= p->slice[s].is_in_pairs;
        met.near |= p->slice[s].is_near;
    }
    for (int32_t k = 0; k < p->slice[p->slices].panels; k++)
        met.block[p->panel[k].block] = true;
}

/* Values keep away from 0, so that half holds each to its full precision. What a format rounds off
 * may go to the diagonal, so a row's own x counts in its bound. */
static void check_matrix(csr_matrix *plain, int width, bool has_complex_values)
{
    const int64_t n = plain->n, entries = plain->row_start[n];
    double complex *const value = allocate_zeroed(entries, sizeof *value);
    random_state random = {(uint64_t)n};
    now.width = width;
    now.rows = (n + PHIMIX_SLICE - 1) / PHIMIX_SLICE * PHIMIX_SLICE;
    now.x = vector_filled(5 * now.rows, 0);
    now.exact = now.x + 2 * now.rows;
    now.sum_of_sizes = now.exact + 2 * now.rows;
    for (int64_t i = 0; i < n * width; i++)
        now.x[i] = (double)random_integer(&random, -128, 128) / 128;
    for (int64_t i = 0; i < n; i++)
        for (int64_t e = plain->row_start[i]; e < plain->row_start[i + 1]; e++) {
            plain->value[e] += copysign(0.01, plain->value[e]);
            value[e] = plain->value[e] * cexp(I * (double)(has_complex_values * e));
            const double *const x = now.x + plain->column[e] * width;
            const double complex term = value[e] * (x[0] + (width - 1) * x[1] * I);
            now.exact[i * width] += creal(term);
            now.exact[i * width + width - 1] += cimag(term);
            now.sum_of_sizes[i] +=
                cabs(term) + cabs(value[e]) * vector_norm(width, now.x + i * width);
        }
    phimix_operator *a = NULL;
    ASSERT_FATAL(
        !(has_complex_values
              ? phimix_operator_from_csr_z(n, plain->row_start, plain->column, value, 0, &a)
              : phimix_operator_from_csr(n, plain->row_start, plain->column, plain->value, 0, &a)));
    now.a = a;
    note_layout(&a->matrix->pattern);
    for_each_table(check_table);
    phimix_operator_destroy(a);
    free(now.x);
    free(value);
}

static void every_shape_multiplies_in_every_format(void)
{
    const int64_t sizes[] = {5, 66, 313, 1200, 4099};
    for (int shape = 0; shape < shape_count(); shape++) {
        now.wrong = 0;
        for (int variant = 0; variant < 15; variant++) {
            csr_builder entries = shape_entries(shape, sizes[variant / 3]);
            csr_matrix plain = csr_build(&entries);
            check_matrix(&plain, 1 + (variant % 3 > 0), variant % 3 == 2);
            csr_free(&plain);
        }
        test_at_most(now.wrong, 0, shape_name(shape), __FILE__, __LINE__);
    }
    CU_ASSERT(met.pairs && met.near);
    CU_ASSERT(met.block[0] && met.block[1] && met.block[2] && met.block[3]);
}

TESTS(TEST(every_shape_multiplies_in_every_format))

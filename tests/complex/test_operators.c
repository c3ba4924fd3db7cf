/* Every complex constructor against a plain product, on patterns that stress the storage. */
#include <stdio.h>

#include "complex/z_harness.h"
#include "operator/shapes.h"
#include "support/allocate.h"
#include "support/test.h"

typedef enum {
    BY_ROWS,
    BY_COLUMNS,
    COORDINATES,
    DENSE,
    LAYOUTS
} layout;

static int by_row(const void *left, const void *right)
{
    return (int)(((const csr_triplet *)left)->row - ((const csr_triplet *)right)->row);
}

static int by_column(const void *left, const void *right)
{
    return (int)(((const csr_triplet *)left)->column - ((const csr_triplet *)right)->column);
}

/* Rows, then columns, then the starts of the compressed one of the two. */
static int64_t *index_arrays(const csr_builder *m, layout how, int base)
{
    int64_t *index = allocate_zeroed(2 * m->count + m->n + 1, sizeof *index);
    int64_t *start = index + 2 * m->count;
    for (int64_t k = 0; k < m->count; k++) {
        index[k] = m->entries[k].row + base;
        index[m->count + k] = m->entries[k].column + base;
        start[1 + (how == BY_ROWS ? m->entries[k].row : m->entries[k].column)]++;
    }
    start[0] = base;
    for (int64_t i = 0; i < m->n; i++)
        start[i + 1] += start[i];
    return index;
}

static phimix_status construct(const csr_builder *m, layout how, bool narrow, int base,
                               const phimix_complex *value, phimix_operator **a)
{
    const int64_t n = m->n, count = m->count, length = 2 * count + n + 1;
    int64_t *wide = index_arrays(m, how, base);
    int32_t *i32 = allocate_zeroed(length, sizeof *i32);
    for (int64_t k = 0; k < length; k++)
        i32[k] = (int32_t)wide[k];
    phimix_status status;
    if (how == BY_ROWS)
        status =
            narrow ? phimix_operator_from_csr_i32_z(n, i32 + 2 * count, i32 + count, value, base, a)
                   : phimix_operator_from_csr_z(n, wide + 2 * count, wide + count, value, base, a);
    else if (how == BY_COLUMNS)
        status = narrow ? phimix_operator_from_csc_i32_z(n, i32 + 2 * count, i32, value, base, a)
                        : phimix_operator_from_csc_z(n, wide + 2 * count, wide, value, base, a);
    else if (how == COORDINATES)
        status = narrow ? phimix_operator_from_coo_i32_z(n, count, i32, i32 + count, value, base, a)
                        : phimix_operator_from_coo_z(n, count, wide, wide + count, value, base, a);
    else
        status = phimix_operator_from_dense_z(n, value, n + 1, a);
    free(wide);
    free(i32);
    return status;
}

/* The shape's own values times one factor, which keeps a constant stencil constant, or else with
 * imaginary parts that differ everywhere. */
static phimix_complex value_of(const csr_builder *m, int64_t k, bool uneven)
{
    return uneven ? Z(m->entries[k].value, (double)(k % 17) / 8 - 1)
                  : m->entries[k].value * Z(0.5, -2);
}

static phimix_complex *values_of(const csr_builder *m, layout how, bool uneven)
{
    phimix_complex *value = z_filled(how == DENSE ? m->n * (m->n + 1) : m->count, 0);
    for (int64_t k = 0; k < m->count; k++) {
        const csr_triplet *e = m->entries + k;
        value[how == DENSE ? e->row + e->column * (m->n + 1) : k] += value_of(m, k, uneven);
    }
    return value;
}

static void check_product(const phimix_operator *a, const csr_builder *m, bool uneven,
                          const char *what)
{
    const int64_t n = m->n;
    phimix_complex *x = z_filled(3 * n + 1, UNWRITTEN), *plain = x + n, *y = plain + n;
    z_randomise(n, x, 4);
    z_scale(n, plain, 0);
    for (int64_t k = 0; k < m->count; k++) {
        const phimix_complex value =
            phimix_operator_is_complex(a) ? value_of(m, k, uneven) : m->entries[k].value;
        plain[m->entries[k].row] += value * x[m->entries[k].column];
    }
    ASSERT_OK(phimix_operator_apply_z(a, x, y));
    test_at_most(z_error(n, y, plain), 1e-14, what, __FILE__, __LINE__);
    CU_ASSERT(y[n] == UNWRITTEN);
    free(x);
}

static void check_constructor(int shape, int64_t n, layout how, bool narrow)
{
    char what[128];
    snprintf(what, sizeof what, "%s, n %d, layout %d, narrow %d: the error", shape_name(shape),
             (int)n, (int)how, narrow);
    csr_builder m = shape_entries(shape, n);
    if (how <= BY_COLUMNS && m.count > 0)
        qsort(m.entries, (size_t)m.count, sizeof *m.entries, how == BY_ROWS ? by_row : by_column);
    phimix_complex *first = values_of(&m, how, narrow), *second = values_of(&m, how, !narrow);
    phimix_operator *a = NULL;
    ASSERT_OK(construct(&m, how, narrow, (int)((shape + n) % 2), first, &a));
    CU_ASSERT(phimix_operator_is_complex(a));
    CU_ASSERT_EQUAL(phimix_operator_size(a), n);
    CU_ASSERT_EQUAL(phimix_operator_entries(a), how == DENSE ? n * n : m.count);
    check_product(a, &m, narrow, what);
    ASSERT_OK(phimix_operator_set_values_z(a, second));
    check_product(a, &m, !narrow, what);
    phimix_operator_destroy(a);
    free(first);
    free(second);
    free(m.entries);
}

static void constructors_and_new_values(void)
{
    const int64_t sizes[] = {1, 7, 65, 330};
    for (int shape = 0; shape < shape_count(); shape++) {
        for (int i = 0; i < LENGTH(sizes); i++)
            for (int variant = 0; variant < 2 * LAYOUTS; variant++)
                check_constructor(shape, sizes[i], (layout)(variant / 2), variant % 2);
        check_constructor(shape, 5003, COORDINATES, false);
    }
}

static void real_operators_take_complex_vectors(void)
{
    for (int shape = 0; shape < shape_count(); shape++) {
        csr_builder m = shape_entries(shape, 1001), copy = shape_entries(shape, 1001);
        csr_matrix matrix = csr_build(&copy);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            phimix_operator *a = operator_of(&matrix, kind);
            check_product(a, &m, false, shape_name(shape));
            phimix_operator_destroy(a);
        }
        csr_free(&matrix);
        free(m.entries);
    }
}

static void new_values_may_change_the_symmetry(void)
{
    z_case c = z_random_case(HERMITIAN, 200, 0, Z(0, -20));
    z_trial run = z_trial_of(&c, Z_STORED, 1e-10, PHIMIX_PRECISION_AUTO);
    const int64_t entries = phimix_operator_entries(run.a);
    phimix_complex *value = z_filled(entries, 0);
    for (int turn = 0; turn < 3; turn++) {
        z_solve_within(&run, 1e-10);
        z_matrix_scale(&c.a, turn ? Z(0.6, 0.8) : Z(0, 1));
        z_ask_oracle(&c);
        for (int64_t k = 0; k < entries; k++)
            value[k] = z_entry(&c.a, k);
        ASSERT_OK(phimix_operator_set_values_z(run.a, value));
    }
    free(value);
    z_trial_free(&run);
    z_case_free(&c);
}

TESTS(TEST(constructors_and_new_values), TEST(real_operators_take_complex_vectors),
      TEST(new_values_may_change_the_symmetry))

/* Malformed operators are refused with the value at fault, and leave a NULL handle. */
#include <math.h>

#include "accuracy/harness.h"
#include "support/test.h"

static const int64_t starts[] = {0, 2, 3, 4}, rows[] = {0, 0, 1, 2}, columns[] = {0, 2, 1, 0};
static const double values[] = {1.0, 2.0, 3.0, 4.0};

static phimix_operator *handle;

/* A handle that is not NULL, so that a constructor has to clear it. */
static phimix_operator **stale(void)
{
    handle = (phimix_operator *)&handle;
    return &handle;
}

#define ASSERT_NOT_BUILT(call, status, words) \
    do {                                      \
        ASSERT_FAILS(call, status, words);    \
        CU_ASSERT_PTR_NULL(handle);           \
    } while (0)
#define ASSERT_MALFORMED(call, words) ASSERT_NOT_BUILT(call, PHIMIX_ERROR_ARGUMENT, words)

typedef phimix_status (*compressed_constructor)(int64_t, const int64_t *, const int64_t *,
                                                const double *, int, phimix_operator **);

static void check_compressed(compressed_constructor from)
{
    ASSERT_MALFORMED(from(0, starts, columns, values, 0, stale()), "0");
    ASSERT_MALFORMED(from(-3, starts, columns, values, 0, stale()), "-3");
    ASSERT_NOT_BUILT(from(2000000001, starts, columns, values, 0, stale()), PHIMIX_ERROR_MEMORY,
                     "2000000001");
    ASSERT_MALFORMED(from(3, starts, columns, values, 7, stale()), "7");
    ASSERT_MALFORMED(from(3, NULL, columns, values, 0, stale()), "NULL");
    ASSERT_MALFORMED(from(3, starts, NULL, values, 0, stale()), "NULL");
    ASSERT_MALFORMED(from(3, starts, columns, NULL, 0, stale()), "NULL");
    ASSERT_REFUSED(from(3, starts, columns, values, 0, NULL), "NULL");

    ASSERT_MALFORMED(from(3, starts, columns, values, 1, stale()), "0");
    ASSERT_MALFORMED(from(3, (int64_t[]){1, 3, 4, 5}, columns, values, 0, stale()), "1");
    ASSERT_MALFORMED(from(3, (int64_t[]){0, 99, 3, 4}, columns, values, 0, stale()), "99");
    ASSERT_MALFORMED(from(3, (int64_t[]){0, 2, 3, -44}, columns, values, 0, stale()), "-44");
    ASSERT_MALFORMED(from(3, starts, (int64_t[]){0, 3, 1, 0}, values, 0, stale()), "3");
    ASSERT_MALFORMED(from(3, starts, (int64_t[]){0, 2, 1, -17}, values, 0, stale()), "-17");
    ASSERT_MALFORMED(from(3, starts, (int64_t[]){0, 4294967297, 1, 0}, values, 0, stale()),
                     "4294967297");
    ASSERT_MALFORMED(from(3, (int64_t[]){1, 3, 4, 5}, columns, values, 1, stale()), "0");
    ASSERT_NOT_BUILT(from(3, starts, columns, (double[]){1.0, 2.0, 3.0, NAN}, 0, stale()),
                     PHIMIX_ERROR_NONFINITE, "nan");
    ASSERT_NOT_BUILT(from(3, starts, columns, (double[]){-INFINITY, 2.0, 3.0, 4.0}, 0, stale()),
                     PHIMIX_ERROR_NONFINITE, "inf");
}

static void malformed_csr(void)
{
    check_compressed(phimix_operator_from_csr);
}

static void malformed_csc(void)
{
    check_compressed(phimix_operator_from_csc);
}

static void malformed_coo(void)
{
    const int64_t outside[] = {0, 1, 31, 2};
    ASSERT_MALFORMED(phimix_operator_from_coo(-2, 4, rows, columns, values, 0, stale()), "-2");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, -4, rows, columns, values, 0, stale()), "-4");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, rows, columns, values, -1, stale()), "-1");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, NULL, columns, values, 0, stale()), "NULL");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, rows, NULL, values, 0, stale()), "NULL");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, rows, columns, NULL, 0, stale()), "NULL");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, outside, columns, values, 0, stale()), "31");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, rows, outside, values, 0, stale()), "31");
    ASSERT_MALFORMED(phimix_operator_from_coo(3, 4, rows, columns, values, 1, stale()), "0");
}

static void repeated_entries_whose_sum_overflows(void)
{
    const int64_t origin[] = {0, 0};
    phimix_operator *a = NULL;
    double w = 1.0;
    phimix_status status =
        phimix_operator_from_coo(1, 2, origin, origin, (double[]){1e308, 1e308}, 0, &a);
    if (status == PHIMIX_OK)
        status = phimix_expv(NULL, a, -1e-307, &w, &w);
    /* Either a refusal or the right result will do. */
    CU_ASSERT(status == PHIMIX_ERROR_NONFINITE || fabs(w / exp(-20.0) - 1.0) <= 1e-8);
    phimix_operator_destroy(a);
}

static void malformed_narrow_indices(void)
{
    const int32_t start[] = {0, 2, 3, 4}, index[] = {0, 2, 1, 0}, outside[] = {0, 1, INT32_MIN, 2};
    const char *lowest = "-2147483648";
    ASSERT_MALFORMED(phimix_operator_from_csr_i32(3, start, outside, values, 0, stale()), lowest);
    ASSERT_MALFORMED(phimix_operator_from_csr_i32(3, outside, index, values, 0, stale()), lowest);
    ASSERT_MALFORMED(phimix_operator_from_csc_i32(3, start, outside, values, 0, stale()), lowest);
    ASSERT_MALFORMED(phimix_operator_from_csc_i32(3, NULL, index, values, 0, stale()), "NULL");
    ASSERT_MALFORMED(phimix_operator_from_coo_i32(3, 4, outside, index, values, 0, stale()),
                     lowest);
    ASSERT_MALFORMED(phimix_operator_from_coo_i32(3, 4, index, outside, values, 0, stale()),
                     lowest);
}

static void malformed_dense(void)
{
    ASSERT_MALFORMED(phimix_operator_from_dense(-2, values, 2, stale()), "-2");
    ASSERT_MALFORMED(phimix_operator_from_dense(20, values, 19, stale()), "19");
    ASSERT_MALFORMED(phimix_operator_from_dense(2, NULL, 2, stale()), "NULL");
    ASSERT_NOT_BUILT(phimix_operator_from_dense(2, (double[]){1.0, 2.0, NAN, 4.0}, 2, stale()),
                     PHIMIX_ERROR_NONFINITE, "nan");
}

static int refuse(const double *x, double *y, void *context)
{
    (void)context;
    y[0] = x[0];
    return 42;
}

static void misused_matrix_free_operator(void)
{
    ASSERT_MALFORMED(phimix_operator_from_callback(-5, refuse, NULL, stale()), "-5");
    ASSERT_MALFORMED(phimix_operator_from_callback(3, NULL, NULL, stale()), "NULL");
    ASSERT_REFUSED(phimix_operator_from_callback(3, refuse, NULL, NULL), "NULL");

    phimix_operator *a = NULL;
    double y[3];
    ASSERT_OK(phimix_operator_from_callback(3, refuse, NULL, &a));
    CU_ASSERT_EQUAL(phimix_operator_size(a), 3);
    CU_ASSERT_EQUAL(phimix_operator_entries(a), -1);
    ASSERT_REFUSED(phimix_operator_set_values(a, values), "matrix-free");
    ASSERT_REFUSED(phimix_operator_set_symmetry(a, (phimix_symmetry)9), "9");
    ASSERT_FAILS(phimix_operator_apply(a, values, y), PHIMIX_ERROR_CALLBACK, "42");
    phimix_operator_destroy(a);
}

static void misused_stored_operator(void)
{
    phimix_operator *a = NULL;
    double x[] = {1.0, 1.0, 1.0};
    ASSERT_OK(phimix_operator_from_csr(3, starts, columns, values, 0, &a));
    ASSERT_REFUSED(phimix_operator_set_values(a, NULL), "NULL");
    ASSERT_REFUSED(phimix_operator_set_single_callback(a, csr_apply_single), "");
    ASSERT_REFUSED(phimix_operator_apply(a, NULL, x), "NULL");
    ASSERT_REFUSED(phimix_operator_apply(a, x, NULL), "NULL");
    ASSERT_REFUSED(phimix_operator_apply(a, x, x), "overlap");
    ASSERT_REFUSED(phimix_operator_apply(a, x, x + 1), "overlap");
    phimix_operator_destroy(a);
}

static void null_operator(void)
{
    double y[3];
    ASSERT_REFUSED(phimix_operator_set_values(NULL, values), "NULL");
    ASSERT_REFUSED(phimix_operator_set_single_callback(NULL, csr_apply_single), "NULL");
    ASSERT_REFUSED(phimix_operator_set_symmetry(NULL, PHIMIX_SYMMETRY_SKEW), "NULL");
    ASSERT_REFUSED(phimix_operator_apply(NULL, values, y), "NULL");
    CU_ASSERT_EQUAL(phimix_operator_size(NULL), -1);
    CU_ASSERT_EQUAL(phimix_operator_entries(NULL), -1);
    phimix_operator_destroy(NULL);
}

TESTS(TEST(malformed_csr), TEST(malformed_csc), TEST(malformed_coo),
      TEST(repeated_entries_whose_sum_overflows), TEST(malformed_narrow_indices),
      TEST(malformed_dense), TEST(misused_matrix_free_operator), TEST(misused_stored_operator),
      TEST(null_operator))

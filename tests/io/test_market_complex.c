/* Complex operators from Matrix Market files, checked entry by entry through products. */
#include <complex.h>
#include <string.h>

#include "io/scratch.h"
#include "support/test.h"

/* `by_columns` is the 2 x 2 matrix. */
static void check_with(reader *read, const char *text, const phimix_complex *by_columns)
{
    phimix_operator *a = NULL;
    ASSERT_OK(read_through_file_with(read, text, strlen(text), &a));
    ASSERT_FATAL(phimix_operator_size(a) == 2 && phimix_operator_is_complex(a));
    for (int k = 0; k < 4; k++) {
        phimix_complex y[2] = {0};
        ASSERT_OK(phimix_operator_apply_z(a, (phimix_complex[]){k < 2, k >= 2}, y));
        CU_ASSERT(y[k % 2] == by_columns[k]);
    }
    phimix_operator_destroy(a);
}

static void check(const char *text, const phimix_complex *by_columns)
{
    check_with(phimix_operator_read, text, by_columns);
    check_with(phimix_operator_read_z, text, by_columns);
}

static void every_symmetry_is_read_in_both_formats(void)
{
    const phimix_complex z = 2 + 3 * I, general[] = {I, z, 0, -4}, symmetric[] = {I, z, z, 5},
                         skew[] = {0, z, -z, 0}, hermitian[] = {1, z, conj(z), 5};
    check(BANNER("coordinate complex general") "2 2 3\n1 1 0 1\n2 2 -4 0\n2 1 2 3\n", general);
    check(BANNER("array complex general") "2 2\n0 1\n2 3\n0 0\n-4 0\n", general);
    check(BANNER("coordinate complex symmetric") "2 2 3\n1 1 0 1\n2 1 2 3\n2 2 5 0\n", symmetric);
    check(BANNER("array complex symmetric") "2 2\n0 1\n2 3\n5 0\n", symmetric);
    check(BANNER("coordinate complex skew-symmetric") "2 2 1\n2 1 2 3\n", skew);
    check(BANNER("array complex skew-symmetric") "2 2\n2 3\n", skew);
    check(BANNER("coordinate complex hermitian") "2 2 3\n1 1 1 0\n2 1 2 3\n2 2 5 0\n", hermitian);
    check(BANNER("coordinate complex hermitian") "2 2 3\n1 1 1 -0\n1 2 2 -3\n2 2 5 0\n", hermitian);
    check(BANNER("array complex hermitian") "2 2\n1 0\n2 3\n5 0\n", hermitian);
}

static void repeats_are_summed_however_they_are_written(void)
{
    check("%MatrixMarket MATRIX Coordinate COMPLEX General\r\n2 2 2\r\n"
          "1 2\t1.5D+01 -.25+001 % note\r\n\r\n1.0 2.0 1 1Q0",
          (phimix_complex[]){0, 0, 16 - 1.5 * I, 0});
}

static void a_real_file_is_complex_only_on_request(void)
{
    const char text[] = BANNER("coordinate real hermitian") "2 2 1\n2 1 7\n";
    check_with(phimix_operator_read_z, text, (phimix_complex[]){0, 7, 7, 0});
    check_with(phimix_operator_read_z, BANNER("coordinate pattern general") "2 2 1\n1 2\n",
               (phimix_complex[]){0, 0, 1, 0});
    phimix_operator *a = NULL;
    ASSERT_OK(read_through_pipe(text, &a));
    CU_ASSERT_FALSE(phimix_operator_is_complex(a));
    phimix_operator_destroy(a);
}

static void a_skew_array_may_list_its_diagonal(void)
{
#define SKEW BANNER("array complex skew-symmetric") "2 2\n"
    check(SKEW "0 0\n2 3\n0 0\n", (phimix_complex[]){0, 2 + 3 * I, -2 - 3 * I, 0});
    refused(SKEW "0 0\n2 3\n", "2 entries, need 1, or 3 with the diagonal");
    refused(SKEW "0 0\n2 3\n0 1\n", "diagonal entry 2");
    refused(SKEW "0 0\n2 3\n0 0\n4 4\n", "extra data");
}

TESTS(TEST(a_skew_array_may_list_its_diagonal), TEST(every_symmetry_is_read_in_both_formats),
      TEST(repeats_are_summed_however_they_are_written),
      TEST(a_real_file_is_complex_only_on_request))

/* Files that must be refused, each with its place and cause. */
#include <string.h>

#include "io/scratch.h"
#include "support/test.h"

static void paths_that_name_no_readable_file(void)
{
    phimix_operator *a = NULL;
    ASSERT_FAILS(phimix_operator_read(NULL, &a), PHIMIX_ERROR_ARGUMENT, "path is NULL");
    ASSERT_FAILS(phimix_operator_read("a.mtx", NULL), PHIMIX_ERROR_ARGUMENT, "a is NULL");
    ASSERT_FAILS(phimix_operator_read("no/such.mtx", &a), PHIMIX_ERROR_FILE,
                 "no/such.mtx: cannot open the file: No such");
    ASSERT_FAILS(phimix_operator_read(".", &a), PHIMIX_ERROR_FILE, "directory");
    char long_path[3000] = {0};
    memset(long_path, 'x', sizeof long_path - 1);
    ASSERT_FAILS(phimix_operator_read(long_path, &a), PHIMIX_ERROR_FILE, "x: cannot open");
}

static void files_of_another_kind(void)
{
    refused("", "is empty");
    refused("% notes\n\n", "only comments");
    refused("2 2 1\n1 1 1\n", "line 1: \"2 2 1\" where a banner");
    refused("A TITLE      KEY\n  3  1  1  1  0\n", "no Harwell-Boeing header");
    refused("\x1f\x8b\x08", "gzip");
    refused("\x1b[2J\n", "\"?[2J\"");
    const char damaged[] = GENERAL "1 1 1\n1 1 1\0005\n";
    refused_bytes(damaged, sizeof damaged - 1, "line 3: a NUL byte");
}

static void banners_that_are_wrong(void)
{
    refused("%%MatrixMarket vector array real general\n", "object is \"vector\"");
    refused(BANNER("sparse real general"), "format is \"sparse\"");
    refused(BANNER("coordinate real"), "ends before its symmetry");
    refused(BANNER("coordinate real general symmetric"), "goes on with \"symmetric\"");
    refused(BANNER("coordinate quaternion general"), "line 1: the banner's field is");
    refused(BANNER("array pattern general"), "cannot be an array");
    refused(BANNER("coordinate pattern skew-symmetric"), "cannot be skew-symmetric");
}

static void sizes_that_are_wrong(void)
{
    refused(GENERAL, "cut short before the line of sizes");
    refused(GENERAL "2 2\n", "line 2: 2 fields");
    refused(GENERAL "2 3 0\n", "2 x 3, not square");
    refused(GENERAL "0 0 0\n", "has 0 rows");
    refused(GENERAL "2 2 -1\n", "\"-1\" is negative");
    refused(GENERAL "2000000001 2000000001 0\n", "has 2000000001 rows");
    refused(GENERAL "2 2 99999999999999999999\n", "is too large");
}

static void claims_beyond_the_file_or_the_memory(void)
{
    refused(GENERAL "9 9 1000000000000\n1 1 1\n", "line 2: the header claims 1000000000000");
    refused(BANNER("array real symmetric") "2000000000 2000000000\n1\n", "the header claims");
    phimix_operator *a = NULL;
    ASSERT_FAILS(read_through_pipe(GENERAL "9 9 1000000000000000\n", &a), PHIMIX_ERROR_MEMORY,
                 "line 2: no room");
    ASSERT_FAILS(read_through_pipe(GENERAL "9 9 1000\n1 1 1\n", &a), PHIMIX_ERROR_FILE,
                 "after 1 of 1000 entries");
}

static void ambiguous_entries(void)
{
    refused(GENERAL "2 2 1\n1 1 1,5\n", "line 3: the value \"1,5\" has a comma");
    refused(GENERAL "2 2 1\n1,1,5\n", "separated by blanks");
    refused(GENERAL "2 2 1\n0 1 5\n", "row index 0, but indices count from 1");
    refused(GENERAL "2 2 1\n1 0 5\n", "column index 0");
    refused(BANNER("coordinate real symmetric") "2 2 2\n2 1 5\n1 2 5\n",
            "line 4: both triangles in a symmetric file: (1, 2) is above the diagonal, and line 3");
    refused(BANNER("coordinate real skew-symmetric") "2 2 1\n2 2 5\n", "diagonal entry 2");
    refused(BANNER("coordinate integer general") "2 2 1\n1 1 2.5\n", "banner says integer");
    refused(BANNER("coordinate pattern general") "2 2 1\n1 1 5\n", "banner says pattern");
    refused(BANNER("array real general") "2 2\n1 2\n3 4\n", "one value to a line");
}

static void broken_entries(void)
{
    refused(GENERAL "2 2 2\n1 1 5\n", "line 3: the file is cut short after 1 of 2");
    refused(GENERAL "2 2 1\n1 1", "line 3: 2 fields");
    refused(GENERAL "2 2 1\n1 1 5 0\n", "4 fields");
    refused(GENERAL "2 2 1\n1 1 5\n\n2 2 5\n", "line 5: extra data");
    refused(GENERAL "2 2 1\n3 1 5\n", "row index 3 is outside 1 to 2");
    refused(GENERAL "2 2 1\n1 4294967297 5\n", "column index 4294967297");
    refused(GENERAL "2 2 1\n1.5 1 5\n", "not a whole number");
    refused(GENERAL "2 2 1\n1 1 NaN\n", "\"NaN\" is not finite");
    refused(GENERAL "2 2 1\n1 1 -Infinity\n", "is not finite");
    refused(GENERAL "2 2 1\n1 1 1.5e", "\"1.5e\" is not a number");
    refused(GENERAL "2 2 1\n1 1 5%\n", "\"5%\" is not a number");
    refused(GENERAL "2 2 1\n1 1 ******\n", "too wide for its format");
    refused(GENERAL "2 2 1\n1 1 \xe2\x88\x92.5\n", "typographic minus");
}

#define EIGHT(line) line line line line line line line line

static void a_file_cut_within_its_last_number(void)
{
    const char text[] = GENERAL "1 1 9\n" EIGHT("1 1 1.250000e+00\n") "1 1 -2.500000e+01";
    for (size_t cut = 1; cut < strlen("-2.500000e+01"); cut++)
        refused_bytes(text, strlen(text) - cut, "line 11: ");
    refused_bytes(text, strlen(text) - 1, "cut short within \"-2.500000e+0\"");
    reads_as(text, 1, (double[]){-15});
    reads_as(GENERAL "1 1 9\n" EIGHT("1 1 1.250000e+00\n") "1 1 -2\n", 1, (double[]){8});
    reads_as(GENERAL "1 1 9\n" EIGHT("1 1 1.25\n") "1 1 -2", 1, (double[]){8});
}

static void broken_complex_entries(void)
{
    refused(
        BANNER("coordinate complex hermitian") "2 2 1\n2 2 5 1e-17\n",
        "line 3: diagonal entry 2 of a hermitian matrix is not real: its imaginary part is 1e-17");
    refused(BANNER("array complex hermitian") "2 2\n1 0\n2 3\n4 5\n", "line 5: diagonal entry 2");
    refused(BANNER("coordinate complex hermitian") "2 2 2\n2 1 5 1\n1 2 5 -1\n",
            "both triangles in a hermitian file");
    refused(BANNER("coordinate complex skew-symmetric") "2 2 1\n1 1 0 5\n", "is not 0");
    refused(BANNER("coordinate complex general") "2 2 2\n1 1 5.0\n2 2 5.0\n",
            "real part and imaginary part");
    refused(BANNER("coordinate complex general") "2 2 1\n1 1 (5,2)\n", "has a comma");
    refused(BANNER("coordinate complex general") "2 2 1\n1 1 5 2i\n", "imaginary part \"2i\"");
    refused(BANNER("coordinate complex general") "2 2 1\n1 1 NaN 2\n", "real part \"NaN\"");
    refused(BANNER("array complex general") "1 1\n1\n2\n", "one imaginary part to a line");
}

TESTS(TEST(paths_that_name_no_readable_file), TEST(files_of_another_kind),
      TEST(banners_that_are_wrong), TEST(sizes_that_are_wrong),
      TEST(claims_beyond_the_file_or_the_memory), TEST(ambiguous_entries), TEST(broken_entries),
      TEST(a_file_cut_within_its_last_number), TEST(broken_complex_entries))

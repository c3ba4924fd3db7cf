/* Files of vectors with three rows, read and refused. */
#include <stdio.h>
#include <string.h>

#include "io/scratch.h"
#include "support/test.h"

enum {
    ROWS = 3
};

typedef struct {
    int64_t count;
    int is_complex;
    double *values;
} vectors;

static phimix_status read_text(const char *text, vectors *v)
{
    char path[] = SCRATCH_PATH;
    write_scratch(path, text, strlen(text));
    const phimix_status status =
        phimix_vectors_read(path, ROWS, &v->count, &v->is_complex, &v->values);
    remove(path);
    return status;
}

static void gives(const char *text, int count, int is_complex, const double *values)
{
    vectors v = {0};
    ASSERT_OK(read_text(text, &v));
    ASSERT_FATAL(v.values && v.count == count && v.is_complex == is_complex);
    for (int i = 0; i < ROWS * count * (1 + is_complex); i++)
        CU_ASSERT(v.values[i] == values[i]);
    phimix_vectors_destroy(v.values);
}

static void fails(const char *text, phimix_status status, const char *words)
{
    vectors v = {.values = &(double){0}};
    ASSERT_FAILS(read_text(text, &v), status, words);
    CU_ASSERT_PTR_NULL(v.values);
}

static const double one[] = {1500, -2, 0}, two[] = {1, 3, 5, 2, 4, 6};

static void plain_columns_are_read_as_people_save_them(void)
{
    gives("1500\n-2\n0\n", 1, 0, one);
    gives("\xef\xbb\xbf"
          "u [mol/l]\r\n\t1.5D+03\r\n\r\n -2.\r\n0.0-101",
          1, 0, one);
    gives("Run 7, t = 0\n-----\n\"v\"\n1500\n-2\n0\n", 1, 0, one);
    gives("# 3 rows\n% 1 column\n1500 ! first\n-2 # second\n0 % third\n", 1, 0, one);
    gives("\"v\",\n\"1500\",\n-2;;\n0\n,\n", 1, 0, one);
    gives("1/s\n2nd_run\n1500.# first\n-2#second\n0\n", 1, 0, one);
    gives("#name: v\n#number of rows: 3\n1500\n-2\n0\n", 1, 0, one);
    gives("information\n1500 -2 0\n", 1, 0, one);
    gives("b0\tb1\n1\t2\n3 4\n5 6\n", 2, 0, two);
}

static void complex_numbers_are_read_as_each_language_writes_them(void)
{
    const double z[] = {1, 2, 3e2, -4e-2, 5, 0};
    gives("(1.0,2.0)\n (  3.0D+02  , -4.0E-002 )\n(5,0)\n", 1, 1, z);
    gives(" (1.0e+00+2.0e+00j)\n (3e+02-4e-02j)\n (5+0j)\n", 1, 1, z);
    gives("   1.0000 + 2.0000i\n   3e2 -  4e-2i\n   5 + 0i\n", 1, 1, z);
    gives("1 + 2i   300 - 0.04i   5 + 0i\n", 1, 1, z);
    gives("1+2i\n3e2-4e-2i\n5\n", 1, 1, z);
    gives("2i -1e+1j 0\n", 1, 1, (double[]){0, 2, 0, -10, 0, 0});
    gives(BANNER("array complex general") "3 1\n1 2\n300 -.04\n5 0\n", 1, 1, z);
}

static void vectors_are_read_as_fortran_lists_them(void)
{
    gives("1500.0, -2.0, 0.0\n", 1, 0, one);
    gives(" 1500 , -2,\t0,\n", 1, 0, one);
    gives("1.5D3,-2.,.0", 1, 0, one);
    gives("b0, b1\n1, 2\n3, 4\n5.0,6.0\n", 2, 0, two);
    gives("3*0.5\n", 1, 0, (double[]){0.5, 0.5, 0.5});
    gives(" 2*-1.0000000000000000     ,  1*7\n", 1, 0, (double[]){-1, -1, 7});
    gives("(1, 2), 2*( 3.0 , -4.0 )\n", 1, 1, (double[]){1, 2, 3, -4, 3, -4});
    gives("2*(1.0,2.0),(3,4)\n", 1, 1, (double[]){1, 2, 1, 2, 3, 4});
}

static void lists_with_gaps_or_doubtful_commas_are_refused(void)
{
    const char *const cases[][2] = {{"1,2,3\n", "has a comma"},
                                    {"1,5, 2,5, 3,5\n", "\"1,5\" has a comma"},
                                    {"1.234,5 6.0\n", "has a comma"},
                                    {"1,234.5 6.0\n", "has a comma"},
                                    {"1.0,, 2.0, 3.0\n", "has a comma"},
                                    {"1.0, , 2.0, 3.0\n", "no line of numbers"},
                                    {"2*, 1.0\n", "\"2*\" is not a number"},
                                    {"0*1.0 2 3\n", "\"0*1.0\" is not a number"},
                                    {"3*2*1.0\n", "\"2*1.0\" is not a number"},
                                    {"2*0.5\n", "line 1: 2 values with their repeats"},
                                    {"9999999999*0.5\n", "9999999999 values"},
                                    {"1\n2*0.5\n", "line 2: 2 fields"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        fails(cases[k][0], PHIMIX_ERROR_FILE, cases[k][1]);
}

static void matrix_market_vectors_are_read(void)
{
    gives(BANNER("array integer general") "3 1\n1500\n-2\n0\n", 1, 0, one);
    gives(BANNER("array real general") "1 3\n1500\n-2\n0\n", 1, 0, one);
    gives(BANNER("array real general") "3 2\n1\n3\n5\n2\n4\n6\n", 2, 0, two);
    gives(GENERAL "3 1 3\n2 1 -2\n1 1 1000\n1 1 500\n", 1, 0, one);
    gives(GENERAL "1 3 2\n1 2 -2\n1 1 1500\n", 1, 0, one);
}

static void what_is_broken_or_ambiguous_is_refused(void)
{
    const char *const cases[][2] = {
        {"", "is empty"},
        {"a\nb\n", "no line of numbers"},
        {"1\n2\n", "line 2: the file is cut short after 2 of 3 rows"},
        {"1 x\n2\n3\n", "line 1 was taken as a heading"},
        {"3\n1\n2\n3\n", "line 4: extra data"},
        {"1 2\n3\n4 5\n", "line 2: 1 fields"},
        {"1,5\n2\n3\n", "line 1: the value \"1,5\" has a comma"},
        {"NaN\n1\n2\n3\n", "line 1: the value \"NaN\" is not finite"},
        {"1\n-inf\n3\n", "line 2: the value \"-inf\" is not finite"},
        {"1\n1.#INF00\n3\n", "line 2: the value \"1.#INF00\" is not finite"},
        {"-1.#IND\n2\n3\n", "line 1: the value \"-1.#IND\" is not finite"},
        {"1 #N/A\n2 #N/A\n3 #N/A\n", "line 1: the value \"#N/A\" is not a number"},
        {"1\n#DIV/0!\n3\n", "line 2: the value \"#DIV/0\" is not a number"},
        {"1 2 3\n4 5 6\n", "its vectors lie along the lines"},
        {"***\n1\n2\n3\n", "too wide for its format"},
        {"1\nx\n3\n", "\"x\" is not a number"},
        {"(1,2)\n(1,5,2)\n(1,2)\n", "line 2: the imaginary part \"5,2\""},
        {"(1.5)\n2\n3\n", "the value \"(1.5)\" is not a number"},
        {"(1,)\n", "the imaginary part \"\" is not a number"},
        {BANNER("array real general") "2 1\n1\n2\n", "line 2: the array is 2 x 1, need 3 rows"},
        {BANNER("array real general") "3 0\n", "at least one column"},
        {BANNER("array real symmetric") "3 1\n1\n2\n3\n", "not square"},
        {GENERAL "3 1 1\n1 2 5\n", "column index 2 is outside 1 to 1"},
        {GENERAL "3 1 2\n1 1 1e308\n1 1 1e308\n", "add up to more than a double holds"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        fails(cases[k][0], PHIMIX_ERROR_FILE, cases[k][1]);
}

static void longer_file_fails(int64_t rows, const char *text, const char *words)
{
    vectors v = {0};
    char path[] = SCRATCH_PATH;
    write_scratch(path, text, strlen(text));
    ASSERT_FAILS(phimix_vectors_read(path, rows, &v.count, &v.is_complex, &v.values),
                 PHIMIX_ERROR_FILE, words);
    remove(path);
}

static void longer_files_are_refused_for_their_true_cause(void)
{
    longer_file_fails(4, "1.0 2.0\n3.0 4.0\n", "2 rows of 2 numbers");
    longer_file_fails(INT64_MAX, "1 2\n3 4\n", "write each vector as a column");
    longer_file_fails(
        9, "1.000000\n2.000000\n3.000000\n4.000000\n5.000000\n6.000000\n7.000000\n8.000000\n9.12",
        "line 9: the file seems cut short within \"9.12\"");
}

static void arguments_are_checked(void)
{
    vectors v = {0};
    ASSERT_FAILS(phimix_vectors_read("v", 0, &v.count, &v.is_complex, &v.values),
                 PHIMIX_ERROR_ARGUMENT, "n is 0");
    ASSERT_FAILS(phimix_vectors_read("no/such", 1, &v.count, &v.is_complex, &v.values),
                 PHIMIX_ERROR_FILE, "cannot open");
    char path[] = SCRATCH_PATH;
    write_scratch(path, "1\n2\n", 4);
    ASSERT_FAILS(phimix_vectors_read(path, INT64_MAX, &v.count, &v.is_complex, &v.values),
                 PHIMIX_ERROR_MEMORY, "no room");
    remove(path);
}

TESTS(TEST(plain_columns_are_read_as_people_save_them),
      TEST(complex_numbers_are_read_as_each_language_writes_them),
      TEST(vectors_are_read_as_fortran_lists_them),
      TEST(lists_with_gaps_or_doubtful_commas_are_refused), TEST(matrix_market_vectors_are_read),
      TEST(what_is_broken_or_ambiguous_is_refused),
      TEST(longer_files_are_refused_for_their_true_cause), TEST(arguments_are_checked))

/* Harwell-Boeing files, read and refused. */
#include <complex.h>
#include <stdio.h>
#include <string.h>

#include "io/scratch.h"
#include "support/test.h"

#define HEADER(type_and_sizes, formats) "A title\n3 1 1 1 0\n" type_and_sizes "\n" formats "\n"
#define FULL(format) HEADER("RUA 2 2 4 0", "(3I2) (4I2) " format) " 1 3 5\n 1 2 1 2\n"
#define DIAGONAL HEADER("RUA 2 2 2 0", "(3I2) (4I2) (2F4.1)")

static void every_type_is_read(void)
{
    reads_as(FULL("(4F4.1)") " 1.0 2.0 3.0 4.0\n", 2, (double[]){1, 3, 2, 4});
    reads_as(HEADER("RRA 2 2 1", "(3I2) (4I2) (4F4.1)") " 1 1 2\n 1\n 7.0\n", 2,
             (double[]){0, 7, 0, 0});
    reads_as(HEADER("RSA 2 2 2", "(3I2) (4I2) (4F4.1)") " 1 3 3\n 1 2\n 7.0 2.0\n", 2,
             (double[]){7, 2, 2, 0});
    reads_as(HEADER("rza 2 2 1", "(3i2) (4i2) (4f4.1)") " 1 2 2\n 2\n 7.0\n", 2,
             (double[]){0, -7, 7, 0});
    reads_as(HEADER("PSA 2 2 1", "(3I2) (4I2) (4E20.12)") " 1 2 2\n 2\n", 2,
             (double[]){0, 1, 1, 0});
    reads_as(HEADER("PUA 2 2 0", "(3I2) (4I2)") " 1 1 1\n", 2, (double[]){0, 0, 0, 0});
    reads_as(HEADER("iua 1 1 2", "(3I2) (4I2) (4I3)") " 1 3\n 1 1\n -4  9\n", 1, (double[]){5});
}

static void complex_types_mirror_as_they_should(void)
{
    const char *const types = "USHZ";
    const phimix_complex mirrors[] = {0, 2 + 3 * I, 2 - 3 * I, -2 - 3 * I};
    for (int k = 0; k < 4; k++) {
        char text[200];
        snprintf(text, sizeof text,
                 HEADER("C%cA 2 2 1 0", "(3I2) (4I2) (F4.1)") " 1 2 2\n 2\n 2.0\n 3.0\n", types[k]);
        phimix_operator *a = NULL;
        phimix_complex y[2] = {0};
        ASSERT_OK(read_through_pipe(text, &a));
        ASSERT_OK(phimix_operator_apply_z(a, (phimix_complex[]){1, 1}, y));
        CU_ASSERT(y[0] == mirrors[k] && y[1] == 2 + 3 * I);
        phimix_operator_destroy(a);
    }
}

static void numbers_follow_fortrans_rules(void)
{
    reads_as(FULL("(4E8.1)") " 1.5-101 1.0E 02      80        \n", 2,
             (double[]){1.5e-101, 8, 100, 0});
    reads_as(FULL("(4F8.1)") "   15D+1    -5-2\n", 2, (double[]){15, 0, -0.005, 0});
    reads_as(FULL("(1P4D8.2)") " 1.5D+00     1.5     150   150e0\n", 2,
             (double[]){1.5, 0.15, 0.15, 1.5});
    reads_as(FULL("( -2P, 2G5.0 )") "  1.5   -2\n1.5e0-1.25\n", 2,
             (double[]){150, 1.5, -200, -125});
    reads_as(FULL("(4(1X,ES7.1E1))") "  1.0E+0 -2.0E+1  3.0E-1  4.0E+0\n", 2,
             (double[]){1, 0.3, -20, 4});
    reads_as(FULL("(1P,4(E4.1))") "1.e01.e11.e2 10.\n", 2, (double[]){1, 100, 10, 1});
}

static void fields_may_touch(void)
{
    reads_as(HEADER("RUA 2 2 4 0", "(3I1)(4I1)(4F3.1)") "135\n1212\n1.02.0-.54.0", 2,
             (double[]){1, -0.5, 2, 4});
    reads_as(FULL("(4E8.1)") " 0.1E 02-0.2E 01-0.3E-01 0.4E 00\n", 2,
             (double[]){10, -0.03, -2, 0.4});
}

static void layout_makes_no_difference(void)
{
    const double rows[] = {1, 0, 0, 2};
    reads_as("\n3 1 1 1\nRUA 2 2 2\n(3I2) (4I2) (2F4.1)\n 1 2 3\n 1 2\n 1.0 2.0", 2, rows);
    reads_as(
        "% a title\n\n3 1 1 1\n\nRUA 2 2 2\n(3I2) (4I2) (2F4.1)\n\n 1 2 3\n 1 2\n\n 1.0 2.0\n\n", 2,
        rows);
    reads_as(
        "\xef\xbb\xbf"
        "1984\r\n3 1 1 1\r\nRUA 2 2 2\r\n(3I2) (4I2) (2F4.1)\r\n 1 2 3\r\n 1 2\r\n 1.0 2.0\r\n\x1a",
        2, rows);
    reads_as(DIAGONAL "1\t2\t3\n1\t2\n\t1.0\t2.0\n", 2, rows);
    reads_as(DIAGONAL " 1 2 3CARD0005\n 1 2 0 0CARD0006\n 1.0 2.0CARD0007\n", 2, rows);
}

/* By width, the second field would be 2.0E+003. */
static void fields_narrower_than_declared_are_read_as_written(void)
{
    reads_as(FULL("(4E9.1)") " 1.0E+00 2.0E+00 3.0E+00 4.0E+00\n", 2, (double[]){1, 3, 2, 4});
    refused(FULL("(4E9.1)") " 1.0E+00 2.0E+00 3.0E+00\n",
            "line 7: the line does not fit its format");
    reads_as(FULL("(4E9.1)") " 1.0E+00-2.0E+00-3.0E-01 4.0E+00\n", 2, (double[]){1, -0.3, -2, 4});
}

/* By width, the first field would be 1.52 and the second 0. */
static void numbers_that_share_a_field_are_not_run_together(void)
{
    reads_as(FULL("(2E20.0)") "1.5 2\n3 4\n", 2, (double[]){1.5, 3, 2, 4});
    reads_as(FULL("(2E20.12)") "1.5 0\n3. 4.\n", 2, (double[]){1.5, 3, 0, 4});
    refused(FULL("(2E20.12)") "1.5 2\n3 4\n",
            "line 7: the format would scale the value \"2\" by 1e-12");
    refused(FULL("(1P2E20.12)") "1.5 2.\n3. 4.\n", "scale the value \"1.5\" by 1e-1");
}

static void a_file_cut_within_its_last_field_is_refused(void)
{
    refused(HEADER("PUA 12 12 2", "(13I1) (2I3)") "1333333333333\n 11 1",
            "line 6: the file is cut short");
    refused(FULL("(4E9.1)") " 1.0E+00 2.0E+00 3.0E+00 4.0E+1", "if it is whole, end its last line");
}

#define WITH_SIDES(counts) "T\n" counts "\nPUA 1 1 1\n(3I2) (4I2) (2F4.1) (2F4.1)\n"

static void right_hand_sides_are_skipped(void)
{
    reads_as(WITH_SIDES("5 1 1 0 3") "M 1 1\n 1 2\n 1\n 1 2\n 1\n 9.0\n", 1, (double[]){1});
    reads_as(
        WITH_SIDES(
            "             3             1             1                           1") "F 1\n 1 2\n "
                                                                                      "1\n 9.0\n",
        1, (double[]){1});
    refused(WITH_SIDES("3 1 1 0 1") " 1 2\n 1\n 9.0\n",
            "line 5: the header counts lines of right-hand sides");
    refused("T\n4 1 1 1 1\nRUA 1 1 1\n(3I2) (4I2) (2F4.1) (2F4.1)\nF 1\n 1 2\n 1\n\n 9.0\n",
            "a blank line among the values");
}

static void headers_that_are_wrong(void)
{
    refused(HEADER("RUE 2 2 2 8", "(3I2) (4I2) (2F4.1)"), "line 3: the type RUE is elemental");
    refused(HEADER("RRA 2 3 2 0", "(3I2) (4I2) (2F4.1)"), "2 x 3, not square");
    refused(HEADER("PZA 2 2 2 0", "(3I2) (4I2)"), "cannot be skew-symmetric");
    refused(HEADER("RUA 2 2 -2 0", ""), "\"-2\" is negative");
    refused(HEADER("RUA 2 2 99999999999 0", ""), "the header claims 99999999999 entries");
    refused(HEADER("RUA 99999 99999 0 0", ""), "the header claims 99999 columns");
    refused(HEADER("RUA 2 2 2 0", ""), "cut short within its header");
    const char *const formats[] = {"",           "4F4.1",     "(4A4)",      "(0F4.1)",
                                   "(4F0.1)",    "(4F999.1)", "(1X,4F4.1)", "(2(2F4.1))",
                                   "(4F4.1,I2)", "(4(F4.1)",  "(-4F4.1)"};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        char text[200];
        snprintf(text, sizeof text, FULL("%s"), formats[k]);
        refused(text, "line 4: the format of the values");
    }
}

static void blocks_that_are_wrong(void)
{
    refused(DIAGONAL " 0 1 2\n", "line 5: the first pointer is 0");
    refused(DIAGONAL " 2 2 3\n", "pointer 1 is 2");
    refused(DIAGONAL " 1 4 3\n", "pointer 2 is 4, need 1 to 3");
    refused(DIAGONAL " 1 2 2\n", "pointer 3 is 2, need 3 to 3");
    refused(DIAGONAL " 1 2 3\n 0 1\n", "line 6: row index 0");
    refused(DIAGONAL " 1 2 3\n 1 3\n", "row index 3 is outside");
    refused(DIAGONAL " 1 2 3\n 1 2 2\n", "line 6: extra data");
    refused(DIAGONAL " 1 2 3\n 1 2\n", "cut short after 0 of 2 value fields");
    refused(DIAGONAL " 1 2 3\n 1 2\n 1.0 2.", "line 7: the file is cut short");
    refused(DIAGONAL " 1 2 3\n 1 2\n 1.0 2.0\n 3.0\n", "line 8: extra data");
    refused(DIAGONAL " 1 2 3\n 1 2\n 1.0 NaN\n", "line 7: the value \"NaN\" is not finite");
    refused(DIAGONAL " 1 2 3\n 1 2\n 1.0****\n", "too wide for its format");
    refused(DIAGONAL " 1 2 3\n 1 2\n 1,0 2,0\n", "decimal comma");
    refused(HEADER("RSA 2 2 2", "(3I2) (4I2) (2F4.1)") " 1 2 3\n 2 1\n 1.0 1.0\n",
            "both triangles");
    refused(HEADER("RZA 2 2 1", "(3I2) (4I2) (2F4.1)") " 1 2 2\n 1\n 1.0\n",
            "line 7: diagonal entry 1");
}

TESTS(TEST(every_type_is_read), TEST(complex_types_mirror_as_they_should),
      TEST(numbers_follow_fortrans_rules), TEST(fields_may_touch), TEST(layout_makes_no_difference),
      TEST(fields_narrower_than_declared_are_read_as_written),
      TEST(numbers_that_share_a_field_are_not_run_together),
      TEST(a_file_cut_within_its_last_field_is_refused), TEST(right_hand_sides_are_skipped),
      TEST(headers_that_are_wrong), TEST(blocks_that_are_wrong))

/* Matrix Market files that must be read, checked entry by entry through products. */
#define _GNU_SOURCE /* feenableexcept */
#include <fenv.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uchar.h>

#include "io/scratch.h"
#include "support/modes.h"
#include "support/test.h"

static const char plain_text[] = GENERAL "2 2 3\n1 1 1500\n2 1 -0.25\n2 2 3\n";
static const double plain[] = {1500, 0, -0.25, 3};

static void coordinate_files_of_every_kind_are_read(void)
{
    const double symmetric[] = {4, -7, -7, 0};
    reads_as(plain_text, 2, plain);
    reads_as(GENERAL "2 2 0\n", 2, (double[]){0, 0, 0, 0});
    reads_as(BANNER("coordinate integer symmetric") "2 2 2\n1 1 4\n2 1 -7\n", 2, symmetric);
    reads_as(BANNER("coordinate double hermitian") "2 2 2\n1 2 -7\n1 1 4\n", 2, symmetric);
    reads_as(BANNER("coordinate real skew-symmetric") "2 2 2\n2 1 5\n2 2 0\n", 2,
             (double[]){0, -5, 5, 0});
    reads_as(BANNER("coordinate pattern general") "2 2 1\n1 2\n", 2, (double[]){0, 1, 0, 0});
    reads_as(BANNER("coordinate pattern symmetric") "2 2 2\n2 1\n2 2\n", 2, (double[]){0, 1, 1, 1});
}

static void arrays_run_down_their_columns(void)
{
    reads_as(BANNER("array real general") "2 2\n1\n2\n3\n4\n", 2, (double[]){1, 3, 2, 4});
    reads_as(BANNER("array integer symmetric") "3 3\n1\n2\n3\n4\n5\n6\n", 3,
             (double[]){1, 2, 3, 2, 4, 5, 3, 5, 6});
    reads_as(BANNER("array real skew-symmetric") "3 3\n1\n2\n3\n", 3,
             (double[]){0, -1, -2, 1, 0, -3, 2, 3, 0});
    reads_as(BANNER("array unsigned-integer general") "1 1\n7\n", 1, (double[]){7});
    reads_as(BANNER("array real skew-symmetric") "1 1\n", 1, (double[]){0});
}

static void how_a_file_was_saved_makes_no_difference(void)
{
    const char *const texts[] = {
        "\xef\xbb\xbf" GENERAL "2 2 3\r\n1 1 1500\r\n2 1 -0.25\r\n2 2 3\r\n\x1a",
        "%%MatrixMarket matrix coordinate real general\r2 2 3\r1 1 1500\r2 1 -0.25\r2 2 3",
        "%MATRIXMARKET Matrix COORDINATE Real General\n2 2 3\n1 1 1.5D+03\n2 1 -.25+000\n2 2 +3.\n",
        "\n% title\n " GENERAL
        "%\n\n % caf\xc3\xa9\n\t2\t2  3 \n1 1 1500 % note\n\n%\n2 1 -0.25\n2 2 3\n \n%",
        GENERAL "2.0 2.0 3.0\n2.000e+00 2.000e+00 3\n2.0 1.0 -0.25\n01 01 1500\n",
        GENERAL "2 2 3\n1 1\xc2\xa0 1500\n2 1\xc2\xa0-0.25\n2 2 3\xc2\xa0\n",
        GENERAL "2 2 4\n1 1 1000\n2 1 -0.25\n2 2 3\n1 1 500\n"};
    for (size_t k = 0; k < sizeof texts / sizeof *texts; k++)
        reads_as(texts[k], 2, plain);
}

static void utf16_is_read_in_both_byte_orders(void)
{
    for (size_t big = 0; big < 2; big++) {
        char wide[2 * sizeof plain_text] = {0};
        wide[big] = '\xff';
        wide[1 - big] = '\xfe';
        for (size_t k = 0; plain_text[k]; k++)
            wide[2 + 2 * k + big] = plain_text[k];
        bytes_read_as(wide, sizeof wide, 2, plain);
    }
}

/* A file whose comment is `blanks` blanks and then `text`, which goes on to the entries. */
static size_t to_utf16(char *wide, size_t big, int blanks, const char16_t *text)
{
    static char start[1 << 16];
    const size_t length = (size_t)snprintf(start, sizeof start, "?%s%%%*s", GENERAL, blanks, "");
    size_t k = 0;
    for (; k < length || *text; k++) {
        const unsigned unit = k == 0 ? 0xfeff : k < length ? (unsigned char)start[k] : *text++;
        wide[2 * k + big] = (char)(unit & 0xff);
        wide[2 * k + 1 - big] = (char)(unit >> 8);
    }
    return 2 * k;
}

/* An accent, a surrogate pair and a Chinese letter, each in turn at the end of the first 64 KiB. */
static void utf16_comments_may_hold_anything(void)
{
    static char wide[1 << 17];
    const char16_t text[] = u"\xe9\xd83d\xde00\x4e2d\n2 2 3\n1 1 1500\n2 1 -0.25\n2 2 3\n";
    for (size_t big = 0; big < 2; big++)
        for (int blanks = (1 << 15) - 70; blanks < (1 << 15) - 40; blanks++)
            bytes_read_as(wide, to_utf16(wide, big, blanks, text), 2, plain);
}

/* As UTF-8, a chunk of these is half as long again. */
static void utf16_comments_may_fill_several_chunks(void)
{
    enum {
        LETTERS = 200000
    };
    static const char16_t entries[] = u"\n2 2 3\n1 1 1500\n2 1 -0.25\n2 2 3\n";
    static char16_t text[LETTERS + 64];
    static char wide[2 * LETTERS + 512];
    for (int k = 0; k < LETTERS; k++)
        text[k] = 0x4e2d;
    memcpy(text + LETTERS, entries, sizeof entries);
    bytes_read_as(wide, to_utf16(wide, 0, 0, text), 2, plain);
}

static void utf16_may_have_no_break_spaces(void)
{
    const char16_t text[] = u"\n2 2 3\n1 1\u00a0 1500\n2 1\u00a0-0.25\n2 2 3\u00a0\n";
    char wide[256];
    for (size_t big = 0; big < 2; big++)
        bytes_read_as(wide, to_utf16(wide, big, 0, text), 2, plain);
}

/* A typographic minus, an invisible tag, a lone surrogate, and half of a 16-bit unit. */
static void utf16_numbers_lose_no_character(void)
{
    const char16_t *const texts[] = {u"\n1 1 1\n1 1 \u22125\n", u"\n1 1 1\n1 1 2\U000e00315\n"};
    char wide[256];
    for (size_t big = 0; big < 2; big++) {
        for (size_t k = 0; k < sizeof texts / sizeof *texts; k++)
            refused_bytes(wide, to_utf16(wide, big, 0, texts[k]), "beyond ASCII");
        refused_bytes(wide, to_utf16(wide, big, 0, u"\n1 1 1\n1 1 2\xd800\n"), "half of a UTF-16");
        refused_bytes(wide, to_utf16(wide, big, 0, u"\n1 1 1\n1 1 25") - 1, "half of a UTF-16");
    }
}

/* The reader takes 64 KiB at a time; each later byte in turn lands on such a boundary. */
static void long_comments_may_end_anywhere(void)
{
    static char text[(1 << 20) + 256];
    for (int width = (1 << 20) - 100; width < (1 << 20); width++) {
        snprintf(text, sizeof text, "%s%%%*s\r\n2 2 3\r\n1 1 1500\r\n2 1 -0.25\r\n2 2 3\r\n",
                 GENERAL, width, "x");
        reads_as(text, 2, plain);
        text[strlen(text) - 3] = 'x';
        phimix_operator *a = NULL;
        ASSERT_FAILS(read_through_file(text, strlen(text), &a), PHIMIX_ERROR_FILE, "line 6: ");
    }
}

static void a_pipe_is_read(void)
{
    phimix_operator *a = NULL;
    ASSERT_OK(read_through_pipe(plain_text, &a));
    check_operator(a, 2, plain);
}

static void new_values_follow_the_file_with_each_mirror_after_its_original(void)
{
    phimix_operator *a = NULL;
    ASSERT_OK(
        read_through_pipe(BANNER("coordinate real symmetric") "2 2 3\n2 2 9\n2 1 0\n1 1 9\n", &a));
    CU_ASSERT_EQUAL(phimix_operator_entries(a), 4);
    ASSERT_OK(phimix_operator_set_values(a, (double[]){1, 2, 3, 4}));
    check_operator(a, 2, (double[]){4, 3, 2, 1});
}

static const char awkward_text[] =
    BANNER("ARRAY REAL GENERAL") "2 2\n0.3\n0.29999999999999999\n0.3e-100\n0.7e100\n";
static const double awkward[] = {0.3, 0.3e-100, 0.3, 0.7e100};

static void the_callers_rounding_and_traps_make_no_difference(void)
{
    const int modes[] = {FE_UPWARD, FE_DOWNWARD};
    const char huge[] = GENERAL "1 1 1\n1 1 1e999\n";
    for (int k = 0; k < 2; k++) {
        phimix_operator *a = NULL;
        fesetround(modes[k]);
        enable_traps();
        ASSERT_FAILS(read_through_pipe(huge, &a), PHIMIX_ERROR_FILE, "too large");
        ASSERT_OK(read_through_pipe(awkward_text, &a));
        CU_ASSERT_EQUAL(fegetround(), modes[k]);
        fesetenv(FE_DFL_ENV);
        check_operator(a, 2, awkward);
    }
}

/* Turkish has a decimal comma and a dotless i. Without it, the environment's locale is used. */
static void the_locale_makes_no_difference(void)
{
    if (!setlocale(LC_ALL, "tr_TR.UTF-8"))
        setlocale(LC_ALL, "");
    reads_as(awkward_text, 2, awkward);
    reads_as("%%MATRIXMARKET MATRIX COORDINATE INTEGER SYMMETRIC\n1 1 1\n1 1 2\n", 1,
             (double[]){2});
    setlocale(LC_ALL, "C");
}

static void a_decimal_comma_is_neither_used_nor_disturbed(void)
{
#ifdef _WIN32
    const char *const found = setlocale(LC_NUMERIC, "German");
#else
    const char *const folder = getenv("PHIMIX_LOCALES");
    if (!folder)
        return;
    setenv("LOCPATH", folder, 1);
    const char *const found = setlocale(LC_NUMERIC, "comma");
    unsetenv("LOCPATH");
#endif
    CU_ASSERT_FATAL(found != NULL);
    reads_as(awkward_text, 2, awkward);
    refused(GENERAL "1 1 1\n1 1 2,5\n", "has a comma");
    CU_ASSERT_EQUAL(strtod("2,5", NULL), 2.5);
    setlocale(LC_NUMERIC, "C");
}

TESTS(TEST(coordinate_files_of_every_kind_are_read), TEST(arrays_run_down_their_columns),
      TEST(how_a_file_was_saved_makes_no_difference), TEST(utf16_is_read_in_both_byte_orders),
      TEST(utf16_comments_may_hold_anything), TEST(utf16_comments_may_fill_several_chunks),
      TEST(utf16_may_have_no_break_spaces), TEST(utf16_numbers_lose_no_character),
      TEST(long_comments_may_end_anywhere), TEST(a_pipe_is_read),
      TEST(new_values_follow_the_file_with_each_mirror_after_its_original),
      TEST(the_callers_rounding_and_traps_make_no_difference), TEST(the_locale_makes_no_difference),
      TEST(a_decimal_comma_is_neither_used_nor_disturbed))

/* The main program of every CUnit test. */
#include <CUnit/Basic.h>
#include <phimix.h>
#include <stdio.h>
#include <string.h>

#include "support/test.h"

static int skipped;
static char noted_error[1024];

void test_at_most(double value, double bound, const char *what, const char *file, unsigned line)
{
    char report[512];
    snprintf(report, sizeof report, "%s is %.6g, above %.6g", what, value, bound);
    CU_assertImplementation(value <= bound, line, report, file, "", CU_FALSE);
}

void test_fails(int status, int expected, const char *words, const char *file, unsigned line)
{
    char report[1536];
    snprintf(report, sizeof report, "status %d \"%s\", expected %d with \"%s\"", status,
             phimix_last_error(), expected, words);
    CU_assertImplementation(status == expected && strstr(phimix_last_error(), words), line, report,
                            file, "", CU_FALSE);
}

void test_note_error(void)
{
    snprintf(noted_error, sizeof noted_error, "%s", phimix_last_error());
}

void test_succeeds(int status, const char *file, unsigned line)
{
    test_fails(status, PHIMIX_OK, "", file, line);
    if (status == PHIMIX_OK && strcmp(phimix_last_error(), noted_error) != 0) {
        char report[1536];
        snprintf(report, sizeof report, "a call that succeeded left \"%s\"", phimix_last_error());
        CU_assertImplementation(0, line, report, file, "", CU_FALSE);
    }
}

bool test_runs_variant(int i, int count)
{
    static int loops;
    loops += i == 0;
    return !getenv("PHIMIX_BRIEF_TESTS") || i == loops % count;
}

void test_skip(const char *reason)
{
    printf("skipped: %s\n", reason);
    skipped = 1;
}

int main(int argc, char **argv)
{
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    CU_pSuite suite = CU_add_suite(argc > 0 ? argv[0] : "test", NULL, NULL);
    register_tests(suite);
    /* An argument picks the tests whose names contain it. */
    CU_set_fail_on_inactive(CU_FALSE);
    for (CU_pTest test = suite->pTest; test && argc > 1; test = test->pNext)
        CU_set_test_active(test, strstr(test->pName, argv[1]) != NULL);
    CU_basic_set_mode(CU_BRM_VERBOSE);
    /* The run's own status says nothing about failed assertions. */
    const int failed = CU_basic_run_tests() != CUE_SUCCESS || CU_get_number_of_failures() > 0;
    CU_cleanup_registry();
    if (failed)
        return EXIT_FAILURE;
    return skipped ? EXIT_SKIPPED : EXIT_SUCCESS;
}

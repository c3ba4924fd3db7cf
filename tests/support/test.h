/* What a CUnit program needs: define its cases, then list them with TESTS(TEST(a), TEST(b)). */
#ifndef PHIMIX_TESTS_TEST_H
#define PHIMIX_TESTS_TEST_H

#include <CUnit/CUnit.h>
#include <stdbool.h>
#include <stdlib.h>

enum {
    EXIT_SKIPPED = 77
};

#define TEST(function) ((CU_TestInfo){#function, function})
#define TESTS(...)                                                  \
    void register_tests(CU_pSuite suite)                            \
    {                                                               \
        const CU_TestInfo cases[] = {__VA_ARGS__};                  \
        for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)   \
            CU_add_test(suite, cases[i].pName, cases[i].pTestFunc); \
    }

void register_tests(CU_pSuite suite);

/* Ends the case if `condition` is false, in a way that static analysis can follow. */
#define ASSERT_FATAL(condition)                                                       \
    do {                                                                              \
        const int holds_ = !!(condition);                                             \
        CU_assertImplementation(holds_, __LINE__, #condition, __FILE__, "", CU_TRUE); \
        if (!holds_)                                                                  \
            abort();                                                                  \
    } while (0)

/* value <= bound, with both numbers in the report. NaN fails. */
#define ASSERT_AT_MOST(value, bound) test_at_most((value), (bound), #value, __FILE__, __LINE__)
void test_at_most(double value, double bound, const char *what, const char *file, unsigned line);

/* The call gave `expected`, and phimix_last_error() contains `words`. */
#define ASSERT_FAILS(status, expected, words) \
    test_fails((status), (expected), (words), __FILE__, __LINE__)
void test_fails(int status, int expected, const char *words, const char *file, unsigned line);

/* The call gave PHIMIX_OK, and left phimix_last_error() as it was. */
#define ASSERT_OK(status) (test_note_error(), test_succeeds((status), __FILE__, __LINE__))
void test_note_error(void);
void test_succeeds(int status, const char *file, unsigned line);

/* Whether to run variant i of `count` that differ little in the code that they reach. Yes, unless
 * PHIMIX_BRIEF_TESTS is set: then each loop over them runs one, and the next loop the next. */
bool test_runs_variant(int i, int count);

/* Marks the program as skipped, unless something in it fails. */
void test_skip(const char *reason);

#endif

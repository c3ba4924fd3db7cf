/* The pace of checks, the ledger and the lessons, apart from any Krylov process. */
#include "phi/ledger.h"
#include "phi/lessons.h"
#include "phi/pace.h"
#include "support/test.h"

static phimix_miss miss_at(int size)
{
    return (phimix_miss){size, 1, (100.0 * 100 - size * size) / 500}; /* passes at 100 */
}

static void checks_close_in_on_convergence(void)
{
    for (int price = 0; price <= 9; price += 9) {
        int before = 1, size = 2, checks = 0;
        for (; size < 100; checks++) {
            const int gap = phimix_check_gap(miss_at(before), miss_at(size), price, 0.125);
            ASSERT_FATAL(gap >= 1);
            before = size;
            size += gap;
        }
        ASSERT_AT_MOST(size, price ? 103 : 101);
        ASSERT_AT_MOST(checks, price ? 12 : 32);
    }
    const phimix_miss unknown = {10, 1, NAN};
    CU_ASSERT_EQUAL(phimix_check_gap(miss_at(5), unknown, 0, 0.125), 2);
}

static phimix_estimate step_of(double length, double growth, double noise)
{
    return (phimix_estimate){.length = length,
                             .rate = log(growth) / length,
                             .seen_carry = growth,
                             .safe_carry = fmax(growth, 1),
                             .errors.noise = noise};
}

static void a_norm_that_rises_and_falls_does_not_compound_errors(void)
{
    phimix_ledger ledger = {.growth = INFINITY, .bounded = true};
    for (int i = 0; i < 200; i++) {
        const double growth = i % 2 ? 0.1 : 10;
        const phimix_estimate step = step_of(0.004, growth, i ? 0 : 1e-8);
        phimix_ledger_add_step(&ledger, &step, growth);
    }
    const phimix_estimate last = step_of(0.2, 1, 0);
    ASSERT_AT_MOST(fabs(phimix_ledger_total(&ledger, &last).noise - 1e-8), 1e-15);
}

static void a_mode_that_emerges_has_fed_on_earlier_errors(void)
{
    phimix_ledger ledger = {.growth = INFINITY, .bounded = true, .symmetric = true};
    const phimix_estimate quiet = step_of(0.5, 1, 1e-8), growing = step_of(0.5, 100, 0);
    phimix_ledger_add_step(&ledger, &quiet, 1);
    ASSERT_AT_MOST(fabs(phimix_ledger_total(&ledger, &growing).noise - 1e-4), 1e-12);
}

static void errors_decay_only_as_far_as_is_proven(void)
{
    for (int proven = 0; proven < 2; proven++) {
        phimix_ledger ledger = {.growth = proven ? 2 * log(1e-3) : 0, .bounded = true};
        const phimix_estimate first = step_of(0.5, 1e-3, 1e-8), second = step_of(0.5, 1e-3, 0);
        phimix_ledger_add_step(&ledger, &first, 1e-3);
        const double expected = proven ? 1e-8 : 1e-5;
        ASSERT_AT_MOST(fabs(phimix_ledger_total(&ledger, &second).noise / expected - 1), 1e-9);
    }
}

static phimix_lesson lesson_on(double span, int ortho_length)
{
    return (phimix_lesson){.topic = {.n = 10, .span = span, .tolerance = 1e-6},
                           .ortho_length = ortho_length};
}

static int recalled(const phimix_lessons *lessons, double span)
{
    const phimix_lesson asked = lesson_on(span, 0), *found = phimix_recall(lessons, &asked.topic);
    return found ? found->ortho_length : 0;
}

static void the_latest_lessons_on_like_calls_are_kept(void)
{
    phimix_lessons lessons = {0};
    CU_ASSERT_EQUAL(recalled(&lessons, 0), 0);
    for (int i = 0; i <= PHIMIX_LESSONS; i++) {
        const phimix_lesson lesson = lesson_on(ldexp(1, i), i + 1);
        phimix_learn(&lessons, &lesson);
    }
    const phimix_lesson newer = lesson_on(8.5, 99);
    phimix_learn(&lessons, &newer);
    CU_ASSERT_EQUAL(recalled(&lessons, 1), 0);
    CU_ASSERT_EQUAL(recalled(&lessons, 2.1), 2);
    CU_ASSERT_EQUAL(recalled(&lessons, -2), 0);
    CU_ASSERT_EQUAL(recalled(&lessons, 8), 99);
}

TESTS(TEST(checks_close_in_on_convergence),
      TEST(a_norm_that_rises_and_falls_does_not_compound_errors),
      TEST(a_mode_that_emerges_has_fed_on_earlier_errors),
      TEST(errors_decay_only_as_far_as_is_proven), TEST(the_latest_lessons_on_like_calls_are_kept))

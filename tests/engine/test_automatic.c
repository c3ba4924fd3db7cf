/* The decisions of automatic precision, on made-up exposures. */
#include "base/cost.h"
#include "engine/krylov/automatic.h"
#include "support/test.h"

enum {
    VECTORS = 40
};

static double by_product[VECTORS], by_storage[VECTORS];

/* Vector j weighs 2^-j. So its noise is 2^(-24-j) in single, and 2^(-12-j) more in half. */
static phimix_exposure halving(int vectors)
{
    for (int j = 0; j < VECTORS; j++) {
        by_storage[j] = ldexp(1, -j);
        by_product[j] = by_storage[j] / 2;
    }
    return (phimix_exposure){vectors, by_product, by_storage, 1};
}

static phimix_schedule schedule_with(int single, int half)
{
    const phimix_operator a = {.n = 1000000};
    phimix_schedule schedule =
        phimix_schedule_for(&(phimix_settings){0}, &a, PHIMIX_ISA_AVX2, false);
    schedule.from[1] = single;
    schedule.from[2] = half;
    return schedule;
}

static void only_large_problems_leave_double(void)
{
    const phimix_operator small = {.n = 1000}, large = {.n = 100000};
    const phimix_settings automatic = {0};
    const phimix_settings fixed = {.precision = PHIMIX_PRECISION_DOUBLE};
    CU_ASSERT_EQUAL(phimix_schedule_for(&automatic, &small, PHIMIX_ISA_PORTABLE, false).levels, 1);
    CU_ASSERT_EQUAL(phimix_schedule_for(&automatic, &large, PHIMIX_ISA_PORTABLE, false).levels, 2);
    CU_ASSERT_EQUAL(phimix_schedule_for(&fixed, &large, PHIMIX_ISA_PORTABLE, false).levels, 1);
    CU_ASSERT_EQUAL(schedule_with(0, 0).levels, 3);
    CU_ASSERT(phimix_mixed_pays(1000, 1000000));
}

static void a_step_opens_in_single_only_at_a_loose_tolerance(void)
{
    phimix_schedule schedule = schedule_with(5, 9);
    phimix_open_schedule(&schedule, 1e-3, 1000);
    CU_ASSERT(phimix_level_of(&schedule, 0) == 1 && phimix_level_of(&schedule, 1000) == 1);
    phimix_open_schedule(&schedule, 1e-6, 1000);
    CU_ASSERT_EQUAL(phimix_level_of(&schedule, 1000), 0);
    phimix_open_schedule(&schedule, 1e-3, 0);
    CU_ASSERT_EQUAL(phimix_level_of(&schedule, 1000), 0);
}

static void a_guess_settles_when_its_rate_does(void)
{
    CU_ASSERT(phimix_guess_has_settled(0.5, 1, 0.6, 1));
    CU_ASSERT(phimix_guess_has_settled(1e-4, 1, 1e-2, 0.5));
    CU_ASSERT_FALSE(phimix_guess_has_settled(0.1, 1, 0.6, 1));
    CU_ASSERT_FALSE(phimix_guess_has_settled(0, 0, 0.6, 1));
    CU_ASSERT_FALSE(phimix_guess_has_settled(0, 1, 0, 1));
}

static void more_noise_is_to_come_early_in_a_stiff_step(void)
{
    CU_ASSERT(phimix_noise_to_come(0, 5) == 1);
    CU_ASSERT(phimix_noise_to_come(1000, 5) > phimix_noise_to_come(1000, 50));
    CU_ASSERT(phimix_noise_to_come(1000, 5) > phimix_noise_to_come(10, 5));
}

static void each_level_is_taken_when_its_noise_fits(void)
{
    phimix_schedule schedule = schedule_with(PHIMIX_NEVER, PHIMIX_NEVER);
    for (int vectors = 1; vectors < VECTORS; vectors++) {
        const phimix_exposure exposure = halving(vectors);
        phimix_lower_schedule(&schedule, &exposure, 0, 0x1p-31);
    }
    /* The budget admits vector 7 in single and 19 in half; the switch is at the next. */
    CU_ASSERT_EQUAL(schedule.from[1], 8);
    CU_ASSERT_EQUAL(schedule.from[2], 20);
}

static double noise_under(const phimix_schedule *schedule, const phimix_exposure *exposure)
{
    double noise = 0;
    for (int j = 0; j < exposure->vectors; j++)
        noise = hypot(
            noise, phimix_noise_of(exposure, j, schedule->formats[phimix_level_of(schedule, j)]));
    return noise;
}

static void a_plan_uses_much_of_its_budget_and_no_more(void)
{
    const phimix_exposure exposure = halving(VECTORS);
    for (int digits = 5; digits <= 17; digits++) {
        const double budget = pow(10, -digits);
        phimix_schedule schedule = schedule_with(0, 0);
        phimix_plan_schedule(&schedule, &exposure, budget);
        ASSERT_AT_MOST(noise_under(&schedule, &exposure), budget);
        ASSERT_AT_MOST(budget / 8, noise_under(&schedule, &exposure));
    }
    phimix_schedule schedule = schedule_with(0, 0);
    phimix_plan_schedule(&schedule, &exposure, NAN);
    CU_ASSERT_EQUAL(phimix_level_of(&schedule, 1000), 0);
}

static void a_fallback_keeps_the_good_vectors(void)
{
    const phimix_exposure exposure = halving(VECTORS);
    phimix_schedule schedule = schedule_with(12, 14);
    CU_ASSERT_EQUAL(phimix_fall_back(&schedule, &exposure, 0x1p-30, false), 14);
    CU_ASSERT_EQUAL(schedule.from[1], 12);
    ASSERT_AT_MOST(noise_under(&schedule, &exposure), 0x1p-30);
}

static void a_second_or_unexplained_failure_ends_in_double(void)
{
    const phimix_exposure exposure = halving(VECTORS);
    phimix_schedule again = schedule_with(3, 14), unexplained = schedule_with(20, 35);
    CU_ASSERT_EQUAL(phimix_fall_back(&again, &exposure, 0x1p-30, true), 3);
    CU_ASSERT_EQUAL(phimix_fall_back(&unexplained, &exposure, 0x1p-30, false), 20);
    CU_ASSERT(noise_under(&again, &exposure) == 0 && noise_under(&unexplained, &exposure) == 0);
}

TESTS(TEST(only_large_problems_leave_double),
      TEST(a_step_opens_in_single_only_at_a_loose_tolerance),
      TEST(a_guess_settles_when_its_rate_does), TEST(more_noise_is_to_come_early_in_a_stiff_step),
      TEST(each_level_is_taken_when_its_noise_fits),
      TEST(a_plan_uses_much_of_its_budget_and_no_more), TEST(a_fallback_keeps_the_good_vectors),
      TEST(a_second_or_unexplained_failure_ends_in_double))

/* The global error and warm starts, apart from any engine. */
#include "phi/global_error.h"
#include "phi/warm_start.h"
#include "support/test.h"

static phimix_step_errors step_of(double length, double factor, double noise)
{
    return (phimix_step_errors){.length = length,
                                .rate = log(factor) / length,
                                .seen_carry = factor,
                                .safe_carry = fmax(factor, 1),
                                .errors.low_precision_error = noise};
}

static void a_norm_that_rises_and_falls_does_not_compound_errors(void)
{
    phimix_global_error global = {.proven_rate = INFINITY, .controls_rounding = true};
    for (int i = 0; i < 200; i++) {
        const double factor = i % 2 ? 0.1 : 10;
        const phimix_step_errors step = step_of(0.004, factor, i ? 0 : 1e-8);
        phimix_global_error_add(&global, &step, factor);
    }
    const phimix_step_errors last = step_of(0.2, 1, 0);
    ASSERT_AT_MOST(fabs(phimix_global_error_after(&global, &last).low_precision_error - 1e-8),
                   1e-15);
}

static void a_mode_that_emerges_has_fed_on_earlier_errors(void)
{
    phimix_global_error global = {
        .proven_rate = INFINITY, .controls_rounding = true, .symmetric = true};
    const phimix_step_errors quiet = step_of(0.5, 1, 1e-8), growing = step_of(0.5, 100, 0);
    phimix_global_error_add(&global, &quiet, 1);
    ASSERT_AT_MOST(fabs(phimix_global_error_after(&global, &growing).low_precision_error - 1e-4),
                   1e-12);
}

static void errors_decay_only_as_far_as_is_proven(void)
{
    for (int proven = 0; proven < 2; proven++) {
        const double rate = proven ? 2 * log(1e-3) : 0;
        phimix_global_error global = {
            .proven_rate = rate, .safe_rate = rate, .controls_rounding = true};
        const phimix_step_errors first = step_of(0.5, 1e-3, 1e-8), second = step_of(0.5, 1e-3, 0);
        phimix_global_error_add(&global, &first, 1e-3);
        const double expected = proven ? 1e-8 : 1e-5;
        ASSERT_AT_MOST(
            fabs(phimix_global_error_after(&global, &second).low_precision_error / expected - 1),
            1e-9);
    }
}

static phimix_warm_start start_for(double span, int ortho_length)
{
    return (phimix_warm_start){.kind = {.n = 10, .span = span, .tolerance = 1e-6},
                               .first_step.ortho_length = ortho_length};
}

static int recalled(const phimix_warm_starts *starts, double span)
{
    const phimix_warm_start asked = start_for(span, 0),
                            *found = phimix_find_warm_start(starts, &asked.kind);
    return found ? found->first_step.ortho_length : 0;
}

static void the_latest_warm_starts_of_like_calls_are_kept(void)
{
    phimix_warm_starts starts = {0};
    CU_ASSERT_EQUAL(recalled(&starts, 0), 0);
    for (int i = 0; i <= PHIMIX_WARM_STARTS; i++) {
        const phimix_warm_start start = start_for(ldexp(1, i), i + 1);
        phimix_keep_warm_start(&starts, &start);
    }
    const phimix_warm_start newer = start_for(8.5, 99);
    phimix_keep_warm_start(&starts, &newer);
    CU_ASSERT_EQUAL(recalled(&starts, 1), 0);
    CU_ASSERT_EQUAL(recalled(&starts, 2.1), 2);
    CU_ASSERT_EQUAL(recalled(&starts, -2), 0);
    CU_ASSERT_EQUAL(recalled(&starts, 8), 99);
}

TESTS(TEST(a_norm_that_rises_and_falls_does_not_compound_errors),
      TEST(a_mode_that_emerges_has_fed_on_earlier_errors),
      TEST(errors_decay_only_as_far_as_is_proven),
      TEST(the_latest_warm_starts_of_like_calls_are_kept))

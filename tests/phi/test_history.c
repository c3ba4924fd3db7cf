/* What the history of the norm shows, on curves whose answer is known. */
#include <math.h>

#include "phi/norm_history.h"
#include "support/test.h"

static phimix_history history_of(double (*log_norm)(double), int samples)
{
    phimix_history history = {0};
    for (int i = 1; i <= samples; i++)
        phimix_history_add(&history,
                           (phimix_sample){(double)i / samples, log_norm((double)i / samples)});
    return history;
}

static double two_modes(double t)
{
    return log(0.999 * exp(-30 * t) + 0.001 * exp(8 * t));
}

static double rise_and_rest(double t)
{
    return 20 * fmin(t, 0.3);
}

static double rest_and_fall(double t)
{
    return -40 * fmax(t - 0.75, 0);
}

static double waves(double t)
{
    return log(2 - cos(15 * t));
}

static void a_normal_matrix_shows_no_gain(void)
{
    const phimix_history none = {0}, history = history_of(two_modes, 32);
    CU_ASSERT_EQUAL(phimix_history_gain(&none), 1);
    CU_ASSERT_DOUBLE_EQUAL(phimix_history_gain(&history), 1, 1e-12);
}

static void an_early_rise_or_a_late_fall_is_the_gain(void)
{
    const int samples[] = {32, 127, 128, 1000, 100000};
    for (int i = 0; i < 5; i++) {
        const phimix_history rise = history_of(rise_and_rest, samples[i]);
        const phimix_history fall = history_of(rest_and_fall, samples[i]);
        CU_ASSERT_DOUBLE_EQUAL(log(phimix_history_gain(&rise)), 6, 1e-9);
        CU_ASSERT_DOUBLE_EQUAL(log(phimix_history_gain(&fall)), 10, 1e-9);
        CU_ASSERT(rise.last < PHIMIX_SAMPLES && rise.sample[rise.last].time == 1);
    }
}

static void a_late_rate_counts_if_it_is_the_highest(void)
{
    const phimix_history rising = history_of(two_modes, 1000), swinging = history_of(waves, 1000);
    CU_ASSERT_DOUBLE_EQUAL(phimix_history_late_rate(&rising), 8, 1e-6);
    CU_ASSERT(phimix_history_late_rate(&swinging) == -INFINITY);
}

static void steps_too_short_to_move_time_leave_room(void)
{
    phimix_history history = {0};
    for (int i = 0; i < 1000; i++)
        phimix_history_add(&history, (phimix_sample){0, 0});
    CU_ASSERT(history.last < PHIMIX_SAMPLES);
    CU_ASSERT_EQUAL(phimix_history_gain(&history), 1);
}

TESTS(TEST(a_normal_matrix_shows_no_gain), TEST(an_early_rise_or_a_late_fall_is_the_gain),
      TEST(a_late_rate_counts_if_it_is_the_highest), TEST(steps_too_short_to_move_time_leave_room))

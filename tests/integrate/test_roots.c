/* Root finding, mostly on the oscillator u = (sin t, cos t). */
#include <math.h>

#include "integrate/run.h"

static const double pi = 3.14159265358979323846;

static int first_component(double t, const double *u, double *g, void *context)
{
    (void)t, (void)context;
    g[0] = u[0];
    return 0;
}

static int both_components(double t, const double *u, double *g, void *context)
{
    g[1] = u[1];
    return first_component(t, u, g, context);
}

/* Two with one root at t = 1, and one with a root just after it. */
static int clocks(double t, const double *u, double *g, void *context)
{
    (void)u, (void)context;
    g[0] = t - 1.0;
    g[1] = 3.0 * (1.0 - t);
    g[2] = t - 1.000001;
    return 0;
}

static ode_run *with_roots(const char *name, int count, phimix_root_fn roots, const int *direction)
{
    ode_run *run = run_usual(name);
    run_tolerance(run, 1e-10, 1e-10);
    ASSERT_OK(phimix_ode_set_roots(run->ode, count, roots, direction));
    return run;
}

/* The next return on the way to `goal` is at `when`, with these signs for up to three functions. */
static void check_root(ode_run *run, double goal, double when, const int expected[3])
{
    int found[3] = {0};
    ASSERT_OK(run_advance(run, goal));
    CU_ASSERT_EQUAL(phimix_ode_event(run->ode), PHIMIX_EVENT_ROOT);
    ASSERT_AT_MOST(fabs(run->t - when), 1e-7);
    ASSERT_OK(phimix_ode_roots_found(run->ode, found));
    CU_ASSERT(found[0] == expected[0] && found[1] == expected[1] && found[2] == expected[2]);
}

static void roots_come_in_order_and_none_at_the_start(void)
{
    /* By quarter turns, going forward. */
    const int signs[4][3] = {{1, 0}, {0, -1}, {-1, 0}, {0, 1}};
    for (int way = -1; way <= 1; way += 2) {
        ode_run *run = with_roots("oscillator", 2, both_components, NULL);
        for (int k = way; abs(k) <= 6; k += way) {
            const int *forward = signs[(k + 8) % 4];
            check_root(run, way * 10.0, k * pi / 2.0, (int[3]){way * forward[0], way * forward[1]});
            ASSERT_AT_MOST(fabs(run->u[0] * run->u[1]), 1e-8);
        }
        run_to(run, way * 10.0);
        int found[] = {9, 9};
        ASSERT_OK(phimix_ode_roots_found(run->ode, found));
        CU_ASSERT(found[0] == 0 && found[1] == 0);
        run_close(run);
    }
}

static void directions_select_roots(void)
{
    int direction[] = {5, -2};
    ode_run *run = with_roots("oscillator", 2, both_components, direction);
    direction[0] = direction[1] = 0;
    check_root(run, 10.0, pi / 2.0, (int[3]){0, -1});
    check_root(run, 10.0, 2.0 * pi, (int[3]){1, 0});
    check_root(run, 10.0, 2.5 * pi, (int[3]){0, -1});
    run_to(run, 10.0);
    run_close(run);
}

/* The method is exact here, so the error estimate puts no bound on the step. */
static void no_crossing_is_lost_in_a_long_step(void)
{
    for (int first_step = 0; first_step <= 200; first_step += 200) {
        ode_run *run = with_roots("oscillator", 1, first_component, NULL);
        ASSERT_OK(phimix_ode_set_first_step(run->ode, first_step));
        for (int k = 1; k * pi < 200.0 && run->t < 200.0; k++)
            check_root(run, 200.0, k * pi, (int[3]){k % 2 ? -1 : 1});
        run_to(run, 200.0);
        run_close(run);
    }
}

static void roots_at_one_time_come_together_and_close_ones_apart(void)
{
    ode_run *run = with_roots("oscillator", 3, clocks, NULL);
    check_root(run, 2.0, 1.0, (int[3]){1, -1, 0});
    check_root(run, 2.0, 1.000001, (int[3]){0, 0, 1});
    run_to(run, 2.0);
    run_close(run);
}

static void root_comes_before_other_events_at_its_time(void)
{
    for (int at_stop = 0; at_stop <= 1; at_stop++) {
        ode_run *run = with_roots("oscillator", 3, clocks, NULL);
        if (at_stop)
            ASSERT_OK(phimix_ode_set_stop_time(run->ode, 1.0));
        check_root(run, 1.0, 1.0, (int[3]){1, -1, 0});
        run_to(run, 1.0);
        check_root(run, 2.0, 1.000001, (int[3]){0, 0, 1});
        run_close(run);
    }
}

static void output_before_a_root_in_the_same_step_comes_first(void)
{
    ode_run *run = with_roots("oscillator", 1, first_component, NULL);
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.5));
    run_to(run, 3.1);
    check_root(run, 3.2, pi, (int[3]){-1});
    run_to(run, 3.2);
    run_close(run);
}

static void root_is_found_again_after_turning_round(void)
{
    ode_run *run = with_roots("oscillator", 1, first_component, NULL);
    ASSERT_OK(phimix_ode_set_largest_step(run->ode, 0.3));
    check_root(run, 5.0, pi, (int[3]){-1});
    run_to(run, 5.0);
    check_root(run, 1.0, pi, (int[3]){1});
    run_to(run, 1.0);
    run_close(run);
}

static void functions_can_be_added_and_removed_on_the_way(void)
{
    ode_run *run = with_roots("oscillator", 0, NULL, NULL);
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.5));
    run_to(run, 3.2);
    ASSERT_OK(phimix_ode_set_roots(run->ode, 1, first_component, NULL));
    check_root(run, 20.0, 2.0 * pi, (int[3]){1});
    ASSERT_OK(phimix_ode_set_roots(run->ode, 0, NULL, NULL));
    run_to(run, 20.0);
    run_close(run);
}

/* Dropped from a height of 1 under a gravity of 2, it lands at t = 1 with a speed of 2. */
static void ball_bounces(void)
{
    for (int direction = -1; direction <= 0; direction++) {
        ode_run *run = with_roots("ball", 1, first_component, &direction);
        double landing = 1.0, speed = 2.0;
        for (int bounce = 0; bounce < 20; bounce++) {
            check_root(run, 100.0, landing, (int[3]){-1});
            ASSERT_AT_MOST(fabs(run->u[1] + speed), 1e-7);
            run->u[0] = 0.0;
            run->u[1] *= -0.7;
            run_restart(run, run->t);
            speed *= 0.7;
            landing += speed;
        }
        run_close(run);
    }
}

static void roots_of_a_stiff_problem_are_found_with_every_method(void)
{
    for (phimix_method method = FIRST_ADAPTIVE; method; method = next_adaptive(method))
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
            ode_run *run = run_open("prothero", way, method);
            run_tolerance(run, 1e-9, 1e-9);
            ASSERT_OK(phimix_ode_set_roots(run->ode, 1, first_component, NULL));
            check_root(run, 5.0, pi / 2.0, (int[3]){-1});
            check_root(run, 5.0, 1.5 * pi, (int[3]){1});
            run_to(run, 5.0);
            run_close(run);
        }
}

static int zero_until_one(double t, const double *u, double *g, void *context)
{
    (void)context;
    g[0] = t < 1.0 ? 0.0 : u[0];
    return 0;
}

static void function_that_rests_at_zero_has_no_root_there(void)
{
    ode_run *run = with_roots("oscillator", 1, zero_until_one, NULL);
    check_root(run, 5.0, pi, (int[3]){-1});
    run_close(run);
}

static int failing(double t, const double *u, double *g, void *context)
{
    (void)u;
    const ode_run *run = context;
    g[0] = t > 1.0 && run->fault.nan ? NAN : 1.0;
    return t > 1.0 ? run->fault.result : 0;
}

static void failing_function_leaves_a_good_state(void)
{
    for (int result = -1; result <= 1; result++) {
        ode_run *run = with_roots("oscillator", 1, failing, NULL);
        run->fault = (fault){.result = result, .nan = result == 0};
        ASSERT_FAILS(run_advance(run, 5.0), result ? PHIMIX_ERROR_CALLBACK : PHIMIX_ERROR_NONFINITE,
                     "");
        ASSERT_AT_MOST(fabs(run->u[0] - sin(run->t)), 1e-8);
        CU_ASSERT_EQUAL(phimix_ode_event(run->ode), PHIMIX_EVENT_NONE);
        run_close(run);
    }
}

TESTS(TEST(roots_come_in_order_and_none_at_the_start), TEST(directions_select_roots),
      TEST(no_crossing_is_lost_in_a_long_step),
      TEST(roots_at_one_time_come_together_and_close_ones_apart),
      TEST(root_comes_before_other_events_at_its_time),
      TEST(output_before_a_root_in_the_same_step_comes_first),
      TEST(root_is_found_again_after_turning_round),
      TEST(functions_can_be_added_and_removed_on_the_way), TEST(ball_bounces),
      TEST(roots_of_a_stiff_problem_are_found_with_every_method),
      TEST(function_that_rests_at_zero_has_no_root_there),
      TEST(failing_function_leaves_a_good_state))

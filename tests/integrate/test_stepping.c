/* Where steps begin and end: outputs, stop times, limits, direction, restarts and counters. */
#include <math.h>

#include "integrate/run.h"
#include "support/oracle.h"

/* For "tangent", whose solution is tan(t + pi/4). */
static double tangent_error(const ode_run *run)
{
    return fabs(run->u[0] - tan(run->t + atan(1.0)));
}

static void outputs_do_not_change_the_steps(void)
{
    const char *names[] = {"vanderpol", "adr21"};
    for (int i = 0; i < LENGTH(names); i++)
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
            ode_run *direct = run_open(names[i], way, PHIMIX_METHOD_DEFAULT);
            ode_run *watched = run_open(names[i], way, PHIMIX_METHOD_DEFAULT);
            ASSERT_OK(phimix_ode_set_first_step(direct->ode, 1e-3));
            ASSERT_OK(phimix_ode_set_first_step(watched->ode, 1e-3));
            for (int k = 1; k < 100; k++)
                run_to(watched, k * watched->t_end / 100.0);
            run_to(watched, watched->t_end);
            run_to(direct, direct->t_end);
            CU_ASSERT_EQUAL(run_count(watched, PHIMIX_COUNT_STEPS),
                            run_count(direct, PHIMIX_COUNT_STEPS));
            /* Only the first output in a step shares the step's own engine calls. */
            ASSERT_AT_MOST(relative_error(direct->n, watched->u, direct->u), 1e-9);
            run_close(direct);
            run_close(watched);
        }
}

static void outputs_are_as_accurate_as_steps(void)
{
    for (phimix_method method = FIRST_ADAPTIVE; method; method = next_adaptive(method))
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
            ode_run *run = run_open("prothero", way, method);
            for (int k = 0; k <= 300; k++) {
                run_to(run, 0.01 * k);
                ASSERT_AT_MOST(fabs(run->u[0] - cos(run->t)), 1e-4);
            }
            run_close(run);
        }
}

static void output_at_the_start_takes_no_step(void)
{
    ode_run *run = run_usual("tangent");
    double u = NAN;
    CU_ASSERT_EQUAL(phimix_ode_event(run->ode), PHIMIX_EVENT_NONE);
    ASSERT_OK(phimix_ode_advance(run->ode, 0.0, &u, NULL));
    CU_ASSERT_EQUAL(u, 1.0);
    CU_ASSERT_EQUAL(phimix_ode_event(run->ode), PHIMIX_EVENT_TIME);
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_STEPS), 0);
    CU_ASSERT_EQUAL(phimix_ode_last_step(run->ode), 0.0);
    run_close(run);
}

static void earlier_output_within_the_step_takes_no_step(void)
{
    ode_run *run = run_open("oscillator", CSR_VALUES, PHIMIX_METHOD_PEXPRB54S4);
    ASSERT_OK(phimix_ode_set_first_step(run->ode, 5.0));
    for (int t = 4; t >= 1; t--) {
        run_to(run, t);
        ASSERT_AT_MOST(fabs(run->u[0] - sin(t)), 1e-6);
    }
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_STEPS), 1);
    run_close(run);
}

static void check_stop_at(ode_run *run, double stop, double beyond)
{
    ASSERT_OK(phimix_ode_set_stop_time(run->ode, stop));
    ASSERT_OK(run_advance(run, beyond));
    CU_ASSERT(run->t == stop && phimix_ode_event(run->ode) == PHIMIX_EVENT_STOP_TIME);
    ASSERT_AT_MOST(beyond > stop ? run->latest - stop : stop - run->earliest, 0.0);
}

static void no_routine_is_called_beyond_the_stop_time(void)
{
    const double stops[] = {1e-9, 0.1, 0.3, 0.3 + 1e-15, 0.3 + 1e-13, 0.7};
    for (phimix_method method = PHIMIX_METHOD_DEFAULT; method <= PHIMIX_METHOD_ETDRK4; method++)
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
            for (int sign = -1; sign <= 1; sign += 2) {
                ode_run *run = run_open("oscillator", way, method);
                ASSERT_OK(phimix_ode_set_fixed_step(run->ode, is_adaptive(method) ? 0.0 : 0.03));
                for (int i = 0; i < LENGTH(stops); i++)
                    check_stop_at(run, sign * stops[i], sign);
                run_to(run, sign);
                ASSERT_AT_MOST(fabs(run->u[0] - sin(sign)), 1e-5);
                run_close(run);
            }
}

static void stop_time_far_from_zero_is_kept(void)
{
    ode_run *run = run_usual("oscillator");
    run_restart(run, 1e9);
    check_stop_at(run, 1e9 + 1e-5, 2e9);
    check_stop_at(run, 1e9 + 1.0, 2e9);
    ASSERT_AT_MOST(fabs(run->u[0] - sin(1.0)), 1e-5);
    run_close(run);
}

static void stop_time_is_removed_on_return_or_by_infinity(void)
{
    ode_run *run = run_usual("prothero");
    ASSERT_OK(phimix_ode_set_stop_time(run->ode, 1.0));
    run_to(run, 1.0 - 1e-9);
    run_to(run, 1.0);
    ASSERT_AT_MOST(run->latest, 1.0);
    run_to(run, 2.0);
    ASSERT_OK(phimix_ode_set_stop_time(run->ode, 5.0));
    ASSERT_OK(phimix_ode_set_stop_time(run->ode, INFINITY));
    run_to(run, 6.0);
    run_close(run);
}

static void stop_time_inside_the_latest_step_is_not_passed(void)
{
    ode_run *run = run_usual("oscillator");
    ASSERT_OK(phimix_ode_set_first_step(run->ode, 5.0));
    run_to(run, 1.0);
    ASSERT_OK(phimix_ode_set_stop_time(run->ode, 2.0));
    ASSERT_OK(run_advance(run, 9.0));
    CU_ASSERT_EQUAL(run->t, 2.0);
    ASSERT_AT_MOST(fabs(run->u[0] - sin(2.0)), 1e-6);
    run_close(run);
}

static void first_and_largest_step_hold_both_ways(void)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        ode_run *run = run_usual("oscillator");
        ASSERT_OK(phimix_ode_set_first_step(run->ode, 0.003));
        ASSERT_OK(phimix_ode_set_largest_step(run->ode, 0.25));
        /* Stretching the last step to the stop time would pass the limit. */
        ASSERT_OK(phimix_ode_set_stop_time(run->ode, sign * 2.008));
        ASSERT_OK(run_step(run, sign * 9.0));
        CU_ASSERT_EQUAL(run->t, sign * 0.003);
        while (phimix_ode_event(run->ode) == PHIMIX_EVENT_STEP) {
            ASSERT_OK(run_step(run, sign * 9.0));
            ASSERT_AT_MOST(fabs(phimix_ode_last_step(run->ode)), 0.25 + 1e-15);
        }
        ASSERT_OK(phimix_ode_set_largest_step(run->ode, 0.0));
        ASSERT_OK(phimix_ode_set_method(run->ode, PHIMIX_METHOD_PEXPRB54S4));
        run_to(run, sign * 100.0);
        CU_ASSERT(sign * phimix_ode_last_step(run->ode) > 1.0);
        run_close(run);
    }
}

static void largest_step_caps_the_first(void)
{
    ode_run *run = run_open("oscillator", CSR_VALUES, PHIMIX_METHOD_PEXPRB54S4);
    ASSERT_OK(phimix_ode_set_first_step(run->ode, 3.0));
    ASSERT_OK(phimix_ode_set_largest_step(run->ode, 0.5));
    ASSERT_OK(run_step(run, 9.0));
    CU_ASSERT_EQUAL(run->t, 0.5);
    run_close(run);
}

static void run_goes_on_after_the_step_limit(void)
{
    for (int fixed = 0; fixed <= 1; fixed++) {
        ode_run *direct = run_usual("prothero"), *limited = run_usual("prothero");
        ASSERT_OK(phimix_ode_set_fixed_step(direct->ode, 0.07 * fixed));
        ASSERT_OK(phimix_ode_set_fixed_step(limited->ode, 0.07 * fixed));
        ASSERT_OK(phimix_ode_set_step_limit(limited->ode, 7));
        for (int64_t call = 1; call <= 3; call++) {
            ASSERT_FAILS(run_advance(limited, limited->t_end), PHIMIX_ERROR_WORK_LIMIT, "7");
            CU_ASSERT_EQUAL(run_count(limited, PHIMIX_COUNT_STEPS), 7 * call);
            ASSERT_AT_MOST(fabs(limited->u[0] - cos(limited->t)), 1e-4);
        }
        ASSERT_OK(phimix_ode_set_step_limit(limited->ode, 0));
        check_same_end(direct, limited);
    }
}

static void single_steps_are_the_steps_of_one_call(void)
{
    ode_run *direct = run_usual("prothero"), *run = run_usual("prothero");
    int64_t returns = 0;
    do {
        const double before = run->t;
        ASSERT_OK(run_step(run, run->t_end));
        returns++;
        ASSERT_AT_MOST(fabs(run->u[0] - cos(run->t)), 1e-4);
        if (phimix_ode_event(run->ode) == PHIMIX_EVENT_STEP)
            ASSERT_AT_MOST(fabs(run->t - before - phimix_ode_last_step(run->ode)), 4e-15);
    } while (phimix_ode_event(run->ode) == PHIMIX_EVENT_STEP);
    CU_ASSERT_EQUAL(run->t, run->t_end);
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_STEPS), returns);
    check_same_end(direct, run);
}

static void step_returns_at_the_end_of_a_step_with_an_output_in_it(void)
{
    ode_run *run = run_usual("oscillator");
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 1.0));
    run_to(run, 0.5);
    ASSERT_OK(run_step(run, 9.0));
    CU_ASSERT_EQUAL(run->t, 1.0);
    CU_ASSERT_EQUAL(phimix_ode_event(run->ode), PHIMIX_EVENT_STEP);
    run_close(run);
}

static void integration_runs_backward_and_turns_round(void)
{
    const double times[] = {-1.0, -2.0, 0.3, -0.5, 0.0};
    for (phimix_method method = PHIMIX_METHOD_DEFAULT; method <= PHIMIX_METHOD_ETDRK4; method++)
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
            ode_run *run = run_open("tangent", way, method);
            run_tolerance(run, 1e-9, 1e-9);
            ASSERT_OK(phimix_ode_set_fixed_step(run->ode, is_adaptive(method) ? 0.0 : 0.003));
            for (int i = 0; i < LENGTH(times); i++) {
                const double span = times[i] - run->t;
                run_to(run, times[i]);
                ASSERT_AT_MOST(tangent_error(run), is_adaptive(method) ? 1e-7 : 1e-3);
                CU_ASSERT(span * phimix_ode_last_step(run->ode) > 0.0);
            }
            run_close(run);
        }
}

static void explicit_time_is_right_backward(void)
{
    for (int given = 0; given <= 1; given++) {
        ode_run *run = run_usual("prothero");
        if (given)
            run_give_time_derivative(run);
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.005));
        run->u[0] = cos(1.0);
        run_restart(run, 1.0);
        run_to(run, 0.97);
        ASSERT_AT_MOST(fabs(run->u[0] - cos(0.97)), 1e-9);
        run_close(run);
    }
}

static void restart_forgets_the_step_in_hand(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
        ode_run *run = run_open("prothero", way, PHIMIX_METHOD_DEFAULT);
        run_to(run, 2.0);
        const int64_t steps = run_count(run, PHIMIX_COUNT_STEPS);
        run->u[0] = cos(2.0) + 5.0;
        run_restart(run, 2.0);
        run->u[0] = NAN;
        CU_ASSERT_EQUAL(phimix_ode_last_step(run->ode), 0.0);
        CU_ASSERT_EQUAL(phimix_ode_event(run->ode), PHIMIX_EVENT_NONE);
        CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_STEPS), steps);
        run_to(run, 2.01);
        ASSERT_AT_MOST(fabs(run->u[0] - cos(2.01) - 5.0 * exp(-1.0)), 1e-5);
        run_close(run);
    }
}

/* The output after each change falls in a step that was taken before it. */
static void settings_can_change_between_calls(void)
{
    ode_run *run = run_usual("tangent");
    run_tolerance(run, 1e-7, 1e-7);
    for (int i = 0; i < 16; i++) {
        run_to(run, -0.1 * (i + 1));
        ASSERT_OK(phimix_ode_set_method(run->ode, (phimix_method)(FIRST_ADAPTIVE + i % 4)));
        run_give_jacobian(run, (jacobian_way)((i + i / 4) % LINEAR_PART));
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, i % 3 == 1 ? 0.007 : 0.0));
        run_to(run, run->t - 1e-4);
        ASSERT_AT_MOST(tangent_error(run), 1e-5);
    }
    run_close(run);
}

static void counters_agree_with_the_routines(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
        ode_run *run = run_open("adr21", way, PHIMIX_METHOD_PEXPRB54S4);
        ASSERT_OK(phimix_ode_set_first_step(run->ode, 0.3));
        run_to(run, run->t_end);
        const int64_t steps = run_count(run, PHIMIX_COUNT_STEPS);
        const int64_t products = run_count(run, PHIMIX_COUNT_PRODUCTS);
        CU_ASSERT(run_count(run, PHIMIX_COUNT_REJECTED_STEPS) > 0);
        CU_ASSERT(run_count(run, PHIMIX_COUNT_RHS_CALLS) == run->calls[RHS]);
        CU_ASSERT(run_count(run, PHIMIX_COUNT_SUBSTEPS) >= steps && products > steps);
        CU_ASSERT(products == run_count(run, PHIMIX_COUNT_PRODUCTS_DOUBLE) +
                                  run_count(run, PHIMIX_COUNT_PRODUCTS_SINGLE) +
                                  run_count(run, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE));
        if (way == PRODUCT)
            CU_ASSERT(products == run->calls[JACOBIAN]);
        /* A rejected step keeps its Jacobian. */
        if (way == CSR_VALUES || way == PATTERN_ALONE)
            CU_ASSERT(run_count(run, PHIMIX_COUNT_JACOBIANS) == steps);
        if (way == CSR_VALUES)
            CU_ASSERT(run->calls[JACOBIAN] == steps);
        run_close(run);
    }
}

static void time_derivative_costs_two_calls_unless_declared(void)
{
    int64_t calls[3];
    for (int i = 0; i < LENGTH(calls); i++) {
        ode_run *run = run_usual("vanderpol");
        run_give_time_derivative(run);
        if (i < 2)
            ASSERT_OK(phimix_ode_set_autonomous(run->ode, i));
        run_fixed_steps(run, 32, 1e-12);
        calls[i] = run->calls[RHS];
        CU_ASSERT_EQUAL(run->calls[TIME_DERIVATIVE], i < 2 ? 0 : 32);
        ASSERT_AT_MOST(reference_error("vanderpol", run->u, 0.0), 1e-4);
        run_close(run);
    }
    CU_ASSERT(calls[0] > calls[1] && calls[0] <= calls[1] + 64);
    CU_ASSERT_EQUAL(calls[2], calls[1]);
}

TESTS(TEST(outputs_do_not_change_the_steps), TEST(outputs_are_as_accurate_as_steps),
      TEST(output_at_the_start_takes_no_step), TEST(earlier_output_within_the_step_takes_no_step),
      TEST(no_routine_is_called_beyond_the_stop_time), TEST(stop_time_far_from_zero_is_kept),
      TEST(stop_time_is_removed_on_return_or_by_infinity),
      TEST(stop_time_inside_the_latest_step_is_not_passed),
      TEST(first_and_largest_step_hold_both_ways), TEST(largest_step_caps_the_first),
      TEST(run_goes_on_after_the_step_limit), TEST(single_steps_are_the_steps_of_one_call),
      TEST(step_returns_at_the_end_of_a_step_with_an_output_in_it),
      TEST(integration_runs_backward_and_turns_round), TEST(explicit_time_is_right_backward),
      TEST(restart_forgets_the_step_in_hand), TEST(settings_can_change_between_calls),
      TEST(counters_agree_with_the_routines), TEST(time_derivative_costs_two_calls_unless_declared))

/* Solutions that blow up, routines that fail, and states with nothing to do. */
#include <float.h>
#include <math.h>

#include "integrate/run.h"

static void check_blow_up(const char *name, double when)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
        for (phimix_method method = FIRST_ADAPTIVE; method; method = next_adaptive(method))
            for (int digits = 3; digits <= 6; digits += 3) {
                ode_run *run = run_open(name, way, method);
                run_tolerance(run, pow(10.0, -digits), 1e-9);
                CU_ASSERT(run_advance(run, 2.0) != PHIMIX_OK);
                CU_ASSERT(isfinite(run->u[0]) && run->u[0] >= 1.0);
                ASSERT_AT_MOST(run->t, when + 100.0 * pow(10.0, -digits));
                CU_ASSERT(phimix_ode_event(run->ode) == PHIMIX_EVENT_NONE);
                ASSERT_AT_MOST((double)run_count(run, PHIMIX_COUNT_STEPS), 1e5);
                run_close(run);
            }
}

static void pole_ends_in_a_status(void)
{
    check_blow_up("square", 1.0);
}

static void pole_of_the_tangent_is_not_stepped_over(void)
{
    check_blow_up("tangent", atan(1.0));
}

static void overflow_ends_in_a_status(void)
{
    check_blow_up("growth", log(DBL_MAX) / 1000.0);
}

static void overflow_with_fixed_steps_ends_in_a_status(void)
{
    for (phimix_method method = PHIMIX_METHOD_ERE; method <= PHIMIX_METHOD_ETDRK4; method++) {
        ode_run *run = run_open("growth", CSR_VALUES, method);
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.125));
        ASSERT_FAILS(run_advance(run, 2.0), PHIMIX_ERROR_OVERFLOW, "");
        ASSERT_AT_MOST(fabs(run->t - 0.625), 0.0);
        ASSERT_AT_MOST(fabs(run->u[0] / exp(625.0) - 1.0), 1e-6);
        run_close(run);
    }
}

static void large_result_short_of_overflow_is_reached(void)
{
    ode_run *run = run_usual("growth");
    run_to(run, 0.69);
    ASSERT_AT_MOST(fabs(run->u[0] / exp(690.0) - 1.0), 1e-4);
    run_close(run);
}

static void steady_state_stays(void)
{
    for (phimix_method method = PHIMIX_METHOD_DEFAULT; method <= PHIMIX_METHOD_ETDRK4; method++)
        for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
            for (int gamma = PHIMIX_GAMMA_RAYLEIGH; gamma <= PHIMIX_GAMMA_LOG_NORM; gamma++) {
                ode_run *run = run_open("steady", way, method);
                ASSERT_OK(phimix_ode_set_fixed_step(run->ode, is_adaptive(method) ? 0.0 : 0.3));
                ASSERT_OK(phimix_ode_set_reformulation(run->ode, PHIMIX_REFORMULATION_ON));
                ASSERT_OK(phimix_ode_set_gamma(run->ode, (phimix_gamma)gamma, -2.0));
                run_to(run, 1.0);
                ASSERT_AT_MOST(fabs(run->u[0] - 1.0), 0.0);
                run_close(run);
            }
}

/* The substrate falls along a line, which a long step would follow below zero. */
static void refused_state_shortens_the_step(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
        for (phimix_method method = FIRST_ADAPTIVE; method; method = next_adaptive(method)) {
            ode_run *run = run_open("enzyme", way, method);
            run->refuses_negatives = true;
            ASSERT_OK(phimix_ode_set_first_step(run->ode, 2.0));
            run_to(run, 1.02);
            ASSERT_AT_MOST(fabs(run->u[0] + 0.01 * log(run->u[0]) + 0.02), 1e-4);
            CU_ASSERT(run->refusals > 0 && run_count(run, PHIMIX_COUNT_REJECTED_STEPS) > 0);
            run_close(run);
        }
}

static void differences_at_zero_respect_a_refusal_of_negatives(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
        for (phimix_method method = FIRST_ADAPTIVE; method <= LAST_ADAPTIVE; method++)
            for (int digits = 3; digits <= (method == LAST_ADAPTIVE ? 9 : 6); digits += 3) {
                ode_run *run = run_open("robertson", way, method);
                const double rtol = pow(10.0, -digits);
                run->refuses_negatives = true;
                run_tolerance(run, rtol, 1e-6 * rtol);
                run_to(run, run->t_end);
                ASSERT_AT_MOST(reference_error("robertson", run->u, 1e-6), 100.0 * rtol);
                run_close(run);
            }
}

static ode_run *with_fault(jacobian_way way, fault planned)
{
    /* The default's explicit steps would call no other routine than f. */
    ode_run *run = run_open(
        "prothero", way, planned.where == RHS ? PHIMIX_METHOD_DEFAULT : PHIMIX_METHOD_ROSENBROCK);
    if (planned.where == TIME_DERIVATIVE)
        run_give_time_derivative(run);
    /* f starts at 0, so the guess for a first step would reach the fault at once. */
    ASSERT_OK(phimix_ode_set_first_step(run->ode, 0.01));
    run->fault = planned;
    return run;
}

/* Each routine in turn fails from t = 0.5 on, and the run goes on once that is mended. */
static void check_lasting_fault(int result, bool nan, phimix_status expected)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
        for (routine where = RHS; where < ROUTINES; where++) {
            if (where == JACOBIAN && way != PRODUCT && way != CSR_VALUES)
                continue;
            ode_run *run = with_fault(way, (fault){where, 0.5, INT64_MAX, result, nan});
            ASSERT_FAILS(run_advance(run, 3.0), expected, "");
            CU_ASSERT(phimix_ode_event(run->ode) == PHIMIX_EVENT_NONE);
            CU_ASSERT(run->t > 0.2 && run->t < 0.8);
            ASSERT_AT_MOST(fabs(run->u[0] - cos(run->t)), 1e-4);
            /* A request to stop is obeyed at once. */
            ASSERT_AT_MOST((double)run->refusals, result < 0 ? 1.0 : 1000.0);
            run->fault.times = 0;
            run_to(run, 3.0);
            ASSERT_AT_MOST(fabs(run->u[0] - cos(3.0)), 1e-4);
            run_close(run);
        }
}

static void request_to_stop_leaves_the_last_good_state(void)
{
    check_lasting_fault(-1, false, PHIMIX_ERROR_CALLBACK);
}

static void endless_refusal_ends_in_a_status(void)
{
    check_lasting_fault(1, false, PHIMIX_ERROR_CALLBACK);
}

static void nan_from_a_routine_ends_in_a_status(void)
{
    check_lasting_fault(0, true, PHIMIX_ERROR_NONFINITE);
}

/* Ever shorter steps succeed, and the last may be too short to move the time. */
static void creeping_up_to_a_refusal_is_not_called_a_blow_up(void)
{
    for (int i = 0; i < 10; i++) {
        ode_run *run = with_fault(CSR_VALUES, (fault){RHS, 0.5, INT64_MAX, 1, false});
        ASSERT_OK(phimix_ode_set_first_step(run->ode, 0.01 * i));
        ASSERT_FAILS(run_advance(run, 3.0), PHIMIX_ERROR_CALLBACK, "");
        run_close(run);
    }
}

/* Whichever call it hits: a stage, a difference, or the start of a step. */
static void one_refusal_anywhere_is_survived(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++)
        for (routine where = RHS; where < ROUTINES; where++)
            for (int i = 0; i < 20; i++) {
                ode_run *run = with_fault(way, (fault){where, 0.5 + 0.01 * i, 1, 1, true});
                run_to(run, 1.5);
                ASSERT_AT_MOST(fabs(run->u[0] - cos(1.5)), 1e-4);
                run_close(run);
            }
}

static void failure_at_the_first_call_gives_back_the_start(void)
{
    for (int result = -1; result <= 1; result++) {
        ode_run *run = with_fault(F_ALONE, (fault){RHS, -1.0, INT64_MAX, result, result == 0});
        run->u[0] = run->t = NAN;
        ASSERT_FAILS(run_advance(run, 1.0), result ? PHIMIX_ERROR_CALLBACK : PHIMIX_ERROR_NONFINITE,
                     "");
        CU_ASSERT(run->t == 0.0 && run->u[0] == 1.0);
        run_close(run);
    }
}

static void fixed_steps_report_a_refusal(void)
{
    for (int result = -1; result <= 1; result += 2) {
        ode_run *run = with_fault(CSR_VALUES, (fault){RHS, 0.51, INT64_MAX, result, false});
        ASSERT_OK(phimix_ode_set_fixed_step(run->ode, 0.0625));
        ASSERT_FAILS(run_advance(run, 1.0), PHIMIX_ERROR_CALLBACK, "");
        CU_ASSERT(run->t >= 0.5 && run->t <= 0.51);
        ASSERT_AT_MOST(fabs(run->u[0] - cos(run->t)), 1e-6);
        run_close(run);
    }
}

static int cancel(double fraction, void *context)
{
    (void)fraction;
    ++*(int *)context;
    return 1;
}

static void progress_routine_of_the_solver_cancels_at_once(void)
{
    ode_run *run = run_usual("adr21");
    int calls = 0;
    ASSERT_OK(phimix_solver_set_progress(phimix_ode_solver(run->ode), cancel, &calls));
    ASSERT_FAILS(run_advance(run, run->t_end), PHIMIX_ERROR_CALLBACK, "");
    CU_ASSERT_EQUAL(calls, 1);
    run_close(run);
}

TESTS(TEST(pole_ends_in_a_status), TEST(pole_of_the_tangent_is_not_stepped_over),
      TEST(overflow_ends_in_a_status), TEST(overflow_with_fixed_steps_ends_in_a_status),
      TEST(large_result_short_of_overflow_is_reached), TEST(steady_state_stays),
      TEST(refused_state_shortens_the_step),
      TEST(differences_at_zero_respect_a_refusal_of_negatives),
      TEST(request_to_stop_leaves_the_last_good_state), TEST(endless_refusal_ends_in_a_status),
      TEST(nan_from_a_routine_ends_in_a_status),
      TEST(creeping_up_to_a_refusal_is_not_called_a_blow_up),
      TEST(one_refusal_anywhere_is_survived), TEST(failure_at_the_first_call_gives_back_the_start),
      TEST(fixed_steps_report_a_refusal), TEST(progress_routine_of_the_solver_cancels_at_once))

/* Right-hand sides with an `if` in them, which the integrator is not told of. */
#include <math.h>

#include "integrate/run.h"

/* Each of n components obeys u' = source - u from 1. The source jumps from 0 to 1, or ramps up. */
typedef struct {
    int64_t n;
    double when;
    bool ramps;
} switched;

static int rhs(double t, const double *u, double *f, void *context)
{
    const switched *const s = context;
    for (int64_t i = 0; i < s->n; i++)
        f[i] = (t < s->when ? 0.0 : s->ramps ? t - s->when : 1.0) - u[i];
    return 0;
}

static double exact(const switched *s, double t)
{
    const double since = fmax(t - s->when, 0.0);
    return exp(-t) + (s->ramps ? since + expm1(-since) : -expm1(-since));
}

/* Gives the number of steps, rejected ones included. */
static int64_t check(switched s, phimix_method method, double until, bool stops)
{
    double *const u = vector_filled(s.n, 1.0), t = 0.0;
    phimix_ode *ode = NULL;
    ASSERT_OK(phimix_ode_create(s.n, rhs, &s, &ode));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    if (stops)
        ASSERT_OK(phimix_ode_set_stop_time(ode, until));
    ASSERT_OK(phimix_ode_start(ode, 0.0, u));
    ASSERT_OK(phimix_ode_advance(ode, until, u, &t));
    ASSERT_AT_MOST(fabs(u[s.n - 1] / exact(&s, until) - 1.0), 1e-4);
    const int64_t steps = phimix_ode_count(ode, PHIMIX_COUNT_STEPS) +
                          phimix_ode_count(ode, PHIMIX_COUNT_REJECTED_STEPS);
    phimix_ode_destroy(ode);
    free(u);
    return steps;
}

/* Small systems take dense steps, and larger ones Krylov steps. */
static void a_switch_is_found_wherever_it_lies_in_a_step(void)
{
    for (phimix_method method = FIRST_ADAPTIVE; method; method = next_adaptive(method))
        for (int k = 0; k < 120; k++) {
            const switched s = {k % 3 ? 1 : 20, 0.5 + 0.037 * k, k % 2};
            check(s, method, s.when + (k % 5 ? 0.5 : 0.01), k % 5 == 0);
        }
}

static void a_jump_at_the_stop_time_costs_nothing(void)
{
    const switched at_the_end = {1, 2.0, false}, never = {1, 100.0, false};
    CU_ASSERT_EQUAL(check(at_the_end, PHIMIX_METHOD_DEFAULT, 2.0, true),
                    check(never, PHIMIX_METHOD_DEFAULT, 2.0, true));
}

TESTS(TEST(a_switch_is_found_wherever_it_lies_in_a_step),
      TEST(a_jump_at_the_stop_time_costs_nothing))

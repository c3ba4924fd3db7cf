/* On random complex problems, PHIMIX_OK means within twice the tolerance, and only a problem that
 * amplifies rounding may miss it. PHIMIX_PROBLEMS sets how many are drawn, and PHIMIX_SEED the
 * first seed. */
#include <math.h>
#include <stdio.h>

#include "accuracy/generator.h"
#include "complex/z_generator.h"
#include "support/test.h"

static double worst_ratio(const z_problem *problem, const phimix_complex *w)
{
    const z_case *c = &problem->c;
    double worst = 0.0;
    for (int64_t at = 0; at < c->times * c->n; at += c->n) {
        const double size = z_norm(c->n, c->exact + at);
        const double ratio = z_error(c->n, w + at, c->exact + at) /
                             (problem->rtol + (size > 0.0 ? problem->atol / size : 0.0));
        if (isnan(ratio) || ratio > worst)
            worst = ratio;
    }
    return worst;
}

static void solve_in_every_way(uint64_t seed, tally *total)
{
    z_problem problem = z_draw_problem(seed);
    z_trial run = z_trial_of(&problem.c, problem.form, problem.rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, problem.rtol, problem.atol));
    for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
        if (!take_way(run.solver, way, problem.c.n, seed))
            continue;
        if (way != KRYLOV_WARM)
            ASSERT_OK(phimix_solver_reset(run.solver));
        char what[512];
        snprintf(what, sizeof what, "%s, %s, %s, rtol %.2g", problem.c.name, z_form_name(run.form),
                 way_name(way), problem.rtol);
        const phimix_status status = z_run(&run);
        tally_add(total + way, run.solver, status, worst_ratio(&problem, run.w),
                  problem.amplification, seed, what);
    }
    z_trial_free(&run);
    z_case_free(&problem.c);
}

static void success_is_within_twice_the_tolerance(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 200);
    tally total[WAYS] = {0};
    for (uint64_t i = 0; i < count; i++)
        solve_in_every_way(first + i, total);
    tally_check(total);
    CU_ASSERT(count < 100 || 5 * total[KRYLOV_MIXED].shares_below_double > (double)count);
}

/* The solver has the entries from a call in which one of them was slightly different. */
static bool solve_on_entries(uint64_t seed, tally *total)
{
    z_problem problem = z_draw_problem(seed);
    z_case c = problem.c;
    z_matrix earlier = {with_a_faint_change(&c.a.re, seed), with_a_faint_change(&c.a.im, seed)};
    const z_form form = problem.form == Z_STORED      ? Z_CALLBACK
                        : problem.form == REAL_STORED ? REAL_CALLBACK
                                                      : problem.form;
    z_trial run = z_trial_of(&c, form, problem.rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, problem.rtol, problem.atol));
    use_recovery(run.solver, seed % 4 ? RECOVERY_FORCED : RECOVERY_AS_SHIPPED);
    bool has_served = false;
    for (int call = 0; call < 3; call++) {
        const solver_way way = call < 2 ? AS_SHIPPED : (solver_way)(1 + seed / 4 % (WAYS - 1));
        if (!take_way(run.solver, way, c.n, seed))
            continue;
        if (call == 1) {
            c.a = earlier;
            (void)z_run(&run);
            c.a = problem.c.a;
        }
        char what[512];
        snprintf(what, sizeof what, "%s, %s, call %d with recovery, %s, rtol %.2g", c.name,
                 z_form_name(form), call, way_name(way), problem.rtol);
        const phimix_status status = z_run(&run);
        has_served |= ran_on_entries(run.solver);
        tally_add(total + way, run.solver, status, worst_ratio(&problem, run.w),
                  problem.amplification, seed, what);
    }
    z_trial_free(&run);
    z_matrix_free(&earlier);
    z_case_free(&problem.c);
    return has_served;
}

static void so_it_is_on_the_entries_of_a_routine(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 100);
    tally total[WAYS] = {0};
    uint64_t served = 0;
    for (uint64_t i = 0; i < count; i++)
        served += solve_on_entries(first + i, total);
    printf("\nentries served in %llu problems", (unsigned long long)served);
    tally_check(total);
    CU_ASSERT(count < 20 || 3 * served > 2 * count);
}

/* The sources' eigenvalue 0 lies far off a Chebyshev segment through the middle of the spectrum. */
static void known_hard_seeds(void)
{
    const uint64_t seeds[] = {201907, 202975, 203959};
    tally total[WAYS] = {0};
    for (int i = 0; i < LENGTH(seeds); i++)
        solve_in_every_way(seeds[i], total);
    tally_check(total);
}

TESTS(TEST(known_hard_seeds), TEST(success_is_within_twice_the_tolerance),
      TEST(so_it_is_on_the_entries_of_a_routine))

/* On random problems, PHIMIX_OK means within twice the tolerance.
 *
 * PHIMIX_PROBLEMS sets how many are drawn, and PHIMIX_SEED the first seed. A problem depends on its
 * seed alone, but a failure on a reused solver may need the seeds before it too. */
#include <math.h>
#include <stdio.h>

#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

static double error_over_tolerance(const drawn_problem *problem, const double *w)
{
    const int64_t n = problem->c.a.n;
    double worst = 0.0;
    for (int i = 0; i < problem->c.times; i++) {
        const double *exact = problem->c.exact + i * n, size = vector_norm(n, exact);
        const double allowed = problem->rtol + (size > 0.0 ? problem->atol / size : 0.0);
        const double ratio = relative_error(n, w + i * n, exact) / allowed;
        worst = isnan(ratio) ? INFINITY : fmax(worst, ratio);
    }
    return worst;
}

static void solve_in_every_way(recipe how, uint64_t seed, phimix_solver *old_solver, tally *total)
{
    drawn_problem problem = draw_problem(how, seed);
    const operator_kind kind = problem.single_callback ? MATRIX_FREE_WITH_SINGLE
                               : problem.matrix_free   ? MATRIX_FREE
                                                       : STORED;
    trial own = trial_of(&problem.c, kind, problem.rtol, PHIMIX_PRECISION_AUTO), run = own;
    if (problem.reuse_solver)
        run.solver = old_solver;
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, problem.rtol, problem.atol));
    ASSERT_OK(phimix_solver_set_basis_size(run.solver, problem.c.basis_size));
    for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
        if (!take_way(run.solver, way, problem.c.a.n, seed))
            continue;
        if (way != KRYLOV_WARM && !problem.reuse_solver)
            ASSERT_OK(phimix_solver_reset(run.solver));
        char what[512];
        snprintf(what, sizeof what, "%s, %s, %s solver, %s", problem.c.name, kind_name(kind),
                 problem.reuse_solver ? "reused" : "new", way_name(way));
        const phimix_status status = trial_run(&run);
        tally_add(total + way, run.solver, status, error_over_tolerance(&problem, run.w),
                  problem.amplification, seed, what);
    }
    trial_free(&own);
    case_free(&problem.c);
}

/* The solver has the entries from a call in which one of them was slightly different. A rescaled
 * problem counts only if they serve, since a routine cannot be balanced. */
static bool solve_on_entries(uint64_t seed, tally *total)
{
    const recipe how = recipe_of_seed(seed);
    drawn_problem problem = draw_problem(how, seed);
    phi_case c = problem.c;
    csr_matrix earlier = with_a_faint_change(&problem.c.a, seed);
    trial run = trial_of(&c, MATRIX_FREE, problem.rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, problem.rtol, problem.atol));
    use_recovery(run.solver, seed % 4 || how.rescaled ? RECOVERY_FORCED : RECOVERY_AS_SHIPPED);
    bool has_served = false;
    for (int call = 0; call < 3; call++) {
        const solver_way way = call < 2 ? AS_SHIPPED : (solver_way)(1 + seed / 4 % (WAYS - 1));
        if (!take_way(run.solver, way, c.a.n, seed))
            continue;
        if (call == 1) {
            c.a = earlier;
            (void)trial_run(&run);
            c.a = problem.c.a;
        }
        char what[512];
        snprintf(what, sizeof what, "%s, call %d with recovery, %s", c.name, call, way_name(way));
        const phimix_status status = trial_run(&run);
        if (how.rescaled && !ran_on_entries(run.solver))
            break;
        has_served |= ran_on_entries(run.solver);
        tally_add(total + way, run.solver, status, error_over_tolerance(&problem, run.w),
                  problem.amplification, seed, what);
    }
    trial_free(&run);
    csr_free(&earlier);
    case_free(&problem.c);
    return has_served;
}

static void so_it_is_on_the_entries_of_a_routine(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 300);
    tally total[WAYS] = {0};
    uint64_t served = 0;
    for (uint64_t i = 0; i < count; i++)
        served += solve_on_entries(first + i, total);
    printf("\nentries served in %llu problems", (unsigned long long)served);
    tally_check(total);
    CU_ASSERT(count < 20 || 3 * served > 2 * count);
}

/* A huge absolute tolerance on a growing solution, and bases that
 * incomplete orthogonalisation leaves ill-conditioned. */
static void known_hard_seeds(void)
{
    const struct {
        recipe how;
        uint64_t seed;
    } hard[] = {{{.family = 7}, 2179},
                {{.family = 7}, 3043},
                {{.family = 1}, 1537},
                {{.family = 5}, 29},
                {{.family = 6}, 402}};
    phimix_solver *old_solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    tally total[WAYS] = {0};
    for (int i = 0; i < LENGTH(hard); i++)
        solve_in_every_way(hard[i].how, hard[i].seed, old_solver, total);
    const uint64_t among_all[] = {72,    1648,  2608,    6769,    20249,   22798,  31663,
                                  37288, 39329, 40978,   51859,   53683,   72973,  73423,
                                  76528, 47189, 94274,   99976,   159362,  103308, 26503,
                                  74646, 41458, 1000933, 2007647, 2018269, 59998};
    for (int i = 0; i < LENGTH(among_all); i++)
        solve_in_every_way(recipe_of_seed(among_all[i]), among_all[i], old_solver, total);
    const uint64_t long_checks[] = {44434, 2024438}; /* which take minutes under a sanitizer */
    for (int i = 0; i < LENGTH(long_checks) && !seed_setting("PHIMIX_BRIEF_TESTS", 0); i++)
        solve_in_every_way(recipe_of_seed(long_checks[i]), long_checks[i], old_solver, total);
    phimix_solver_destroy(old_solver);
    tally_check(total);
}

/* A pulse that flows out leaves less behind than rounding errors upstream of it do. */
static void the_estimate_shows_rounding_that_outlasts_the_solution(void)
{
    drawn_problem problem = draw_problem((recipe){.family = 4}, 1948);
    trial run = trial_of(&problem.c, STORED, 1e-13, PHIMIX_PRECISION_AUTO);
    for (solver_way way = AS_SHIPPED; way <= KRYLOV; way++) {
        take_way(run.solver, way, problem.c.a.n, 0);
        const phimix_status status = trial_run(&run);
        CU_ASSERT(status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE);
        ASSERT_AT_MOST(trial_error(&run), 10 * phimix_solver_error_estimate(run.solver));
    }
    trial_free(&run);
    case_free(&problem.c);
}

static void success_is_within_twice_the_tolerance(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 600);
    phimix_solver *old_solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    tally total[WAYS] = {0};
    for (uint64_t i = 0; i < count; i++)
        solve_in_every_way(recipe_of_seed(first + i), first + i, old_solver, total);
    phimix_solver_destroy(old_solver);
    tally_check(total);
    CU_ASSERT(count < 20 || (total[KRYLOV_MIXED].on_device > 0) == !!getenv("PHIMIX_TEST_DEVICE"));
    CU_ASSERT(count < 100 || 5 * total[KRYLOV_MIXED].shares_below_double > (double)count);
}

TESTS(TEST(known_hard_seeds), TEST(the_estimate_shows_rounding_that_outlasts_the_solution),
      TEST(success_is_within_twice_the_tolerance), TEST(so_it_is_on_the_entries_of_a_routine))

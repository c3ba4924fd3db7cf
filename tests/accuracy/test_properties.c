/* On random problems, PHIMIX_OK means within twice the tolerance.
 *
 * PHIMIX_PROBLEMS sets how many are drawn, and PHIMIX_SEED the first seed. A problem depends on its
 * seed alone, but a failure on a reused solver may need the seeds before it too. */
#include <math.h>
#include <stdio.h>

#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "phi/solver.h"
#include "support/oracle.h"
#include "support/test.h"

#define WELL_CONDITIONED 100.0

typedef struct {
    long by_status[PHIMIX_ERROR_FILE + 1], wrong, refused;
    int64_t products, double_products;
    double worst;
    uint64_t worst_seed;
} tally;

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

static void judge(uint64_t seed, const drawn_problem *problem, const trial *run, const char *how,
                  tally *total)
{
    total->products -= trial_count(run, PHIMIX_COUNT_PRODUCTS);
    total->double_products -= trial_count(run, PHIMIX_COUNT_PRODUCTS_DOUBLE);
    const phimix_status status = trial_run(run);
    total->products += trial_count(run, PHIMIX_COUNT_PRODUCTS);
    total->double_products += trial_count(run, PHIMIX_COUNT_PRODUCTS_DOUBLE);
    ASSERT_FATAL((int)status < LENGTH(total->by_status));
    total->by_status[status]++;
    const double ratio = error_over_tolerance(problem, run->w);
    const bool wrong = status == PHIMIX_OK && ratio > 2.0;
    const bool excused =
        status == PHIMIX_ERROR_TOLERANCE && problem->amplification > WELL_CONDITIONED;
    const bool refused = status != PHIMIX_OK && !excused;
    if (wrong || refused)
        printf("\n%s, %s: status %d \"%s\", error/tolerance %.3g", problem->c.name, how,
               (int)status, refused ? phimix_last_error() : "", ratio);
    total->wrong += wrong;
    total->refused += refused;
    if (status == PHIMIX_OK && ratio > total->worst) {
        total->worst = ratio;
        total->worst_seed = seed;
    }
}

enum {
    AS_SHIPPED,
    MIXED,
    TAUGHT,
    WAYS
};

/* These problems are too small for automatic precision to leave double by itself, so each is also
 * solved with that made to happen, on any instruction set, and then again with what was learnt. */
static void solve_in_every_way(uint64_t seed, phimix_solver *old_solver, tally *total)
{
    drawn_problem problem = draw_problem(seed);
    const operator_kind kind = problem.single_callback ? MATRIX_FREE_WITH_SINGLE
                               : problem.matrix_free   ? MATRIX_FREE
                                                       : STORED;
    trial own = trial_of(&problem.c, kind, problem.rtol, PHIMIX_PRECISION_AUTO), run = own;
    if (problem.reuse_solver)
        run.solver = old_solver;
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, problem.rtol, problem.atol));
    ASSERT_OK(phimix_solver_set_basis_size(run.solver, problem.c.basis_size));
    for (int way = AS_SHIPPED; way < WAYS; way++) {
        char how[128];
        const int lowered = way == AS_SHIPPED ? 0 : (int)(seed % 5) - 2;
        const int isa = (int)phimix_best_isa() - (lowered > 0 ? lowered : 0);
        run.solver->options.isa = (phimix_isa)(isa > 0 ? isa : 0);
        run.solver->options.mix_at_any_size = way != AS_SHIPPED;
        if (way == MIXED && !problem.reuse_solver)
            ASSERT_OK(phimix_solver_reset(run.solver));
        snprintf(how, sizeof how, "%s, %s solver, way %d", kind_name(kind),
                 problem.reuse_solver ? "reused" : "new", way);
        judge(seed, &problem, &run, how, total + way);
    }
    trial_free(&own);
    case_free(&problem.c);
}

static void report(const char *way, const tally *total)
{
    printf("\n%s:", way);
    for (int status = 0; status < LENGTH(total->by_status); status++)
        if (total->by_status[status] > 0)
            printf(" %ld with status %d;", total->by_status[status], status);
    printf(" worst error/tolerance %.3g, at seed %llu; %lld products, %lld in double", total->worst,
           (unsigned long long)total->worst_seed, (long long)total->products,
           (long long)total->double_products);
    ASSERT_AT_MOST((double)total->wrong, 0.0);
    ASSERT_AT_MOST((double)total->refused, 0.0);
}

/* A huge absolute tolerance on a growing solution, and bases that
 * incomplete orthogonalisation leaves ill-conditioned. */
static void known_hard_seeds(void)
{
    const uint64_t seeds[] = {2179, 3043, 1537, 29, 402};
    phimix_solver *old_solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    tally total[WAYS] = {0};
    for (int i = 0; i < LENGTH(seeds); i++)
        solve_in_every_way(seeds[i], old_solver, total);
    phimix_solver_destroy(old_solver);
    for (int way = AS_SHIPPED; way < WAYS; way++)
        CU_ASSERT(total[way].wrong == 0 && total[way].refused == 0);
}

/* A pulse that flows out leaves less behind than rounding errors upstream of it do. */
static void the_estimate_shows_rounding_that_outlasts_the_solution(void)
{
    drawn_problem problem = draw_problem(1948);
    trial run = trial_of(&problem.c, STORED, 1e-13, PHIMIX_PRECISION_AUTO);
    const phimix_status status = trial_run(&run);
    CU_ASSERT(status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE);
    ASSERT_AT_MOST(trial_error(&run), 10 * phimix_solver_error_estimate(run.solver));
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
        solve_in_every_way(first + i, old_solver, total);
    phimix_solver_destroy(old_solver);
    report("as shipped", total + AS_SHIPPED);
    report("mixed", total + MIXED);
    report("mixed and taught", total + TAUGHT);
    printf("\n");
    CU_ASSERT(count > 0);
    CU_ASSERT(count < 100 || 5 * total[MIXED].double_products < 4 * total[MIXED].products);
}

TESTS(TEST(known_hard_seeds), TEST(the_estimate_shows_rounding_that_outlasts_the_solution),
      TEST(success_is_within_twice_the_tolerance))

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

#define WELL_CONDITIONED 100.0

typedef struct {
    long by_status[PHIMIX_ERROR_FILE + 1], wrong, refused;
    double worst;
    uint64_t worst_seed;
} tally;

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text && *text ? strtoull(text, NULL, 10) : otherwise;
}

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

static void solve_and_judge(uint64_t seed, phimix_solver *old_solver, tally *total)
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

    const phimix_status status = trial_run(&run);
    ASSERT_FATAL((int)status < LENGTH(total->by_status));
    total->by_status[status]++;
    const double ratio = error_over_tolerance(&problem, run.w);
    const bool wrong = status == PHIMIX_OK && ratio > 2.0;
    const bool excused =
        status == PHIMIX_ERROR_TOLERANCE && problem.amplification > WELL_CONDITIONED;
    const bool refused = status != PHIMIX_OK && !excused;
    if (wrong || refused)
        printf("\n%s, %s, %s solver: status %d \"%s\", error/tolerance %.3g", problem.c.name,
               kind_name(kind), problem.reuse_solver ? "reused" : "new", (int)status,
               refused ? phimix_last_error() : "", ratio);
    total->wrong += wrong;
    total->refused += refused;
    if (status == PHIMIX_OK && ratio > total->worst) {
        total->worst = ratio;
        total->worst_seed = seed;
    }
    trial_free(&own);
    case_free(&problem.c);
}

static void success_is_within_twice_the_tolerance(void)
{
    const uint64_t first = setting("PHIMIX_SEED", 1), count = setting("PHIMIX_PROBLEMS", 600);
    phimix_solver *old_solver = solver_with(1e-8, PHIMIX_PRECISION_AUTO);
    tally total = {0};
    for (uint64_t i = 0; i < count; i++)
        solve_and_judge(first + i, old_solver, &total);
    phimix_solver_destroy(old_solver);

    printf("\n");
    for (int status = 0; status < LENGTH(total.by_status); status++)
        if (total.by_status[status] > 0)
            printf("status %d: %ld problems\n", status, total.by_status[status]);
    printf("worst error/tolerance: %.3g, at seed %llu\n", total.worst,
           (unsigned long long)total.worst_seed);
    CU_ASSERT(count > 0);
    ASSERT_AT_MOST((double)total.wrong, 0.0);
    ASSERT_AT_MOST((double)total.refused, 0.0);
}

TESTS(TEST(success_is_within_twice_the_tolerance))

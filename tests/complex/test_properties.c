/* On random complex problems, PHIMIX_OK means within twice the tolerance, and only a problem that
 * amplifies rounding may miss it. PHIMIX_PROBLEMS sets how many are drawn, and PHIMIX_SEED the
 * first seed. */
#include <math.h>
#include <stdio.h>

#include "complex/z_generator.h"
#include "phi/solver.h"
#include "support/test.h"

#define WELL_CONDITIONED 100.0

typedef struct {
    const char *way;
    long solved, excused;
    int64_t products, in_double;
    double worst;
    unsigned long long worst_seed;
} score;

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

static void solve_and_score(unsigned long long seed, const z_problem *problem, const z_trial *run,
                            score *total)
{
    const phimix_status status = z_run(run);
    if (status == PHIMIX_ERROR_TOLERANCE && problem->amplification > WELL_CONDITIONED) {
        total->excused++;
        return;
    }
    const double ratio = status == PHIMIX_OK ? worst_ratio(problem, run->w) : NAN;
    char what[1024];
    snprintf(what, sizeof what, "seed %llu (%s), %s, %s, rtol %.2g: status %d \"%s\", the ratio",
             seed, problem->c.name, z_form_name(run->form), total->way, problem->rtol, (int)status,
             status ? phimix_last_error() : "");
    test_at_most(ratio, 2.0, what, __FILE__, __LINE__);
    total->solved += status == PHIMIX_OK;
    if (ratio > total->worst) {
        total->worst = ratio;
        total->worst_seed = seed;
    }
}

/* Problems this small stay in double unless mixing is forced, as it is in all but the first way. */
static void solve_three_ways(unsigned long long seed, score *total)
{
    z_problem problem = z_draw_problem(seed);
    z_trial run = z_trial_of(&problem.c, problem.form, problem.rtol, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, problem.rtol, problem.atol));
    for (int way = 0; way < 3; way++) {
        if (way == 1) {
            const int isa = (int)phimix_best_isa() - (seed % 5 > 2 ? (int)(seed % 5) - 2 : 0);
            run.solver->options.isa = (phimix_isa)(isa > 0 ? isa : 0);
            run.solver->options.mix_at_any_size = true;
            ASSERT_OK(phimix_solver_reset(run.solver));
        }
        const int64_t before = phimix_solver_count(run.solver, PHIMIX_COUNT_PRODUCTS);
        const int64_t in_double = phimix_solver_count(run.solver, PHIMIX_COUNT_PRODUCTS_DOUBLE);
        solve_and_score(seed, &problem, &run, total + way);
        total[way].products += phimix_solver_count(run.solver, PHIMIX_COUNT_PRODUCTS) - before;
        total[way].in_double +=
            phimix_solver_count(run.solver, PHIMIX_COUNT_PRODUCTS_DOUBLE) - in_double;
    }
    z_trial_free(&run);
    z_case_free(&problem.c);
}

static void success_is_within_twice_the_tolerance(void)
{
    const char *seed = getenv("PHIMIX_SEED"), *problems = getenv("PHIMIX_PROBLEMS");
    const unsigned long long first = seed && *seed ? strtoull(seed, NULL, 10) : 1;
    const unsigned long long count = problems && *problems ? strtoull(problems, NULL, 10) : 200;
    score total[] = {{.way = "as shipped"}, {.way = "mixed"}, {.way = "mixed and taught"}};
    for (unsigned long long i = 0; i < count; i++)
        solve_three_ways(first + i, total);
    for (const score *s = total; s < total + LENGTH(total); s++)
        printf("\n%s: %ld solved, %ld excused; worst error/tolerance %.3g, at seed %llu; "
               "%lld products, %lld in double ",
               s->way, s->solved, s->excused, s->worst, s->worst_seed, (long long)s->products,
               (long long)s->in_double);
    CU_ASSERT(total[0].solved > 0);
    CU_ASSERT(count < 100 || 5 * total[1].in_double < 4 * total[1].products);
}

TESTS(TEST(success_is_within_twice_the_tolerance))

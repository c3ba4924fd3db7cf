/* A local start, and far from it a patch that grows, or decays more slowly. At first v shows
 * nothing of that patch, and in the end it is all of the result. */
#include <math.h>
#include <stdio.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

/* Diffusion on `across` x `down` nodes, with a drift across. The patch is a range of both axes. */
typedef struct {
    int64_t across, down, start;
    int64_t first[2], last[2];
    double on_patch, elsewhere, drift, t;
} patch;

static phi_case case_of_patch(patch p)
{
    csr_builder a = {.n = p.across * p.down};
    for (int64_t i = 0; i < a.n; i++) {
        const int64_t x = i % p.across, y = i / p.across;
        const bool inside = x >= p.first[0] && x <= p.last[0] && y >= p.first[1] && y <= p.last[1];
        csr_add(&a, i, i, (p.down > 1 ? -4 : -2) + (inside ? p.on_patch : p.elsewhere));
        if (x > 0) {
            csr_add(&a, i, i - 1, 1 + p.drift);
            csr_add(&a, i - 1, i, 1 - p.drift);
        }
        if (y > 0) {
            csr_add(&a, i, i - p.across, 1);
            csr_add(&a, i - p.across, i, 1);
        }
    }
    char name[200];
    snprintf(name, sizeof name, "%d x %d nodes, %g on %d to %d, else %g, drift %g, t %g",
             (int)p.across, (int)p.down, p.on_patch, (int)p.first[0], (int)p.last[0], p.elsewhere,
             p.drift, p.t);
    phi_case c = case_of(name, csr_build(&a), 0, p.t);
    vector_scale(c.a.n, c.b, 0);
    c.b[p.start] = 1;
    oracle_by_positive_series(&c.a, p.t, c.b, c.exact);
    return c;
}

static void check_default(patch p, double lowest, double highest)
{
    phi_case c = case_of_patch(p);
    ASSERT_AT_MOST(lowest, vector_norm(c.a.n, c.exact));
    ASSERT_AT_MOST(vector_norm(c.a.n, c.exact), highest);
    for (operator_kind kind = STORED; kind < OPERATOR_KINDS; kind++)
        for (int mode = RECOVERY_OFF; mode < (kind == MATRIX_FREE ? RECOVERY_MODES : 1); mode++) {
            trial run = trial_of(&c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
            use_recovery(run.solver, (recovery_mode)mode);
            for (int call = 0; call < 2; call++) /* the second on what the solver has kept */
                ASSERT_AT_MOST(trial_solve(&run), 1e-8);
            trial_free(&run);
        }
    case_free(&c);
}

static void growth_that_has_just_arrived(void)
{
    check_default((patch){400, 1, 100, {200}, {209}, .on_patch = 1, .t = 100}, 0.1, 1e3);
}

static void growth_that_is_all_of_the_result(void)
{
    check_default((patch){1000, 1, 100, {219}, {268}, .on_patch = 1.65, .t = 132.7}, 1.4e30, 2e31);
    check_default((patch){400, 1, 100, {143}, {145}, .on_patch = 10, .t = 20}, 2e36, 4e36);
}

static void a_slower_decay(void)
{
    check_default((patch){400, 1, 100, {230}, {239}, .elsewhere = -1.5, .t = 120}, 1e-70, 1e-67);
}

/* The solver must not go by the bound that it has kept. */
static void a_callback_that_starts_to_grow(void)
{
    for (recovery_mode mode = RECOVERY_OFF; mode < RECOVERY_MODES; mode++) {
        patch p = {400, 1, 100, {143}, {145}, .t = 20};
        phi_case c = case_of_patch(p);
        trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
        use_recovery(run.solver, mode);
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        case_free(&c);
        p.on_patch = 10;
        c = case_of_patch(p);
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        trial_free(&run);
        case_free(&c);
    }
}

/* A front moves at about twice the root of the patch's lead, which sets a telling time. */
static patch draw_patch(random_state *random)
{
    const bool is_plane = random_chance(random, 0.4);
    patch p = {.across =
                   is_plane ? random_integer(random, 30, 70) : random_integer(random, 60, 700),
               .down = is_plane ? random_integer(random, 4, 30) : 1};
    const int64_t distance = random_integer(random, 12, p.across > 250 ? 150 : p.across * 3 / 5);
    const int64_t x = random_integer(random, 0, p.across - distance - 1);
    p.start = x + p.across * random_integer(random, 0, p.down - 1);
    p.first[0] = x + distance;
    p.first[1] = random_integer(random, 0, p.down - 1);
    for (int axis = 0; axis < 2; axis++)
        p.last[axis] = p.first[axis] + (int64_t)random_decades(random, 0, 1.7);
    const double lead = random_decades(random, -0.5, 1.2);
    p.elsewhere = random_chance(random, 0.5) ? 0 : -lead * random_uniform(random, 0.5, 1.2);
    p.on_patch = p.elsewhere + lead;
    p.drift = random_chance(random, 0.25) ? random_uniform(random, -0.3, 0.3) : 0;
    p.t = fmin(random_uniform(random, 0.3, 2) * (double)distance / pow(lead, 0.7), 400 / lead);
    return p;
}

static void random_patches(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 100);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        random_state random = {seed};
        phi_case c = case_of_patch(draw_patch(&random));
        const double rtol = random_decades(&random, -11, -3);
        const operator_kind kind = random_chance(&random, 0.5) ? STORED : MATRIX_FREE;
        trial run = trial_of(&c, kind, rtol, PHIMIX_PRECISION_AUTO);
        char what[400];
        snprintf(what, sizeof what, "%s, rtol %g, %s", c.name, rtol, kind_name(kind));
        const solver_way ways[] = {AS_SHIPPED, (solver_way)(1 + seed % (WAYS - 1))};
        for (const solver_way *way = ways; way < ways + LENGTH(ways); way++) {
            if (!take_way(run.solver, *way, c.a.n, seed))
                continue;
            ASSERT_OK(phimix_solver_reset(run.solver));
            const phimix_status status = trial_run(&run);
            /* An engine that is named may have to admit that it cannot resolve the patch. */
            tally_add(total + *way, run.solver, status, trial_error(&run) / rtol,
                      *way == AS_SHIPPED ? 1 : INFINITY, seed, what);
        }
        if (kind == MATRIX_FREE)
            tally_recovery(total, &run, rtol, 1, seed);
        trial_free(&run);
        case_free(&c);
    }
    tally_check(total);
}

TESTS(TEST(growth_that_has_just_arrived), TEST(growth_that_is_all_of_the_result),
      TEST(a_slower_decay), TEST(a_callback_that_starts_to_grow), TEST(random_patches))

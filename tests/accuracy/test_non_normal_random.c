/* Random problems that amplify errors by up to 1e60, which those of test_properties.c never do.
 * PHIMIX_PROBLEMS and PHIMIX_SEED are as there. */
#include <math.h>
#include <stdio.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/test.h"

static void add_band(csr_builder *a, int64_t offset, double value)
{
    for (int64_t i = offset < 0 ? -offset : 0; i < a->n && i + offset < a->n; i++)
        csr_add(a, i, i + offset, value);
}

static csr_builder jordan(random_state *random)
{
    csr_builder a = {.n = (int64_t)random_decades(random, 0.5, 2.2)};
    const double decay = random_decades(random, 0.0, 2.0),
                 spread = random_uniform(random, 0.0, 2.0);
    for (int64_t i = 0; i < a.n; i++)
        csr_add(&a, i, i, -decay * (1.0 + random_uniform(random, 0.0, spread)));
    add_band(&a, 1, random_decades(random, 1.0, 2.8));
    return a;
}

static csr_builder triangular(random_state *random)
{
    csr_builder a = {.n = (int64_t)random_decades(random, 0.5, 1.5)};
    const double coupling = random_decades(random, 0.7, 2.0),
                 decay = random_decades(random, 0.0, 2.5);
    for (int64_t i = 0; i < a.n; i++) {
        csr_add(&a, i, i, -random_uniform(random, 0.0, decay));
        for (int64_t j = i + 1; j < a.n; j++)
            csr_add(&a, i, j, coupling * random_normal(random));
    }
    return a;
}

/* Upwind, with outflow, and half the time with growth on the way. */
static csr_builder convection(random_state *random)
{
    csr_builder a = {.n = (int64_t)random_decades(random, 1.3, 2.3)};
    const double speed = (double)a.n * random_uniform(random, 0.3, 2.5);
    const double diffusion = speed * random_decades(random, -3.0, 0.0);
    const double growth = random_chance(random, 0.5) ? random_uniform(random, 5.0, 80.0) : 0.0;
    add_band(&a, -1, diffusion + speed);
    add_band(&a, 0, growth - 2.0 * diffusion - speed);
    add_band(&a, 1, diffusion);
    return a;
}

/* Diffusion, with each unknown in other units than its neighbour. */
static csr_builder graded(random_state *random)
{
    csr_builder a = {.n = (int64_t)random_decades(random, 0.5, 2.0)};
    const double ratio = random_decades(random, 0.2, 2.0), rate = random_decades(random, 0.0, 0.7);
    add_band(&a, -1, rate / ratio);
    add_band(&a, 0, -2.0 * rate);
    add_band(&a, 1, rate * ratio);
    return a;
}

/* A chain of species in each cell, each of which breeds the next; and diffusion. */
static csr_builder cascade(random_state *random)
{
    const int64_t species = random_integer(random, 3, 15);
    csr_builder a = {.n = species * (random_integer(random, 150, 250) / species)};
    const double yield = random_decades(random, 1.0, 2.6),
                 diffusion = random_decades(random, -1.0, 1.5);
    for (int64_t i = 0; i < a.n; i++) {
        csr_add(&a, i, i, -random_uniform(random, 0.0, 20.0) - 2.0 * diffusion);
        if (i % species > 0)
            csr_add(&a, i, i - 1, yield * random_uniform(random, 0.5, 1.0));
    }
    add_band(&a, -species, diffusion);
    add_band(&a, species, diffusion);
    return a;
}

static phi_case draw_case(random_state *random, uint64_t seed)
{
    csr_builder (*const kinds[])(random_state *) = {jordan, triangular, convection, graded,
                                                    cascade};
    csr_builder a = kinds[seed % LENGTH(kinds)](random);
    const int64_t n = a.n, shape = random_integer(random, 0, 3),
                  at = random_integer(random, 0, n - 1);
    phi_case c = case_of("", csr_build(&a), random_chance(random, 0.2), 1.0);
    for (int64_t i = 0; shape > 0 && i < n * (c.p + 1); i++) {
        const double x = (double)(i % n - at) / (1.0 + 0.1 * (double)n);
        c.b[i] = shape == 1 ? random_normal(random) : shape == 2 ? x == 0.0 : exp(-x * x);
    }
    c.basis_size = random_chance(random, 0.25) ? (int)random_integer(random, 10, 40) : 0;
    case_ask_oracle(&c);
    return c;
}

/* Krylov runs in double or mixed, as the seed has it. */
static void solve_seed(uint64_t seed, tally *total)
{
    random_state random = {seed};
    phi_case c = draw_case(&random, seed);
    const double rtol = random_decades(&random, -11.0, -2.0);
    const operator_kind kind = random_chance(&random, 0.35) ? MATRIX_FREE : STORED;
    const solver_way ways[] = {AS_SHIPPED, random_chance(&random, 0.5) ? KRYLOV_MIXED : KRYLOV,
                               DENSE_ENGINE, RATIONAL_ENGINE, CHEBYSHEV_ENGINE};
    trial run = trial_of(&c, kind, rtol, PHIMIX_PRECISION_AUTO);
    for (int i = 0; i < LENGTH(ways); i++) {
        if (!take_way(run.solver, ways[i], c.a.n, 0))
            continue;
        ASSERT_OK(phimix_solver_reset(run.solver));
        const phimix_status status = trial_run(&run);
        tally_add(total + ways[i], run.solver, status, trial_error(&run) / rtol, 1, seed,
                  way_name(ways[i]));
    }
    if (kind == MATRIX_FREE)
        tally_recovery(total, &run, rtol, 1, seed);
    trial_free(&run);
    case_free(&c);
}

static void success_is_within_twice_the_tolerance(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 150);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++)
        solve_seed(seed, total);
    tally_check(total);
}

/* Solutions that flow out or decay to less than the rounding errors upstream of them; and
 * growth that reaches past the pole of a shift. */
static void known_hard_seeds(void)
{
    const uint64_t seeds[] = {203017, 204167, 213852, 200105, 200975, 201795,
                              201848, 205157, 201022, 205274, 208967};
    tally total[WAYS] = {0};
    for (int i = 0; i < LENGTH(seeds); i++)
        solve_seed(seeds[i], total);
    tally_check(total);
}

TESTS(TEST(known_hard_seeds), TEST(success_is_within_twice_the_tolerance))

/* Random waves, in the two forms whose terms are partly zero: second-order systems, and real
 * matrices at a complex time. PHIMIX_PROBLEMS and PHIMIX_SEED are as in test_properties.c. */
#include <complex.h>
#include <math.h>
#include <stdio.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

/* Masses on a grid, joined by springs. A negative one to the ground may let them buckle. */
static csr_matrix draw_springs(random_state *random, bool has_masses)
{
    const int64_t line = random_integer(random, 1, 90);
    const double buckling = random_chance(random, 0.2) * 0.002;
    csr_builder k = {.n = (int64_t)random_decades(random, 2, 4.3)};
    for (int64_t i = 0; i < k.n; i++) {
        csr_add(&k, i, i, buckling);
        for (int64_t step = 1; step <= line; step += line > 1 ? line - 1 : 1) {
            const double spring = i + step < k.n ? random_uniform(random, 0.2, 1) : 0;
            for (int corner = 0; corner < 4 && spring > 0; corner++)
                csr_add(&k, i + corner / 2 * step, i + corner % 2 * step,
                        corner % 3 ? spring : -spring);
        }
    }
    csr_matrix a = csr_build(&k);
    for (int64_t i = 0; has_masses && i < a.n; i++)
        vector_scale(a.row_start[i + 1] - a.row_start[i], a.value + a.row_start[i],
                     random_uniform(random, 0.3, 1));
    return a;
}

/* The velocities follow the displacements, or go before them, or alternate with them. */
static int64_t place_of(uint64_t order, int64_t n, int64_t node, bool is_velocity)
{
    return order == 2 ? 2 * node + is_velocity : node + n * (is_velocity != order);
}

/* From rest, from a blow, or from both. */
static phi_case draw_second_order(random_state *random, uint64_t seed)
{
    csr_matrix k = draw_springs(random, seed % 2);
    const double damping = random_chance(random, 0.3) * random_decades(random, -3, 0);
    const double unit = ldexp(1, random_chance(random, 0.5) * (int)random_integer(random, -4, 4));
    csr_builder a = {.n = 2 * k.n};
    for (int64_t i = 0; i < k.n; i++) {
        const int64_t velocity = place_of(seed % 3, k.n, i, true);
        csr_add(&a, place_of(seed % 3, k.n, i, false), velocity, 1 / unit);
        if (damping > 0)
            csr_add(&a, velocity, velocity, -damping);
        for (int64_t e = k.row_start[i]; e < k.row_start[i + 1]; e++)
            csr_add(&a, velocity, place_of(seed % 3, k.n, k.column[e], false), unit * k.value[e]);
    }
    phi_case c = case_of("", csr_build(&a), seed % 11 == 0, random_decades(random, 0, 1.7));
    const int64_t start = random_integer(random, 0, 3);
    const bool is_smooth = random_chance(random, 0.5);
    for (int64_t i = 0; i < 2 * k.n; i++)
        c.b[place_of(seed % 3, k.n, i / 2, i % 2)] =
            (start == 3 || i % 2 == start / 2) *
            (is_smooth ? sin(0.01 * (double)i) : random_normal(random));
    c.times = 1 + (seed % 5 == 0);
    c.t[1] = c.t[0] / 3;
    case_ask_oracle(&c);
    snprintf(c.name, sizeof c.name, "%d springs, damping %.2g, start %d", (int)k.n, damping,
             (int)start);
    csr_free(&k);
    return c;
}

static void second_order_systems(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 60);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        random_state random = {seed};
        phi_case c = draw_second_order(&random, seed);
        const double rtol = random_decades(&random, -10, -3);
        trial run = trial_of(&c, STORED, rtol, PHIMIX_PRECISION_AUTO);
        for (solver_way way = AS_SHIPPED; way < WAYS; way += CHEBYSHEV_ENGINE) {
            take_way(run.solver, way, c.a.n, seed);
            const phimix_status status = trial_run(&run);
            tally_add(total + way, run.solver, status, trial_error(&run) / rtol, 1, seed, c.name);
        }
        trial_free(&run);
        case_free(&c);
    }
    tally_check(total);
}

/* t A on real and imaginary parts that alternate. */
static csr_matrix real_form(const csr_matrix *a, double complex t)
{
    csr_builder pairs = {.n = 2 * a->n};
    const double block[4] = {creal(t), -cimag(t), cimag(t), creal(t)};
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = 4 * a->row_start[i]; e < 4 * a->row_start[i + 1]; e++)
            csr_add(&pairs, 2 * i + e % 4 / 2, 2 * a->column[e / 4] + e % 2,
                    block[e % 4] * a->value[e / 4]);
    return csr_build(&pairs);
}

/* A few vectors have one faint imaginary part, which must not be lost. */
static void real_matrices_at_complex_times(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 60);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        random_state random = {~seed};
        csr_matrix k = draw_springs(&random, seed % 5 == 0);
        const double complex t = random_decades(&random, 0, 1.5) *
                                 (seed % 3 ? -I : cexp(random_uniform(&random, -1.5, 1.5) * I));
        const double rtol = random_decades(&random, -10, -3);
        phi_case c = case_of("a complex time", real_form(&k, t), 0, 1);
        for (int64_t i = 0; i < c.a.n; i++)
            c.b[i] = i % 2 ? 0 : 1 + random_normal(&random);
        c.b[c.a.n - 1] = seed % 7 ? 0 : 1e-3;
        case_ask_oracle(&c);
        trial run = {&c, operator_of(&k, seed % 4 ? STORED : MATRIX_FREE),
                     solver_with(rtol, PHIMIX_PRECISION_AUTO), vector_filled(c.a.n, NAN)};
        for (solver_way way = AS_SHIPPED; way < WAYS; way += CHEBYSHEV_ENGINE) {
            take_way(run.solver, way, k.n, seed);
            const phimix_status status = phimix_expv_z(run.solver, run.a, &t, (phimix_complex *)c.b,
                                                       (phimix_complex *)run.w);
            tally_add(total + way, run.solver, status, trial_error(&run) / rtol, 1, seed, c.name);
        }
        trial_free(&run);
        case_free(&c);
        csr_free(&k);
    }
    tally_check(total);
}

TESTS(TEST(second_order_systems), TEST(real_matrices_at_complex_times))

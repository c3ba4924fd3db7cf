/* The random problems of test_properties.c with a mass matrix, and in the entrywise norm.
 * PHIMIX_PROBLEMS and PHIMIX_SEED are as there. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    MOST_ROWS = 500
};

static csr_matrix product_of(const csr_matrix *a, const csr_matrix *b)
{
    csr_builder c = {.n = a->n};
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            for (int64_t f = b->row_start[a->column[e]]; f < b->row_start[a->column[e] + 1]; f++)
                csr_add(&c, i, b->column[f], a->value[e] * b->value[f]);
    return csr_build(&c);
}

/* x <- inverse(u) x, for an upper bidiagonal u. */
static void divide(const csr_matrix *u, double *x)
{
    for (int64_t i = u->n - 1; i >= 0; i--) {
        const double *const row = u->value + u->row_start[i];
        x[i] = (x[i] - (i + 1 < u->n ? row[1] * x[i + 1] : 0)) / row[0];
    }
}

/* With y = U u, y' = A y + b becomes L U u' = L A U u + L b. M = L U is diagonal, or symmetric, or
 * neither. Returns M. */
static csr_matrix bring_in_mass(random_state *random, phi_case *c)
{
    const int64_t n = c->a.n, kind = random_integer(random, 0, 2);
    const double unit = ldexp(1, (int)random_integer(random, -20, 20));
    csr_builder lower = {.n = n}, upper = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        const double d = unit * random_uniform(random, 1, 2),
                     beside = kind ? d * random_uniform(random, 0, 0.3) : 0;
        csr_add(&lower, i, i, d);
        csr_add(&upper, i, i, kind == 2 ? -d : d);
        if (i + 1 < n) {
            csr_add(&lower, i + 1, i, beside);
            csr_add(&upper, i, i + 1, beside);
        }
    }
    csr_matrix l = csr_build(&lower), u = csr_build(&upper), la = product_of(&l, &c->a);
    const csr_matrix mass = product_of(&l, &u);
    csr_free(&c->a);
    c->a = product_of(&la, &u);
    double *const source = vector_filled(n, 0);
    for (int k = 1; k <= c->p; k++)
        csr_multiply(&l, memcpy(source, c->b + k * n, (size_t)n * sizeof *source), c->b + k * n);
    divide(&u, c->b);
    for (int i = 0; i < c->times; i++)
        divide(&u, c->exact + i * n);
    free(source);
    csr_free(&l);
    csr_free(&u);
    csr_free(&la);
    return mass;
}

static double excess_of(const trial *run, double rtol, double atol, bool entrywise)
{
    if (!entrywise)
        return trial_error(run) / rtol;
    double worst = 0;
    for (int64_t i = 0; i < run->c->a.n * run->c->times; i++) {
        const double ratio =
            fabs(run->w[i] - run->c->exact[i]) / (rtol * fabs(run->c->exact[i]) + atol);
        worst = isnan(ratio) ? INFINITY : fmax(worst, ratio);
    }
    return worst;
}

static void solve_in_two_ways(phi_case *c, csr_matrix *mass, double rtol, double atol,
                              double amplification, uint64_t seed, tally *total)
{
    trial run = trial_of(c, seed % 2 || !mass ? STORED : MATRIX_FREE, rtol, PHIMIX_PRECISION_AUTO);
    use_recovery(run.solver, seed % 4 ? RECOVERY_FORCED : RECOVERY_OFF);
    phimix_operator *const m = mass ? operator_of(mass, STORED) : NULL;
    ASSERT_OK(phimix_operator_set_mass(run.a, m));
    phimix_operator_destroy(m);
    ASSERT_OK(phimix_solver_set_tolerance(run.solver, rtol, atol));
    ASSERT_OK(
        phimix_solver_set_norm(run.solver, atol > 0 ? PHIMIX_NORM_ENTRYWISE : PHIMIX_NORM_TWO));
    for (solver_way way = AS_SHIPPED; way < WAYS; way += RATIONAL_ENGINE) {
        take_way(run.solver, way, c->a.n, 0);
        char what[512];
        snprintf(what, sizeof what, "%s, %s, rtol %g, entrywise atol %g, %s", c->name,
                 mass ? "with mass" : "no mass", rtol, atol, way_name(way));
        const phimix_status status = trial_run(&run);
        tally_add(total + way, run.solver, status, excess_of(&run, rtol, atol, atol > 0),
                  amplification, seed, what);
        ASSERT_OK(phimix_solver_reset(run.solver));
    }
    trial_free(&run);
}

/* The oracle is accurate in norm alone, so atol keeps above its rounding. */
static void check_drawn(bool with_mass, bool entrywise)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 90);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        random_state random = {~seed};
        drawn_problem problem = draw_problem(
            (recipe){(int)(seed % FAMILIES), !with_mass && seed % 4 == 0, false}, seed);
        phi_case *const c = &problem.c;
        c->basis_size = 0;
        if (c->a.n <= MOST_ROWS && c->rounding < 1e-6) {
            csr_matrix mass = with_mass ? bring_in_mass(&random, c) : (csr_matrix){0};
            const double floor = 30 * c->rounding * vector_norm(c->a.n * c->times, c->exact);
            solve_in_two_ways(c, with_mass ? &mass : NULL, fmax(problem.rtol, 30 * c->rounding),
                              entrywise ? floor : 0, problem.amplification, seed, total);
            csr_free(&mass);
        }
        case_free(c);
    }
    tally_check(total);
}

static void with_a_mass_matrix(void)
{
    check_drawn(true, false);
}

static void entrywise(void)
{
    check_drawn(false, true);
}

static void entrywise_with_a_mass_matrix(void)
{
    check_drawn(true, true);
}

/* exp(tA) v = e^-q exp(tA + q) v. For a large q no term of that series is negative. */
static void solve_by_uniformisation(phi_case *c, double q)
{
    const int64_t n = c->a.n;
    long double *const term = calloc(3 * (size_t)n, sizeof *term), *const next = term + n,
                       *const sum = next + n;
    ASSERT_FATAL(term);
    for (int64_t i = 0; i < n; i++)
        sum[i] = term[i] = c->b[i] * expl(-q);
    for (int k = 1; k < 8 * q + 300; k++) {
        for (int64_t i = 0; i < n; i++) {
            next[i] = q * term[i];
            for (int64_t e = c->a.row_start[i]; e < c->a.row_start[i + 1]; e++)
                next[i] += c->a.value[e] * term[c->a.column[e]];
        }
        for (int64_t i = 0; i < n; i++)
            sum[i] += term[i] = next[i] / k;
    }
    for (int64_t i = 0; i < n; i++)
        c->exact[i] = (double)sum[i];
    free(term);
}

/* Networks of reactions, mostly downhill, whose amounts span a hundred orders. */
static void faint_entries_of_reaction_networks(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 90);
    const double fastest = 100;
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        random_state random = {seed};
        csr_builder a = {.n = random_integer(&random, 2, 80)};
        for (int64_t j = 0; j < 3 * a.n; j++) {
            const int64_t from = j / 3, to = random_chance(&random, 0.1)
                                                 ? random_integer(&random, 0, a.n - 1)
                                                 : (from + 1 + j % 3) % a.n;
            const double rate = fastest * random_decades(&random, j % 3 ? -20 : -6, 0);
            csr_add(&a, from, from, -rate);
            csr_add(&a, to, from, rate * random_uniform(&random, 0.5, 1.5));
        }
        phi_case c = case_of("network", csr_build(&a), 0, 1);
        vector_scale(c.a.n - 1, c.b + 1, 0);
        solve_by_uniformisation(&c, 3 * fastest);
        solve_in_two_ways(&c, NULL, random_decades(&random, -10, -3), 1e-100, 1, seed, total);
        case_free(&c);
    }
    tally_check(total);
}

TESTS(TEST(with_a_mass_matrix), TEST(entrywise), TEST(entrywise_with_a_mass_matrix),
      TEST(faint_entries_of_reaction_networks))

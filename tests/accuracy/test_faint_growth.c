/* v is an eigenvector of a block that dies away, but for a faint part in a chain that outlasts it.
 * That part is in v, or comes through one entry of A. Krylov runs take it for the rounding of a
 * breakdown, and so agree with each other. PHIMIX_PROBLEMS and PHIMIX_SEED are as in
 * test_properties.c. */
#include <math.h>
#include <stdio.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "complex/z_harness.h"
#include "support/oracle.h"
#include "support/test.h"

typedef struct {
    int64_t donors, others;
    double decay, growth, faint;
    bool is_in_v;
    int times;
} faint_part;

/* With closed ends, so that a constant has just that rate. */
static void add_chain(csr_builder *a, int64_t first, int64_t n, double rate)
{
    for (int64_t i = first; i < first + n; i++) {
        csr_add(a, i, i, rate - (i > first) - (i + 1 < first + n));
        if (i > first) {
            csr_add(a, i, i - 1, 1);
            csr_add(a, i - 1, i, 1);
        }
    }
}

static phi_case case_of_part(faint_part p)
{
    csr_builder a = {.n = p.donors + p.others};
    const int64_t n = a.n, fed = p.donors + p.others / 3;
    add_chain(&a, 0, p.donors, -p.decay);
    add_chain(&a, p.donors, p.others, p.growth);
    if (!p.is_in_v)
        csr_add(&a, fed, 0, p.faint);
    char name[200];
    snprintf(name, sizeof name, "%d nodes at %g, %d at %g, %g in %s", (int)p.donors, -p.decay,
             (int)p.others, p.growth, p.faint, p.is_in_v ? "v" : "A");
    phi_case c = case_of(name, csr_build(&a), 0, 1);
    for (int64_t i = 0; i < n; i++)
        c.b[i] = i < p.donors ? 0.7 : i == fed && p.is_in_v ? p.faint : 0;
    c.times = p.times;
    for (int k = 0; k < c.times; k++) {
        c.t[k] = (k + 1.0) / c.times;
        oracle_by_positive_series(&c.a, c.t[k], c.b, c.exact + k * n);
    }
    return c;
}

/* Unknown i is turned by i quarter turns, and v by an angle whose parts round. */
static const phimix_complex turn[] = {1, I, -1, -I}, slant = 0.6 + 0.8 * I;

static phimix_operator *turned_operator(const csr_matrix *a)
{
    phimix_complex *const value = z_filled(a->row_start[a->n], 0);
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            value[e] = a->value[e] * turn[(i - a->column[e]) & 3];
    phimix_operator *turned = NULL;
    ASSERT_OK(phimix_operator_from_csr_z(a->n, a->row_start, a->column, value, 0, &turned));
    free(value);
    return turned;
}

static phimix_status run_turned(const trial *run)
{
    const phi_case *const c = run->c;
    const int64_t n = c->a.n;
    phimix_complex t[CASE_MOST_TIMES], *const v = z_filled(n * (1 + c->times), 0), *const w = v + n;
    for (int k = 0; k < c->times; k++)
        t[k] = c->t[k];
    for (int64_t i = 0; i < n; i++)
        v[i] = slant * turn[i % 4] * c->b[i];
    const phimix_status status = phimix_phiv_z(run->solver, run->a, c->times, t, 0, v, n, w, n);
    for (int64_t i = 0; i < n * c->times; i++) {
        const phimix_complex back = conj(slant * turn[i % n % 4]) * w[i];
        run->w[i] = creal(back) + cimag(back);
    }
    free(v);
    return status;
}

/* An engine that is named may have to admit that it cannot resolve the part. */
static void solve_each_way(tally *total, faint_part p, double rtol, uint64_t seed)
{
    phi_case c = case_of_part(p);
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        trial run = trial_of(&c, STORED, rtol, PHIMIX_PRECISION_AUTO);
        if (is_complex) {
            phimix_operator_destroy(run.a);
            run.a = turned_operator(&c.a);
        }
        char what[400];
        snprintf(what, sizeof what, "%s, rtol %g, %s", c.name, rtol,
                 is_complex ? "complex" : "real");
        for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
            if (!take_way(run.solver, way, c.a.n, seed))
                continue;
            const phimix_status status = is_complex ? run_turned(&run) : trial_run(&run);
            tally_add(total + way, run.solver, status, trial_error(&run) / rtol,
                      way == AS_SHIPPED ? 1 : INFINITY, seed, what);
        }
        trial_free(&run);
    }
    case_free(&c);
}

/* The part ends between far below the tolerance and far above the rest. */
static void solve_random_part(tally *total, uint64_t seed)
{
    random_state random = {seed};
    faint_part p = {.donors = (int64_t)random_decades(&random, 0, 1)};
    p.others = random_integer(&random, 20, 200);
    const double faintest = random_chance(&random, 0.8) ? -30 : -100;
    p.faint = random_decades(&random, faintest, -10);
    const double rtol = random_decades(&random, -10, -3),
                 lead = random_uniform(&random, log(rtol), 15) - log(p.faint);
    p.growth = lead * random_uniform(&random, -0.2, 1.2);
    p.decay = lead - p.growth;
    p.is_in_v = random_chance(&random, 0.5);
    p.times = random_chance(&random, 0.7) ? 1 : 4;
    solve_each_way(total, p, rtol, seed);
}

/* Checks that agree, under Krylov and the rational engine; and a remainder that single cannot
 * scale. */
static void known_hard_seeds(void)
{
    const uint64_t seeds[] = {69, 119, 214, 239, 156, 338};
    tally total[WAYS] = {0};
    for (int k = 0; k < LENGTH(seeds); k++)
        solve_random_part(total, seeds[k]);
    tally_check(total);
}

static void random_faint_parts(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 60);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++)
        solve_random_part(total, seed);
    tally_check(total);
}

TESTS(TEST(known_hard_seeds), TEST(random_faint_parts))

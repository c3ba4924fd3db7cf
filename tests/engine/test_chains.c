/* Small matrices whose rates or units span many decades. Chains are held against Bateman's closed
 * form. PHIMIX_PROBLEMS and PHIMIX_SEED are as in test_properties.c. */
#include <math.h>
#include <stdio.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    LONGEST_CHAIN = 80
};

/* The amount of the last member at t, from a unit of the first. With `integrated`, from a unit
 * source of the first. */
static long double bateman(int members, const double *rate, double t, bool integrated)
{
    long double sum = 0;
    for (int j = 0; j < members; j++) {
        const long double r = rate[j];
        long double term = !integrated ? expl(-r * t) : r == 0 ? t : -expm1l(-r * t) / r;
        for (int k = 0; k < members; k++)
            term *= (k + 1 < members ? rate[k] : 1) / (k == j ? 1 : rate[k] - r);
        sum += term;
    }
    return sum;
}

/* Member i is unknown place[i]. The last rate is 0. */
static phi_case chain_case(int n, const double *rate, const int *place, int p, double t)
{
    csr_builder a = {.n = n};
    for (int i = 0; i + 1 < n; i++) {
        csr_add(&a, place[i], place[i], -rate[i]);
        csr_add(&a, place[i + 1], place[i], rate[i]);
    }
    return case_of("chain", csr_build(&a), p, t);
}

static void solve_by_bateman(phi_case *c, const double *rate, const int *place)
{
    const int n = (int)c->a.n;
    for (int time = 0; time < c->times; time++)
        for (int i = 0; i < n; i++) {
            long double sum = 0;
            for (int k = 0; k <= c->p; k++)
                for (int from = 0; from <= i; from++)
                    sum += c->b[k * n + place[from]] *
                           bateman(i + 1 - from, rate + from, c->t[time], k == 1);
            c->exact[time * n + place[i]] = (double)sum;
        }
}

static void in_order(int *place)
{
    for (int i = 0; i < LONGEST_CHAIN; i++)
        place[i] = i;
}

/* By default, stored and matrix-free. Returns entry `at` of the result. */
static double check_default(phi_case *c, int at)
{
    double entry = NAN;
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        ASSERT_AT_MOST(phimix_solver_error_estimate(run.solver), 1e-8);
        CU_ASSERT_EQUAL(phimix_solver_engine_used(run.solver), PHIMIX_ENGINE_DENSE);
        entry = run.w[at];
        trial_free(&run);
    }
    case_free(c);
    return entry;
}

static void two_fast_members_end_in_the_third(void)
{
    phi_case c = chain_case(3, (double[]){1e14, 1e7, 0}, (int[]){0, 1, 2}, 0, 1);
    c.exact[2] = 3;
    check_default(&c, 2);
}

static void the_uranium_series(void)
{
    const double day = 86400, year = 3.15576e7;
    const double half_life[] = {4.47e9 * year, 24.1 * day,  70,         2.46e5 * year, 7.5e4 * year,
                                1600 * year,   3.82 * day,  186,        1610,          1190,
                                1.64e-4,       22.2 * year, 5.01 * day, 138 * day};
    double rate[LENGTH(half_life) + 1] = {0};
    int place[LONGEST_CHAIN];
    in_order(place);
    for (int i = 0; i < LENGTH(half_life); i++)
        rate[i] = log(2) / half_life[i];
    phi_case c = chain_case(LENGTH(rate), rate, place, 0, 100 * year);
    solve_by_bateman(&c, rate, place);
    ASSERT_AT_MOST(fabs(check_default(&c, 14) - 8.7602179348), 1e-10);
}

/* The reference is for the same filter in units in which its entries are of one size. */
static phi_case filter_case(void)
{
    const double rows[4][4] = {{-0.07, -1.5e9, -1.3e19, 1e-12}, {1e-12}, {0, 1e-12}};
    const double unit[4] = {1, 0x1p-36, 0x1p-72, 1};
    double even[4][4];
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++)
            even[i][j] = rows[i][j] * unit[j] / unit[i];
    phi_case c = case_of("filter", matrix_from_rows(4, *rows), 0, 30);
    csr_matrix a = matrix_from_rows(4, *even);
    vector_scale(3, c.b + 1, 0);
    oracle_phiv(&a, 30, 0, c.b, c.exact);
    csr_free(&a);
    for (int i = 0; i < 4; i++)
        c.exact[i] *= unit[i];
    return c;
}

static void a_filter_in_awkward_units(void)
{
    phi_case c = filter_case();
    ASSERT_AT_MOST(fabs(check_default(&c, 0) + 0.064845543554), 1e-12);
}

static void a_thousand_such_filters(void)
{
    phi_case c = filter_case();
    case_repeat(&c, 3999, false);
    for (solver_way way = AS_SHIPPED; way <= KRYLOV_MIXED; way++) {
        trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
        take_way(run.solver, way, c.a.n, 0);
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        trial_free(&run);
    }
    case_free(&c);
}

/* Too long for the dense engine to be the first choice for a callback, whose norm is not known. */
static void a_long_stiff_chain_is_handed_over(void)
{
    double rate[LONGEST_CHAIN] = {0};
    int place[LONGEST_CHAIN];
    in_order(place);
    for (int i = 0; i + 1 < LONGEST_CHAIN; i++)
        rate[i] = pow(10, 0.4 * (i * 17 % (LONGEST_CHAIN - 1)) - 16);
    phi_case c = chain_case(LONGEST_CHAIN, rate, place, 0, 1);
    solve_by_bateman(&c, rate, place);
    check_default(&c, 0);
}

/* A `varied` chain has its members in any order, a source and several times. */
static void solve_random_chain(uint64_t seed, bool varied, tally *total)
{
    random_state random = {seed};
    const int n = (int)random_integer(&random, 2, 12);
    double rate[LONGEST_CHAIN] = {0};
    int place[LONGEST_CHAIN];
    in_order(place);
    for (int i = 0; i + 1 < n; i++) {
        const int other = varied ? (int)random_integer(&random, i, n - 1) : i, kept = place[i];
        place[i] = place[other];
        place[other] = kept;
        rate[i] = random_decades(&random, -3, 16);
    }
    phi_case c = chain_case(n, rate, place, varied && seed % 2, 1);
    for (; varied && c.times < 4; c.times++)
        c.t[c.times] = random_decades(&random, -16, 0);
    vector_randomise(c.a.n * (c.p + 1), c.b, random_bits(&random));
    solve_by_bateman(&c, rate, place);
    trial run = trial_of(&c, seed % 3 ? STORED : MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    const phimix_status status = trial_run(&run);
    tally_add(total, run.solver, status, trial_error(&run) / 1e-8, 1, seed, c.name);
    trial_free(&run);
    case_free(&c);
}

static void check_random_chains(bool varied, uint64_t count)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + seed_setting("PHIMIX_PROBLEMS", count); seed++)
        solve_random_chain(seed, varied, total);
    tally_check(total);
}

static void random_chains_are_all_solved(void)
{
    check_random_chains(false, 10000);
}

static void also_in_any_order_with_a_source_and_several_times(void)
{
    check_random_chains(true, 2000);
}

TESTS(TEST(two_fast_members_end_in_the_third), TEST(the_uranium_series),
      TEST(a_filter_in_awkward_units), TEST(a_thousand_such_filters),
      TEST(a_long_stiff_chain_is_handed_over), TEST(random_chains_are_all_solved),
      TEST(also_in_any_order_with_a_source_and_several_times))

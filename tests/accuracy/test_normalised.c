/* Results far beyond the range of double. Their values come from a chain's sine modes, or from the
 * oracle on the matrix without its offset. PHIMIX_PROBLEMS and PHIMIX_SEED are as in
 * test_properties.c. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "complex/z_harness.h"
#include "support/oracle.h"
#include "support/test.h"

/* The case's exact result has norm 1. */
typedef struct {
    phi_case c;
    double log_norm;
} wide_case;

static void normalise(wide_case *p, double log_factor)
{
    const double norm = vector_norm(p->c.a.n, p->c.exact);
    vector_scale(p->c.a.n, p->c.exact, 1 / norm);
    p->log_norm = log_factor + log(norm);
}

static long double sine_mode(int64_t n, int64_t k, int64_t i)
{
    return sinl(acosl(-1) * (long double)((k + 1) * (i + 1)) / (long double)(n + 1));
}

static long double rate_of_mode(int64_t n, int64_t k, double coupling)
{
    return 2 * coupling * cosl(acosl(-1) * (long double)(k + 1) / (long double)(n + 1));
}

/* A tridiagonal matrix with a positive coupling, over the mass matrix (m, 1, m), and a positive
 * start. */
static wide_case chain(int64_t n, double centre, double coupling, double m, double t)
{
    wide_case p = {case_of("chain", tridiagonal_matrix(n, coupling, centre, coupling, false), 0, t),
                   0};
    for (int64_t i = 0; i < n; i++) {
        p.c.b[i] = 1 + (double)(i % 7) + (double)i / 8;
        p.c.exact[i] = 0;
    }
    long double top = -INFINITY;
    for (int pass = 0; pass < 2; pass++)
        for (int64_t k = 0; k < n; k++) {
            const long double rate =
                t * (centre + rate_of_mode(n, k, coupling)) / (1 + rate_of_mode(n, k, m));
            long double weight = 0;
            top = fmaxl(top, rate);
            for (int64_t i = 0; pass && i < n; i++)
                weight += 2 * p.c.b[i] * sine_mode(n, k, i) / (long double)(n + 1);
            for (int64_t i = 0; pass && i < n; i++)
                p.c.exact[i] += (double)(weight * expl(rate - top) * sine_mode(n, k, i));
        }
    normalise(&p, (double)top);
    return p;
}

/* The diagonal is first rounded so that it takes the offset exactly. */
static wide_case with_offset(phi_case c, double offset)
{
    wide_case p = {c, 0};
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t i = 0; i < c.a.n; i++)
            for (int64_t e = c.a.row_start[i]; e < c.a.row_start[i + 1]; e++)
                if (c.a.column[e] == i)
                    c.a.value[e] = pass ? c.a.value[e] + offset : (c.a.value[e] + offset) - offset;
        if (pass == 0)
            oracle_phiv(&c.a, c.t[0], 0, c.b, c.exact);
    }
    normalise(&p, offset * c.t[0]);
    return p;
}

/* A walk with a drift, which is killed at its ends and more slowly on the way. */
static phi_case killed_walk(int64_t n, double rate, double drift, random_state *random)
{
    csr_builder a = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        csr_add(&a, i, i, -rate * (2 + random_uniform(random, 0, 0.2)));
        if (i > 0) {
            csr_add(&a, i, i - 1, rate * (1 + drift));
            csr_add(&a, i - 1, i, rate * (1 - drift));
        }
    }
    phi_case c = case_of("killed walk", csr_build(&a), 0, 1);
    for (int64_t i = 0; i < n; i++)
        c.b[i] = i == n / 3;
    return c;
}

/* In place. The error is that of the result before it is normalised. */
static phimix_status run_normalised(const trial *run, const wide_case *p, double *error)
{
    const int64_t n = p->c.a.n;
    double log_norm = UNWRITTEN;
    memcpy(run->w, p->c.b, (size_t)n * sizeof *run->w);
    const phimix_status status =
        phimix_expv_normalised(run->solver, run->a, p->c.t[0], run->w, run->w, &log_norm);
    if (status == PHIMIX_OK)
        ASSERT_AT_MOST(fabs(vector_norm(n, run->w) - 1), 1e-14);
    *error = hypot(relative_error(n, run->w, p->c.exact), log_norm - p->log_norm);
    return status;
}

static double error_of(const trial *run, const wide_case *p)
{
    double error = INFINITY;
    ASSERT_OK(run_normalised(run, p, &error));
    return error;
}

/* Under the largest offsets the rational engine takes too many steps, and the Chebyshev engine
 * cannot bound a callback's errors if the solution decays. */
static bool suits(solver_way way, operator_kind kind, double log_norm)
{
    if (way == RATIONAL_ENGINE)
        return kind == STORED && fabs(log_norm) < 2e4;
    return fabs(log_norm) < 1e5 ||
           (way != KRYLOV_WARM && (way != CHEBYSHEV_ENGINE || kind == STORED || log_norm > 0));
}

static void solve_each_way(tally *total, wide_case *p, double rtol, uint64_t seed)
{
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&p->c, kind, rtol, PHIMIX_PRECISION_AUTO);
        char what[400];
        snprintf(what, sizeof what, "%s, n %d, log %g, rtol %g, %s", p->c.name, (int)p->c.a.n,
                 p->log_norm, rtol, kind_name(kind));
        for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
            if (!suits(way, kind, p->log_norm) || !take_way(run.solver, way, p->c.a.n, seed))
                continue;
            use_recovery(run.solver,
                         way == AS_SHIPPED ? (recovery_mode)(seed % RECOVERY_MODES) : RECOVERY_OFF);
            double error = 0;
            const phimix_status status = run_normalised(&run, p, &error);
            tally_add(total + way, run.solver, status, error / rtol, 1, seed, what);
        }
        trial_free(&run);
    }
    case_free(&p->c);
}

static void offsets_gaps_and_killing(void)
{
    const double logs[] = {-1e6, -1e3, 1e3, 1e6};
    tally total[WAYS] = {0};
    for (int k = 0; k < LENGTH(logs); k++) {
        random_state random = {k};
        wide_case p[] = {chain(90, logs[k] / 2, 20, 0, 2),
                         chain(30, logs[k] > 0 ? 2 : -3, 1, 0, fabs(logs[k]) / 4),
                         with_offset(killed_walk(150, 30, 0.3, &random), logs[k] / 8)};
        for (int i = 0; i < LENGTH(p); i++)
            solve_each_way(total, p + i, 1e-8, k + i);
    }
    tally_check(total);
}

static void random_offsets(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 12);
    tally total[WAYS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        random_state random = {seed};
        const int64_t n = (int64_t)random_decades(&random, 0.5, 2.5);
        const double size = random_decades(&random, 0, 2.3), rtol = random_decades(&random, -9, -3),
                     drift = seed % 2 ? 0 : random_uniform(&random, 0, 0.5),
                     offset = round(random_decades(&random, 2.5, 4.5));
        const phi_case c =
            seed % 3 ? killed_walk(n, size, drift, &random) : case_of_transport(n, 0, size);
        wide_case p = with_offset(c, (random_chance(&random, 0.5) ? 1 : -1) * offset / c.t[0]);
        solve_each_way(total, &p, rtol, seed);
    }
    tally_check(total);
}

/* Too large for the dense engine. */
static void a_long_walk_with_strong_killing(void)
{
    random_state random = {1};
    wide_case p = with_offset(killed_walk(3000, 30, 0.3, &random), -2e4);
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(&p.c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
        ASSERT_AT_MOST(error_of(&run, &p), 1e-8);
        for (int64_t i = 0; kind == STORED && i < p.c.a.n; i++)
            ASSERT_AT_MOST(0, run.w[i]);
        trial_free(&run);
    }
    case_free(&p.c);
}

/* The slowest mode falls by e^28000, and the norm of t A is 1e9. */
static void stiff_diffusion_for_a_long_time(void)
{
    wide_case p = chain(300, -0x1p19, 0x1p18, 0, 1000);
    trial run = trial_of(&p.c, STORED, 1e-6, PHIMIX_PRECISION_AUTO);
    ASSERT_AT_MOST(error_of(&run, &p), 1e-6);
    take_way(run.solver, RATIONAL_ENGINE, p.c.a.n, 0);
    ASSERT_AT_MOST(error_of(&run, &p), 1e-6);
    ASSERT_AT_MOST(trial_count(&run, PHIMIX_COUNT_SOLVES), fabs(p.log_norm));
    trial_free(&run);
    case_free(&p.c);
}

/* At first v shows nothing of the patch, which is all of the result in the end. The plain call
 * leaves its solver a rate of growth that is cut short. */
static void hidden_growth_under_an_offset(void)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        csr_builder a = {.n = 400};
        for (int64_t i = 0; i < a.n; i++) {
            csr_add(&a, i, i, (i >= 143 && i <= 145 ? 160 : -40));
            if (i > 0) {
                csr_add(&a, i, i - 1, 20);
                csr_add(&a, i - 1, i, 20);
            }
        }
        phi_case c = case_of("patch", csr_build(&a), 0, 1);
        vector_scale(c.a.n, c.b, 0);
        c.b[100] = 1;
        wide_case p = with_offset(c, sign * 3000);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&p.c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
            for (int call = 0; call < 2; call++) {
                CU_ASSERT_EQUAL(trial_run(&run), sign > 0 ? PHIMIX_ERROR_OVERFLOW : PHIMIX_OK);
                ASSERT_AT_MOST(error_of(&run, &p), 1e-8);
            }
            trial_free(&run);
        }
        case_free(&p.c);
    }
}

static void with_a_mass_matrix(void)
{
    for (int k = 0; k < 4; k++) {
        const double m = k % 2 ? 0.25 : 0;
        wide_case p = chain(60, k < 2 ? -3 : 3, 1, m, 3000);
        csr_matrix mass = tridiagonal_matrix(60, m, 1, m, false);
        phimix_operator *const of_mass = operator_of(&mass, STORED);
        trial run = trial_of(&p.c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
        ASSERT_OK(phimix_operator_set_mass(run.a, of_mass));
        for (solver_way way = AS_SHIPPED; way < WAYS; way++)
            if (take_way(run.solver, way, 60, 0))
                ASSERT_AT_MOST(error_of(&run, &p), 1e-8);
        trial_free(&run);
        phimix_operator_destroy(of_mass);
        csr_free(&mass);
        case_free(&p.c);
    }
}

/* Powers of two keep these small dyadic entries exact, also below the normal numbers. */
static void any_scale_of_v_and_any_atol(void)
{
    const int exponents[] = {DBL_MIN_EXP - DBL_MANT_DIG + 3, 0, DBL_MAX_EXP - 5};
    for (int k = 0; k < 3 * LENGTH(exponents); k++) {
        const int exponent = exponents[k / 3];
        wide_case p = chain(80, k % 3 == 1 ? -500 : 500, 10, 0, k % 3 ? 2 : 0);
        for (int64_t i = 0; i < p.c.a.n; i++)
            p.c.b[i] = ldexp(p.c.b[i], exponent);
        p.log_norm += exponent * log(2);
        for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
            trial run = trial_of(&p.c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
            use_recovery(run.solver, k % 2 ? RECOVERY_FORCED : RECOVERY_OFF);
            ASSERT_OK(phimix_solver_set_tolerance(run.solver, 1e-8, 1e300));
            for (solver_way way = AS_SHIPPED; way < WAYS; way++)
                if (take_way(run.solver, way, p.c.a.n, 0))
                    ASSERT_AT_MOST(error_of(&run, &p), 1e-8);
            trial_free(&run);
        }
        case_free(&p.c);
    }
}

/* For small entries, which only Pade's steps resolve. */
static void entry_by_entry(void)
{
    random_state random = {2};
    wide_case p = with_offset(killed_walk(30, 1, 0.3, &random), -4000);
    trial run = trial_of(&p.c, STORED, 1e-6, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_norm(run.solver, PHIMIX_NORM_ENTRYWISE));
    ASSERT_AT_MOST(error_of(&run, &p), 1e-6);
    for (int64_t i = 0; i < p.c.a.n; i++)
        ASSERT_AT_MOST(fabs(run.w[i] / p.c.exact[i] - 1), 2e-6);
    trial_free(&run);
    case_free(&p.c);
}

/* exp(t (H + E)) = exp(t E) exp(t H), for a time between real and imaginary. */
static void a_complex_hamiltonian_with_an_offset(void)
{
    const phimix_complex t = Z(-16, 4);
    for (int sign = -1; sign <= 1; sign += 2) {
        const double offset = sign * 256;
        z_case c = z_random_case(HERMITIAN, 70, 0, t);
        z_builder shifted = z_builder_of(c.n);
        for (int64_t i = 0; i < c.n; i++) {
            z_add(&shifted, i, i, offset);
            for (int64_t e = c.a.re.row_start[i]; e < c.a.re.row_start[i + 1]; e++)
                z_add(&shifted, i, c.a.re.column[e], z_entry(&c.a, e));
        }
        z_matrix_free(&c.a);
        c.a = z_build(&shifted);
        const double norm = z_norm(c.n, c.exact);
        z_scale(c.n, c.exact, cexp(I * cimag(t) * offset) / norm);
        for (z_form form = Z_STORED; form <= Z_CALLBACK; form++) {
            z_trial run = z_trial_of(&c, form, 1e-8, PHIMIX_PRECISION_AUTO);
            for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
                double log_norm = 0;
                if (!take_way(run.solver, way, c.n, 0))
                    continue;
                ASSERT_OK(phimix_expv_normalised_z(run.solver, run.a, &t, c.b, run.w, &log_norm));
                ASSERT_AT_MOST(z_error(c.n, run.w, c.exact), 1e-8);
                ASSERT_AT_MOST(fabs(log_norm - creal(t) * offset - log(norm)), 1e-8);
            }
            z_trial_free(&run);
        }
        z_case_free(&c);
    }
}

static void as_cheap_as_the_plain_call_within_range(void)
{
    wide_case p = chain(90, -50, 20, 0, 2);
    for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
        trial plain = trial_of(&p.c, STORED, 1e-8, PHIMIX_PRECISION_AUTO),
              run = trial_of(&p.c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
        take_way(plain.solver, way, p.c.a.n, 0);
        take_way(run.solver, way, p.c.a.n, 0);
        ASSERT_OK(trial_run(&plain));
        ASSERT_AT_MOST(error_of(&run, &p), 1e-8);
        ASSERT_AT_MOST(trial_count(&run, PHIMIX_COUNT_PRODUCTS),
                       trial_count(&plain, PHIMIX_COUNT_PRODUCTS));
        ASSERT_AT_MOST(trial_count(&run, PHIMIX_COUNT_SOLVES),
                       trial_count(&plain, PHIMIX_COUNT_SOLVES));
        trial_free(&plain);
        trial_free(&run);
    }
    case_free(&p.c);
}

static void zeros_and_failures(void)
{
    wide_case p = chain(50, -5000, 1, 0, 1);
    trial run = trial_of(&p.c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    double *const zero = vector_filled(50, 0), log_norm = 0;
    for (solver_way way = AS_SHIPPED; way < WAYS; way++)
        for (int t = 0; t < 2 && take_way(run.solver, way, 50, 0); t++) {
            *run.w = log_norm = UNWRITTEN;
            ASSERT_OK(phimix_expv_normalised(run.solver, run.a, t, zero, run.w, &log_norm));
            CU_ASSERT(log_norm == -INFINITY && vector_is_all(50, run.w, 0));
        }
    log_norm = UNWRITTEN;
    ASSERT_REFUSED(phimix_expv_normalised(NULL, run.a, 1, p.c.b, run.w, NULL), "log_norm is NULL");
    ASSERT_FAILS(phimix_expv_normalised(NULL, run.a, NAN, p.c.b, run.w, &log_norm),
                 PHIMIX_ERROR_NONFINITE, "t");
    take_way(run.solver, KRYLOV, 50, 0);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 10));
    ASSERT_FAILS(phimix_expv_normalised(run.solver, run.a, 1, p.c.b, run.w, &log_norm),
                 PHIMIX_ERROR_WORK_LIMIT, "work limit");
    ASSERT_OK(phimix_solver_set_controller(run.solver, PHIMIX_CONTROLLER_KIOPS));
    ASSERT_REFUSED(phimix_expv_normalised(run.solver, run.a, 1, p.c.b, run.w, &log_norm), "KIOPS");
    CU_ASSERT(log_norm == UNWRITTEN && vector_is_all(50, run.w, 0));
    free(zero);
    trial_free(&run);
    case_free(&p.c);
}

TESTS(TEST(zeros_and_failures), TEST(as_cheap_as_the_plain_call_within_range),
      TEST(any_scale_of_v_and_any_atol), TEST(with_a_mass_matrix), TEST(entry_by_entry),
      TEST(a_complex_hamiltonian_with_an_offset), TEST(hidden_growth_under_an_offset),
      TEST(a_long_walk_with_strong_killing), TEST(stiff_diffusion_for_a_long_time),
      TEST(random_offsets), TEST(offsets_gaps_and_killing))

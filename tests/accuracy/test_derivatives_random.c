/* Derivatives and gradients of random problems against the dense Frechet derivative.
 * PHIMIX_PROBLEMS and PHIMIX_SEED are as in test_properties.c. */
#include <math.h>
#include <stdio.h>

#include "accuracy/frechet.h"
#include "accuracy/generator.h"
#include "accuracy/harness.h"
#include "phi/solver_state.h"
#include "support/oracle.h"
#include "support/random.h"
#include "support/test.h"

enum {
    LARGEST = 28,
    ENTRIES = LARGEST * LARGEST
};

typedef enum {
    GENERAL,
    DIFFUSION,   /* symmetric, on a graded line */
    MARKOV,      /* with rates over eight orders */
    DECAY_CHAIN, /* over twelve */
    TRIANGULAR,  /* far from normal */
    WAVES,
    DAMPED_WAVES, /* which are faint beside stiff decay */
    CONVECTION,
    FAMILIES
} family;

typedef struct {
    int64_t n;
    double t, rtol, a[ENTRIES], e[ENTRIES], v[LARGEST], c[LARGEST];
} problem;

static void add_rate(problem *p, int64_t from, int64_t to, double rate)
{
    p->a[from * p->n + to] += rate;
    p->a[from * p->n + from] -= rate;
}

static void add_rotation(problem *p, int64_t i, int64_t j, double frequency)
{
    p->a[j * p->n + i] += frequency;
    p->a[i * p->n + j] -= frequency;
}

static void add_row(problem *p, family kind, int64_t i, double level, random_state *r)
{
    const int64_t n = p->n, next = (i + 1) % n, other = random_integer(r, 0, n - 1);
    const double size = pow(10, random_uniform(r, 0, 1));
    if (kind == GENERAL) {
        for (int64_t j = 0; j < n; j++)
            p->a[j * n + i] = pow(30, level) * random_normal(r) / (double)n;
    } else if (kind == DIFFUSION || kind == CONVECTION) {
        const double rate = kind == DIFFUSION ? pow(size, 7 * level) : pow(100, level);
        add_rate(p, i, next, rate);
        add_rate(p, next, i, kind == DIFFUSION ? rate : rate / size);
    } else if (kind == MARKOV) {
        add_rate(p, i, next, pow(size, 8 * level) / 10);
        add_rate(p, i, other, pow(10, random_uniform(r, -1, 7 * level)));
    } else if (kind == DECAY_CHAIN) {
        add_rate(p, i, next ? next : i, pow(size, 12 * level) / 10);
    } else if (kind == TRIANGULAR) {
        p->a[i * n + i] = -size;
        for (int64_t j = i + 1; j < n && j < i + 4; j++)
            p->a[j * n + i] = pow(30, level) * random_normal(r);
    } else {
        add_rotation(p, i, kind == WAVES ? other : (i ^ 1) % n, pow(100, level) * random_normal(r));
        add_rotation(p, i, next, random_normal(r));
        p->a[i * n + i] -= kind == WAVES ? 0 : i < 2 ? 1 : pow(size, 4);
    }
}

/* The units of t, v, c and E are arbitrary. */
static void draw(problem *p, uint64_t seed)
{
    random_state r = {seed};
    *p = (problem){.n = random_integer(&r, 2, LARGEST)};
    const family kind = (family)(seed % FAMILIES);
    const double level = random_uniform(&r, 0, 1),
                 time_unit = pow(2, (double)random_integer(&r, -30, 30));
    for (int64_t i = 0; i < p->n; i++)
        add_row(p, kind, i, level, &r);
    p->t = kind == GENERAL || kind == WAVES ? copysign(time_unit, random_normal(&r)) : time_unit;
    p->rtol = pow(10, random_uniform(&r, -10, -3));
    double unit[3];
    for (int k = 0; k < 3; k++)
        unit[k] = pow(10, random_uniform(&r, -60, 60));
    const bool relative = random_integer(&r, 0, 1);
    for (int64_t k = 0; k < p->n * p->n; k++) {
        p->a[k] /= time_unit;
        p->e[k] = unit[0] * random_normal(&r) *
                  (relative ? p->a[k] : k == 1 || random_integer(&r, 0, 3) == 0);
    }
    for (int64_t i = 0; i < p->n; i++) {
        p->v[i] = unit[1] * (random_normal(&r) + 1) * (kind == DAMPED_WAVES && i < 2 ? 1e-4 : 1);
        p->c[i] = unit[2] * random_normal(&r);
    }
}

/* With its entries that are not 0, or all of them. */
static csr_matrix sparse_of(int64_t n, const double *dense, bool all)
{
    csr_builder a = {.n = n};
    for (int64_t k = 0; k < n * n; k++)
        if (all || dense[k] != 0)
            csr_add(&a, k % n, k / n, dense[k]);
    return csr_build(&a);
}

static void times_vector(int64_t n, const long double *m, const double *x, double *y)
{
    for (int64_t i = 0; i < n; i++) {
        long double sum = 0;
        for (int64_t j = 0; j < n; j++)
            sum += m[j * n + i] * x[j];
        y[i] = (double)sum;
    }
}

typedef struct {
    long met, admitted, wrong;
    double worst;
} score;

/* A miss counts as admitted only if the estimate covers it. */
static void add_score(score *s, const problem *p, phimix_solver *solver, phimix_status status,
                      double error, uint64_t seed)
{
    const bool met = phimix_solver_met_tolerance(solver);
    const bool has_result = status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE;
    const bool sound =
        has_result && error <= 2 * fmax(p->rtol, met ? 0 : phimix_solver_error_estimate(solver));
    ++*(!sound ? &s->wrong : status == PHIMIX_OK && error <= 2 * p->rtol ? &s->met : &s->admitted);
    s->worst = met ? fmax(s->worst, error / p->rtol) : s->worst;
    if (!sound || status != PHIMIX_OK)
        printf("\nseed %llu, family %d: status %d, error %.2g, estimate %.2g, rtol %.2g",
               (unsigned long long)seed, (int)(seed % FAMILIES), (int)status, error,
               phimix_solver_error_estimate(solver), p->rtol);
}

static void check_score(const score *s, const char *what)
{
    printf("\n%s: %ld within twice the tolerance, %ld admit a miss, %ld wrong; worst "
           "error/tolerance %.3g\n",
           what, s->met, s->admitted, s->wrong, s->worst);
    CU_ASSERT(s->wrong == 0 && 20 * s->admitted <= s->met);
}

/* Krylov is named for a third of the problems that are not too stiff for it. */
static phimix_solver *solver_for(const problem *p, const csr_matrix *a, uint64_t seed)
{
    phimix_solver *const solver = solver_with(p->rtol, PHIMIX_PRECISION_AUTO);
    solver->switches.isa = (phimix_isa)(seed / FAMILIES % (phimix_best_isa() + 1));
    if (seed % 3 == 0 && fabs(p->t) * matrix_norm(a) < 1e4)
        ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
    return solver;
}

static void check_derivative(const problem *p, uint64_t seed, score *s)
{
    long double x[ENTRIES], l[ENTRIES];
    double exact[LARGEST], dw[LARGEST] = {0};
    frechet(p->n, p->t, p->a, p->e, x, l);
    times_vector(p->n, l, p->v, exact);
    csr_matrix a = sparse_of(p->n, p->a, false), e = sparse_of(p->n, p->e, false);
    phimix_operator *const of_a = operator_of(&a, seed % 7 ? STORED : MATRIX_FREE),
                           *const of_e = operator_of(&e, seed % 5 ? STORED : MATRIX_FREE);
    phimix_solver *const solver = solver_for(p, &a, seed);
    use_recovery(solver, (recovery_mode)(seed % RECOVERY_MODES));
    const phimix_status status = phimix_expv_derivative(solver, of_a, of_e, p->t, p->v, dw);
    add_score(s, p, solver, status, relative_error(p->n, dw, exact), seed);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(of_a);
    phimix_operator_destroy(of_e);
    csr_free(&a);
    csr_free(&e);
}

/* The gradient by A is the derivative at A' along c v'. */
static void check_gradient(const problem *p, uint64_t seed, score *s)
{
    const int64_t n = p->n;
    long double x[ENTRIES], l[ENTRIES];
    double transpose[ENTRIES], outer[ENTRIES], exact[ENTRIES],
        by_values[ENTRIES] = {0}, exact_by_v[LARGEST], by_v[LARGEST] = {0};
    for (int64_t k = 0; k < n * n; k++) {
        transpose[k] = p->a[k % n * n + k / n];
        outer[k] = p->c[k % n] * p->v[k / n];
    }
    frechet(n, p->t, transpose, outer, x, l);
    times_vector(n, x, p->c, exact_by_v);
    csr_matrix a = sparse_of(n, p->a, seed % 5 == 0);
    for (int64_t i = 0; i < n; i++)
        for (int64_t e = a.row_start[i]; e < a.row_start[i + 1]; e++)
            exact[e] = (double)l[a.column[e] * n + i];
    phimix_operator *const of_a = operator_of(&a, STORED);
    phimix_solver *const solver = solver_for(p, &a, seed);
    const phimix_status status =
        phimix_expv_gradient(solver, of_a, p->t, p->v, p->c, by_v, by_values);
    add_score(
        s, p, solver, status,
        fmax(relative_error(a.row_start[n], by_values, exact), relative_error(n, by_v, exact_by_v)),
        seed);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(of_a);
    csr_free(&a);
}

static void both_agree_with_the_dense_derivative(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 160);
    score derivatives = {0}, gradients = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        problem p;
        draw(&p, seed);
        check_derivative(&p, seed, &derivatives);
        check_gradient(&p, seed, &gradients);
    }
    check_score(&derivatives, "derivatives");
    check_score(&gradients, "gradients");
}

TESTS(TEST(both_agree_with_the_dense_derivative))

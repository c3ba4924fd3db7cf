/* One entry, far below the rounding of its row, leads from a part of the problem that dies away to
 * one that outlasts it. It comes, changes and goes between the calls of one solver, and makes much
 * or all of the result. PHIMIX_PROBLEMS and PHIMIX_SEED are as in accuracy/test_properties.c. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"
#include "complex/z_harness.h"
#include "recovery/routines.h"
#include "support/oracle.h"
#include "support/problems.h"
#include "support/test.h"

/* Two chains, the donor first, which may be joined. Nothing in b or off the diagonal is negative.
 */
typedef struct {
    phi_case c;
    int64_t row, column;
    double faint, rtol;
} leak;

static void add_chain(csr_builder *a, const int64_t *place, int64_t n, double growth, double forth,
                      double back)
{
    for (int64_t i = 0; i < n; i++) {
        csr_add(a, place[i], place[i], growth - forth - (i > 0 ? back : 0));
        if (i > 0) {
            csr_add(a, place[i], place[i - 1], forth);
            csr_add(a, place[i - 1], place[i], back);
        }
    }
}

static void draw_times(random_state *random, phi_case *c)
{
    c->times = random_chance(random, 0.5) ? 1 : (int)random_integer(random, 2, CASE_MOST_TIMES);
    for (int k = 0; k < c->times; k++)
        c->t[k] = random_decades(random, -3, 0);
    c->t[random_integer(random, 0, c->times - 1)] = 1;
}

/* The donor may start far from the entry, and may be gone without trace at the end. The other part
 * starts from 0, or from about what it is fed. */
static leak draw_leak(uint64_t seed)
{
    random_state random = {seed};
    const int64_t donors = (int64_t)random_decades(&random, 0, 2.2),
                  others = (int64_t)random_decades(&random, 0, 2.2), n = donors + others;
    int64_t *const place = shuffled_numbers(n, seed);
    for (int64_t i = 0; i < n && seed % 3; i++)
        place[i] = i;
    const double share = random_decades(&random, -25, -9), rate = random_decades(&random, 0, 2),
                 lead = random_uniform(&random, -15, 25) - log(share),
                 growth = random_chance(&random, 0.5) ? 0 : lead * random_uniform(&random, 0, 1),
                 haste = random_chance(&random, 0.3) ? random_decades(&random, 0, 1.3) : 1;
    csr_builder a = {.n = n};
    add_chain(&a, place, donors, haste * (growth - lead), haste * rate,
              random_chance(&random, 0.5) ? haste * rate : 0);
    add_chain(&a, place + donors, others, growth + (others > 1 ? 0 : 1), 1, 1);
    if (seed % 7 < 2) /* the long way round */
        csr_add(&a, place[donors], place[donors - 1], 1);
    leak l = {.faint = share * (4 + growth)};
    l.c = case_of("", csr_build(&a), random_chance(&random, 0.25), 1);
    l.rtol = random_decades(&random, -10, -3);
    const int64_t from = random_integer(&random, 0, donors - 1),
                  start = from - random_integer(&random, 0, from < 12 ? from : 12);
    l.column = place[from];
    l.row = place[random_integer(&random, donors, n - 1)];
    const double unit = random_decades(&random, -20, 20),
                 elsewhere = random_chance(&random, 0.3) ? unit : 0,
                 own = random_chance(&random, 0.5) ? 0
                                                   : unit * share * random_decades(&random, -8, 1);
    vector_scale(n * (l.c.p + 1), l.c.b, 0);
    for (int64_t i = 0; i < n; i++)
        l.c.b[place[i]] = i < donors ? elsewhere : own;
    l.c.b[place[start] + n * l.c.p] = unit;
    draw_times(&random, &l.c);
    free(place);
    return l;
}

/* A source is one more unknown, which stays 1. */
static void solve_by_series(phi_case *c)
{
    const int64_t n = c->a.n;
    double *const v = vector_filled(2 * (n + 1), 0), *const w = v + n + 1;
    const double unit = c->p ? vector_norm(n, c->b + n) : 0;
    csr_builder builder = {.n = n + 1};
    for (int64_t i = 0; i < n; i++) {
        for (int64_t e = c->a.row_start[i]; e < c->a.row_start[i + 1]; e++)
            csr_add(&builder, i, c->a.column[e], c->a.value[e]);
        if (c->p)
            csr_add(&builder, i, n, c->b[n + i] / unit);
        v[i] = c->b[i];
    }
    v[n] = unit;
    csr_matrix larger = csr_build(&builder);
    for (int k = 0; k < c->times; k++) {
        oracle_by_positive_series(&larger, c->t[k], v, w);
        memcpy(c->exact + k * n, w, (size_t)n * sizeof *w);
    }
    csr_free(&larger);
    free(v);
}

static void set_faint_entry(leak *l, double multiple)
{
    const csr_matrix *const a = &l->c.a;
    add_entry(&l->c.a, l->row, l->column, 0);
    for (int64_t e = a->row_start[l->row]; e < a->row_start[l->row + 1]; e++)
        a->value[e] = a->column[e] == l->column ? multiple * l->faint : a->value[e];
    solve_by_series(&l->c);
}

/* The complex problem has unknown i turned by i quarter turns. */
static const phimix_complex turn[] = {1, I, -1, -I};

static int apply_turned(const phimix_complex *x, phimix_complex *y, void *context)
{
    const csr_matrix *const a = context;
    for (int64_t i = 0; i < a->n; i++) {
        y[i] = 0;
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            y[i] += a->value[e] * turn[(i - a->column[e]) & 3] * x[a->column[e]];
    }
    return 0;
}

static phimix_status run_turned(const trial *run)
{
    const phi_case *const c = run->c;
    const int64_t n = c->a.n;
    phimix_complex t[CASE_MOST_TIMES], *const b = z_filled(n * (2 + c->times), 0),
                                              *const w = c->times == 1 ? b : b + 2 * n;
    for (int k = 0; k < c->times; k++)
        t[k] = c->t[k];
    for (int64_t i = 0; i < n * (c->p + 1); i++)
        b[i] = turn[i % n % 4] * c->b[i];
    const phimix_status status = phimix_phiv_z(run->solver, run->a, c->times, t, c->p, b, n, w, n);
    for (int64_t i = 0; i < n * c->times; i++) {
        const phimix_complex back = conj(turn[i % n % 4]) * w[i];
        run->w[i] = creal(back) + cimag(back);
    }
    free(b);
    return status;
}

static int store(int64_t index, const double *w, void *context)
{
    const trial *const run = context;
    const int64_t n = run->c->a.n;
    CU_ASSERT(vector_is_all(n, run->w + index * n, UNWRITTEN));
    memcpy(run->w + index * n, w, (size_t)n * sizeof *w);
    return 0;
}

typedef enum {
    PLAIN,
    OBSERVED,
    IN_PLACE,
    TURNED,
    STYLES
} style;

static phimix_status run_in_style(trial *run, style how)
{
    const phi_case *const c = run->c;
    const int64_t n = c->a.n;
    for (int64_t i = 0; i < n * c->times; i++)
        run->w[i] = UNWRITTEN;
    if (how == TURNED)
        return run_turned(run);
    if (how == OBSERVED)
        return phimix_phiv_observe(run->solver, run->a, c->times, c->t, c->p, c->b, n, store, run);
    if (how == PLAIN || c->times > 1)
        return trial_run(run);
    double *const b = vector_filled(2 * n, 0);
    memcpy(b, c->b, (size_t)(n * (c->p + 1)) * sizeof *b);
    const phimix_status status = phimix_phiv(run->solver, run->a, 1, c->t, c->p, b, n, b, n);
    memcpy(run->w, b, (size_t)n * sizeof *b);
    free(b);
    return status;
}

typedef struct {
    tally total[WAYS];
    long calls, on_entries, telling; /* in the last, the earlier result would have been wrong */
} score;

static void follow_leak(uint64_t seed, score *s)
{
    const double multiples[] = {0, 1, 3, 0, 1};
    const style how = (style)(seed / 3 % STYLES);
    leak l = draw_leak(seed);
    trial run = trial_of(&l.c, MATRIX_FREE, l.rtol, PHIMIX_PRECISION_AUTO);
    use_recovery(run.solver, RECOVERY_FORCED);
    if (how == TURNED) {
        phimix_operator_destroy(run.a);
        ASSERT_OK(phimix_operator_from_callback_z(l.c.a.n, apply_turned, &l.c.a, &run.a));
    }
    for (int call = seed % 5 == 0; call < LENGTH(multiples); call++) {
        set_faint_entry(&l, multiples[call]);
        s->telling += call > 1 && trial_error(&run) > 2 * l.rtol;
        take_way(run.solver, AS_SHIPPED, l.c.a.n, seed);
        const phimix_status status = run_in_style(&run, how);
        char what[200];
        snprintf(what, sizeof what, "call %d in style %d, n %d, p %d, %d times, entry %g, rtol %g",
                 call, (int)how, (int)l.c.a.n, l.c.p, l.c.times, l.faint, l.rtol);
        tally_add(s->total, run.solver, status, trial_error(&run) / l.rtol, INFINITY, seed, what);
        s->calls++;
        s->on_entries += ran_on_entries(run.solver);
    }
    trial_free(&run);
    case_free(&l.c);
}

static void success_is_within_twice_the_tolerance(void)
{
    const uint64_t first = seed_setting("PHIMIX_SEED", 1),
                   count = seed_setting("PHIMIX_PROBLEMS", 200);
    score s = {0};
    for (uint64_t seed = first; seed < first + count; seed++)
        follow_leak(seed, &s);
    printf("\n%ld calls, %ld on entries, %ld after a telling change", s.calls, s.on_entries,
           s.telling);
    tally_check(s.total);
    CU_ASSERT(count < 50 || (10 * s.on_entries > 9 * s.calls && 4 * s.telling > s.calls &&
                             10 * s.total->solved > 9 * s.calls));
}

/* Growth that the entry seeds before the long way round does, and growth behind a breakdown. */
static void known_hard_seeds(void)
{
    score s = {0};
    follow_leak(2325, &s);
    follow_leak(3959, &s);
    tally_check(s.total);
}

TESTS(TEST(known_hard_seeds), TEST(success_is_within_twice_the_tolerance))

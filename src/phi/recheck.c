#include "phi/recheck.h"

#include "base/error.h"
#include "phi/ortho.h"
#include "phi/taylor.h"

enum {
    RUNS = 3 /* of each kind, at most */
};

static const double reaches[RUNS] = {3, 2, 1.375};

/* Rounding errors can be alike by chance, so two runs alone must agree this much better. */
static const double wide_margin = 1.0 / 256;

typedef struct {
    phimix_attempt *m;
    phimix_comparison comparison;
    double margin; /* by which two runs must agree, unless a third does too */
    bool measured;
    bool agreed, settled; /* the last two runs; and that was enough */
} inquiry;

static bool is_needed(const phimix_attempt *m, phimix_status status)
{
    if (!m->ledger.bounded || !m->wary)
        return false;
    const bool doubted = m->doubt != PHIMIX_DOUBT_NONE;
    if (status == PHIMIX_ERROR_OVERFLOW) /* of the amplified errors, perhaps */
        return doubted || phimix_hidden_gains(&m->signs).rounding > 1;
    return status == PHIMIX_OK && (doubted || m->verdict.swamped || !phimix_is_met(&m->verdict));
}

/* A run that failed has left nothing to compare with. */
static void start_run(inquiry *q, phimix_status before)
{
    q->comparison.distance = q->comparison.excess = before == PHIMIX_OK ? 0 : INFINITY;
}

/* Compares the run that has just ended. Tells whether another of its kind could settle the matter.
 */
static bool weigh(inquiry *q, int run)
{
    const phimix_arnoldi *const k = q->m->course.k;
    phimix_compare_state(&q->comparison, &k->system, &k->state);
    const bool met = phimix_is_met(&q->m->verdict);
    q->measured = true;
    q->settled = met && q->comparison.excess <= (q->agreed ? 1 : q->margin);
    q->agreed = met && q->comparison.excess <= 1;
    return met && !q->settled && (q->agreed || run == 0);
}

/* Each run is in double, and a hundred times as accurate as the one before was, which may be far
 * more than was asked of that. Pauses change the steps, which might else leave the same errors. */
static phimix_status ask_krylov(inquiry *q)
{
    static const double pauses[RUNS] = {0.625, 0.375, 0.8125};
    phimix_attempt *const m = q->m;
    m->stepper.schedule.levels = 1;
    for (int run = 0; run < RUNS; run++) {
        m->pause = pauses[run];
        m->strictness = fmax(0.01 * fmin(m->strictness, m->verdict.excess), 1e-30);
        m->stepper.goal.overkill = 32 * (1 + m->stepper.goal.overkill);
        start_run(q, PHIMIX_OK);
        PHIMIX_TRY(phimix_run_attempt(m, NULL));
        if (!weigh(q, run))
            break;
    }
    return PHIMIX_OK;
}

/* The series may cost thirty times what has been spent, or else a second or two. */
static bool can_afford_series(const phimix_course *course)
{
    const phimix_call *const call = course->call;
    const double spent = (double)call->iterations;
    double needed = 0;
    for (int run = 0; run < RUNS; run++)
        needed += phimix_taylor_products(course, reaches[run]);
    return needed <= (double)call->solver->options.work_limit - spent &&
           needed <= fmax(30 * spent, 5e9 / phimix_iteration_cost(course->k, 1));
}

static phimix_status ask_series(inquiry *q, phimix_status before)
{
    q->m->verdict.excess = 0;
    q->margin = wide_margin;
    q->agreed = false;
    for (int run = 0; run < RUNS; run++) {
        start_run(q, run == 0 ? before : PHIMIX_OK);
        PHIMIX_TRY(phimix_taylor(&q->m->course, reaches[run]));
        if (!weigh(q, run))
            break;
    }
    return PHIMIX_OK;
}

phimix_status phimix_recheck(phimix_attempt *m, phimix_status status)
{
    if (!is_needed(m, status))
        return status;
    const phimix_arnoldi *const k = m->course.k;
    const double level = fmin(phimix_rounding_level(k->system.size), 1e-3);
    inquiry q = {.m = m,
                 .comparison = {.rtol = fmax(fmin(m->options->rtol, PHIMIX_COARSEST), level / 16),
                                .atol = m->options->atol,
                                .state = phimix_sketch_of(&k->system, &k->state)},
                 .margin =
                     m->doubt == PHIMIX_DOUBT_ROUNDING || m->verdict.swamped ? wide_margin : 1};
    m->course.comparison = &q.comparison;
    if (status == PHIMIX_OK && phimix_is_met(&m->verdict))
        status = ask_krylov(&q);
    if (!q.settled && (status == PHIMIX_OK || status == PHIMIX_ERROR_OVERFLOW) &&
        can_afford_series(&m->course))
        status = ask_series(&q, status);
    m->course.comparison = NULL;
    if (q.measured) {
        m->verdict.estimate = q.comparison.distance + 2 * phimix_format_roundoff(PHIMIX_DOUBLE);
        m->verdict.swamped = q.comparison.excess > 1 && q.comparison.distance > level;
    }
    return status;
}

#include "phi/attempt.h"

enum {
    RUNS = 3 /* of one engine for one purpose, at most */
};

/* Krylov's forecast knows nothing of v, which may lie in a small invariant subspace or soon settle.
 * So any run gets this share of its budget, and Krylov goes first unless the dense engine takes
 * under `brief_run` cycles. */
static const double trial_share = 1.0 / 24, brief_run = 3e6;

/* A rescue may cost this many times what has been spent, or else a second or two, in cycles. A
 * check that may yet save the call from a refusal gets the last factor more. */
static const double rescue_multiple = 30, tolerable_wait = 5e9, before_refusal = 10;

/* Each rerun aims this far below the tolerance that would just have done. A second miss shows that
 * the error does not fall in proportion to the tolerance. The last run is in double. */
static const double rerun_margins[RUNS] = {0.5, 0.05, 0.05};

/* Each check is this much more accurate than the run before was. */
static const double tightening = 0.01;

/* Amplified rounding errors line up with one mode, so that even three runs can agree to the
 * tolerance by chance. That is far less likely for this share of it. */
static const double beyond_chance = 1.0 / 16;

bool phimix_is_too_dear(double budget, double spent, double rest)
{
    return spent >= trial_share * budget && rest > budget;
}

double phimix_allowance_after(double spent)
{
    return fmax(rescue_multiple * spent, tolerable_wait);
}

double phimix_next_strictness(const phimix_record *r)
{
    const double margin = phimix_is_met(&r->verdict) ? 1 : rerun_margins[r->attempt.run];
    return fmin(fmax(r->attempt.strictness, PHIMIX_STRICTEST) * margin / r->verdict.excess, 1);
}

void phimix_add_record(phimix_attempts *history, const phimix_record *record)
{
    history->latest = record->attempt.turn;
    history->of[history->latest] = *record;
    history->has_given_way[history->latest] |= record->outcome == PHIMIX_TOO_DEAR;
    history->attempts++;
}

static bool has_result(const phimix_record *r)
{
    return r->outcome != PHIMIX_UNTRIED && r->status == PHIMIX_OK &&
           r->attempt.purpose != PHIMIX_TO_FOLLOW;
}

/* The result with the least estimate among the turns other than `but`, or NULL. */
static const phimix_record *best_of(const phimix_attempts *history, phimix_algorithm but)
{
    const phimix_record *best = NULL;
    for (const phimix_record *r = history->of;
         history->attempts && r < history->of + PHIMIX_BY_NONE; r++)
        if (has_result(r) && r->attempt.turn != but &&
            (!best || r->verdict.estimate < best->verdict.estimate))
            best = r;
    return best;
}

/* The engine that could start afresh for least, and for less than `cycles`, which it lowers. Once
 * there is a result, Chebyshev has no less rounding to offer, and Pade's method is worth a try. */
static phimix_algorithm cheapest(const phimix_forecast *f, const phimix_attempts *history,
                                 phimix_algorithm but, double *cycles)
{
    const bool rescues = best_of(history, but) != NULL;
    phimix_algorithm best = PHIMIX_BY_NONE;
    for (phimix_algorithm a = 0; a <= PHIMIX_BY_PADE && !f->is_named; a++) {
        const phimix_record *const r = history->of + a;
        if (a == but || !(f->cycles[a] < *cycles))
            continue;
        const bool competes =
            a < PHIMIX_BY_SHIFT_INVERT
                ? !(rescues && a == PHIMIX_BY_CHEBYSHEV)
                : a == f->rational || (rescues && a == PHIMIX_BY_PADE && best == PHIMIX_BY_NONE);
        const double cost = fmax(f->cycles[a], r->cycles);
        if (competes && (r->outcome == PHIMIX_UNTRIED || r->outcome == PHIMIX_TOO_DEAR) &&
            cost < *cycles) {
            best = a;
            *cycles = cost;
        }
    }
    return best;
}

/* The work limit must still leave room to replay the best result. */
static double rescue_allowance(const phimix_forecast *f, const phimix_record *best)
{
    return best ? fmin(phimix_allowance_after(best->cycles), (f->cycles_left - best->cycles) / RUNS)
                : INFINITY;
}

double phimix_budget_for(const phimix_forecast *f, const phimix_attempts *history,
                         phimix_algorithm turn)
{
    const phimix_record *const best = best_of(history, turn);
    double cycles = rescue_allowance(f, best);
    if (!best && !history->has_given_way[turn] && turn != PHIMIX_BY_PADE)
        cheapest(f, history, turn, &cycles);
    return cycles;
}

static phimix_attempt attempt_to(phimix_purpose purpose, const phimix_forecast *f,
                                 const phimix_attempts *history, phimix_algorithm turn)
{
    return (phimix_attempt){purpose, turn, turn, .strictness = 1,
                            .budget = phimix_budget_for(f, history, turn)};
}

/* The rational engine has bounds of its own, and asks if they do not do. */
static phimix_attempt open_turn(const phimix_forecast *f, const phimix_attempts *history,
                                phimix_algorithm turn)
{
    const bool follows = f->needs_growth && turn <= PHIMIX_BY_CHEBYSHEV;
    return attempt_to(follows ? PHIMIX_TO_FOLLOW : PHIMIX_TO_SOLVE, f, history, turn);
}

/* None if all that are left cost `cycles` or more. */
static phimix_algorithm next_turn(const phimix_forecast *f, const phimix_attempts *history,
                                  double cycles)
{
    const bool has_no_result = cycles == INFINITY;
    const phimix_algorithm best = cheapest(f, history, PHIMIX_BY_NONE, &cycles);
    const bool tries_krylov =
        has_no_result && history->of[PHIMIX_BY_KRYLOV].outcome == PHIMIX_UNTRIED &&
        best != PHIMIX_BY_CHEBYSHEV && (best != PHIMIX_BY_DENSE || cycles > brief_run) &&
        !f->needs_growth && !f->has_factors && f->cycles[PHIMIX_BY_KRYLOV] < INFINITY &&
        !f->is_named;
    return tries_krylov ? PHIMIX_BY_KRYLOV : best;
}

/* An engine whose errors are in proportion to each entry's own terms, or none. */
static phimix_algorithm last_resort(const phimix_forecast *f, double allowance)
{
    return f->cycles[PHIMIX_BY_TAYLOR] <= allowance ? PHIMIX_BY_TAYLOR
           : f->cycles[PHIMIX_BY_PADE] <= allowance ? PHIMIX_BY_PADE
                                                    : PHIMIX_BY_NONE;
}

/* Pade's method settles any doubt of shift-and-invert in one run, but on a large mesh its complex
 * factors cost far more than iterative solves have. The cheapest independent engine checks then.
 * Krylov may need all its runs, and cannot be trusted until growth is bounded. */
static phimix_algorithm check_of_shift_invert(const phimix_forecast *f,
                                              const phimix_attempts *history, double allowance)
{
    const phimix_record *const last = history->of + history->latest;
    if (f->cycles[PHIMIX_BY_PADE] <= fmax(rescue_multiple * last->cycles, brief_run))
        return PHIMIX_BY_PADE;
    const bool may_be_krylov = last->attempt.algorithm != PHIMIX_BY_KRYLOV && !f->needs_growth;
    const double krylov = may_be_krylov ? RUNS * fmax(f->cycles[PHIMIX_BY_KRYLOV],
                                                      history->of[PHIMIX_BY_KRYLOV].cycles)
                                        : INFINITY;
    const double least =
        fmin(allowance, fmin(f->cycles[PHIMIX_BY_PADE], f->cycles[PHIMIX_BY_TAYLOR]));
    return krylov <= least ? PHIMIX_BY_KRYLOV : last_resort(f, least);
}

/* Another engine than the latest, or none. An unchecked result of shift-and-invert may be refused.
 */
static phimix_algorithm independent_check(const phimix_forecast *f, const phimix_attempts *history)
{
    const phimix_record *const last = history->of + history->latest;
    const phimix_attempt *const before = &last->attempt;
    const double allowance = phimix_allowance_after(last->cycles);
    if (before->algorithm == PHIMIX_BY_PADE || before->algorithm == PHIMIX_BY_TAYLOR)
        return PHIMIX_BY_NONE;
    return before->turn == PHIMIX_BY_SHIFT_INVERT
               ? check_of_shift_invert(f, history, before_refusal * allowance)
               : last_resort(f, allowance * (last->verdict.is_far_off ? before_refusal : 1));
}

/* Runs are compared until two agree: first by the engine itself, and then by others. */
static bool check(const phimix_forecast *f, const phimix_attempts *history, phimix_attempt *next)
{
    const phimix_record *const last = history->of + history->latest;
    const phimix_attempt *const before = &last->attempt;
    const bool is_first = before->purpose == PHIMIX_TO_SOLVE, agreed = last->disagreement <= 1;
    const bool again = last->status == PHIMIX_OK && phimix_is_met(&last->verdict) &&
                       last->doubt != PHIMIX_DOUBT_ENGINE &&
                       (is_first || (last->disagreement > before->agreement &&
                                     before->run < RUNS - 1 && (agreed || before->run == 0)));
    *next = (phimix_attempt){
        PHIMIX_TO_CHECK,     again ? before->algorithm : independent_check(f, history),
        before->turn,        .strictness = 1,
        .only_double = true, .agreement = PHIMIX_WIDE_MARGIN,
        .budget = INFINITY};
    if (again || next->algorithm == PHIMIX_BY_KRYLOV)
        next->strictness =
            fmax(tightening * fmin(before->strictness, last->verdict.excess), PHIMIX_STRICTEST);
    if (!again)
        return next->algorithm != PHIMIX_BY_NONE;
    next->run = is_first ? 0 : before->run + 1;
    if (is_first ? last->doubt == PHIMIX_DOUBT_REDUCIBLE : before->agreement == 1)
        next->agreement = 1;
    else if (!is_first && agreed)
        next->agreement = beyond_chance;
    return true;
}

static bool continue_turn(const phimix_forecast *f, const phimix_attempts *history,
                          phimix_attempt *next)
{
    const phimix_record *const last = history->of + history->latest;
    const phimix_attempt *const before = &last->attempt;
    const bool has_followed = before->purpose == PHIMIX_TO_FOLLOW && last->outcome == PHIMIX_DONE;
    if (has_followed || last->outcome == PHIMIX_WANTS_GROWTH) {
        *next =
            attempt_to(has_followed ? PHIMIX_TO_SOLVE : PHIMIX_TO_FOLLOW, f, history, before->turn);
        return true;
    }
    if (before->purpose == PHIMIX_TO_SOLVE && has_result(last) && !phimix_is_met(&last->verdict) &&
        before->run < RUNS - 1) {
        *next = attempt_to(PHIMIX_TO_SOLVE, f, history, before->turn);
        next->run = before->run + 1;
        next->strictness = phimix_next_strictness(last);
        next->only_double = next->run == RUNS - 1;
        return true;
    }
    return last->outcome == PHIMIX_SUSPECT && check(f, history, next);
}

bool phimix_next_attempt(const phimix_forecast *f, const phimix_attempts *history,
                         phimix_attempt *next)
{
    if (history->attempts == 0) {
        const phimix_algorithm first =
            f->first != PHIMIX_BY_NONE ? f->first : next_turn(f, history, INFINITY);
        *next = open_turn(f, history, first != PHIMIX_BY_NONE ? first : PHIMIX_BY_KRYLOV);
        return true;
    }
    const phimix_record *const last = history->of + history->latest;
    if (last->attempt.is_replay || last->outcome == PHIMIX_FAILED)
        return false;
    if (continue_turn(f, history, next))
        return true;
    if (last->status == PHIMIX_ERROR_OVERFLOW)
        return false;
    const bool is_settled = has_result(last) && !last->verdict.wants_rescue;
    const phimix_record *const best = is_settled ? last : best_of(history, PHIMIX_BY_NONE);
    const phimix_algorithm other =
        is_settled ? PHIMIX_BY_NONE : next_turn(f, history, rescue_allowance(f, best));
    if (other != PHIMIX_BY_NONE) {
        *next = open_turn(f, history, other);
        return true;
    }
    if (!best || (best == last && !last->withholds))
        return false;
    *next = best->attempt;
    next->is_replay = true;
    next->budget = INFINITY;
    return true;
}

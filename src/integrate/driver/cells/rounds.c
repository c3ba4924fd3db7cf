#include "integrate/driver/cells/rounds.h"

#include "integrate/driver/cells/alone.h"
#include "integrate/driver/cells/search.h"
#include "integrate/driver/placing.h"
#include "integrate/model/differences.h"
#include "integrate/model/failures.h"
#include "integrate/ode.h"

enum {
    PACED_ATTEMPTS = 1024, /* more than any sharp front takes, in which time may hardly move */
    MOST_VANISHINGS = 2,   /* of stiffness, which a smooth f gives now and then */
    WARY_STEPS = 3,        /* after a rejection, in one of which a cell may cross what caused it */
    SAMPLED_CELLS = 4      /* for the pattern; any other adds its entries when they matter */
};

/* The logarithm of the growth of a component below its atol, from which its depth must be followed.
 */
static const double most_regrowth = 1;

/* On the length after a step. A transient decays faster than the estimate can foretell, and a
 * rejection costs a lane no more than a step that is too short. */
static const double fastest_growth = 2 * USUAL_GROWTH;

/* Of a first step that has failed, over its error, and of a bold guess that does not reach the end.
 */
static const double first_share = 0.5;

/* Of the span, that the paced attempts must cover, unless they double the time. */
static const double slowest_pace = 0.01;

/* The single integrator names what is wrong with any other. */
static bool can_start(const phimix_crew *c, int64_t cell)
{
    const phimix_cell_job *const job = c->job;
    const double *const u = job->u + cell * job->ldu, *const atol = c->cells->atol;
    bool can =
        job->span > 0 && (!job->step || (job->step[cell] >= 0 && job->step[cell] <= DBL_MAX));
    for (int32_t i = 0; i < c->n; i++)
        can &=
            (u[i] >= c->floor[i]) & (u[i] <= DBL_MAX) & (c->rtol * fabs(u[i]) + atol[i] >= DBL_MIN);
    return can;
}

/* Adding 0 turns -0 into 0, whose sign no neighbour's work can change. */
static void put_in_lane(phimix_crew *c, int l, int64_t cell)
{
    const double *const u = c->job->u + cell * c->job->ldu;
    for (int32_t i = 0; i < c->n; i++) {
        c->origin[i].at[l] = c->u[i].at[l] = u[i] + 0.0;
        c->drift[i].at[l] = c->deferred[i].at[l] = 0;
    }
    c->cell[l] = cell;
    c->t.at[l] = c->last_time.at[l] = c->job->t0;
    c->h.at[l] = 0;
}

static void start(phimix_crew *c, int l, int64_t cell, bool is_central, bool is_strict)
{
    const phimix_lane_set lane = PHIMIX_LANE(l);
    put_in_lane(c, l, cell);
    c->progress[l] = (phimix_cell_progress){.growth_limit = FIRST_GROWTH, .is_strict = is_strict};
    c->busy |= lane;
    c->fresh |= lane;
    c->first |= lane;
    c->passing &= ~lane;
    c->deferring &= ~lane;
    c->central = is_central ? c->central | lane : c->central & ~lane;
}

/* The lane keeps its cell and state, which the user's routine can take. */
static void leave(phimix_crew *c, int l)
{
    c->busy &= ~PHIMIX_LANE(l);
    c->passing &= ~PHIMIX_LANE(l);
    c->failed &= ~PHIMIX_LANE(l);
    c->h.at[l] = 0;
}

static void go_alone(phimix_crew *c, int64_t cell)
{
    const phimix_status status = phimix_advance_alone(c->cells, c->job, cell, c->count);
    if (status == PHIMIX_OK || !phimix_is_stopped(c->job))
        phimix_note_member(&c->outcome, cell, status);
    else
        c->interrupted = cell;
}

static void hand_over(phimix_crew *c, int l)
{
    leave(c, l);
    go_alone(c, c->cell[l]);
}

static void conclude(phimix_crew *c, int l, phimix_status status)
{
    const phimix_cell_job *const job = c->job;
    double *const u = job->u + c->cell[l] * job->ldu;
    leave(c, l);
    phimix_note_member(&c->outcome, c->cell[l], status);
    if (status != PHIMIX_OK)
        return;
    for (int32_t i = 0; i < c->n; i++)
        u[i] = c->u[i].at[l];
    if (job->step)
        job->step[c->cell[l]] = c->progress[l].length;
}

/* -1 if there is none. */
static int64_t next_cell(phimix_crew *c)
{
    if (c->next == c->last && c->last < c->job->count) {
        const int64_t first = atomic_fetch_add(&c->job->next, c->job->cells_at_once);
        c->next = first < c->job->count ? first : c->job->count;
        c->last = c->job->count - c->next > c->job->cells_at_once ? c->next + c->job->cells_at_once
                                                                  : c->job->count;
    }
    return c->next < c->last && !phimix_is_stopped(c->job) ? c->next++ : -1;
}

static void fill_lanes(phimix_crew *c)
{
    while (c->busy != PHIMIX_ALL_LANES) {
        const int64_t cell = next_cell(c);
        if (cell < 0)
            return;
        if (c->pattern.start && can_start(c, cell))
            start(c, __builtin_ctz(~c->busy), cell, c->rtol < CENTRAL_RTOL, false);
        else
            go_alone(c, cell);
    }
}

/* A given length comes first, and the guesses if that fails. */
static void guess_first_step(phimix_crew *c, int l)
{
    phimix_cell_progress *const p = c->progress + l;
    const phimix_cell_job *const job = c->job;
    double *const f = (double *)c->spare, *const weight = f + c->n, *const diagonal = weight + c->n;
    for (int32_t i = 0; i < c->n; i++) {
        f[i] = job->direction * c->f[i].at[l];
        weight[i] = c->weight[i].at[l];
        diagonal[i] = job->direction * c->diagonal[i].at[l];
    }
    const phimix_start state = {c->n, f, weight, diagonal, c->size.at[l], c->rtol};
    p->careful = phimix_careful_step(state.size, c->rate.at[l], 0, job->span);
    const double bold = phimix_bold_step(&state, BOLD_GAIN * p->careful, job->span);
    p->bold = phimix_larger(bold < job->span ? first_share * bold : bold, p->careful);
    p->length = job->step && job->step[c->cell[l]] > 0 ? job->step[c->cell[l]] : p->bold;
}

/* Time is counted from t0, so that a step need not be long enough to move t. The last two steps are
 * equal, which leaves the least error. */
static void place_step(phimix_crew *c, int l)
{
    phimix_cell_progress *const p = c->progress + l;
    const phimix_cell_job *const job = c->job;
    const double left = job->span - p->elapsed;
    double length =
        left <= STRETCH_TO_STOP * p->length ? left : phimix_smaller(p->length, left / 2);
    if (!c->cells->autonomous && length > p->seen)
        length = p->seen = c->kernels->look_ahead(c, l, length);
    const double h = c->h.at[l] = job->direction * length;
    c->wary |= p->wary_steps > 0 ? PHIMIX_LANE(l) : 0;
    c->after.at[l] = p->is_strict || p->wary_steps > 0 ? 0 : job->direction * (left - length);
    c->last_time.at[l] = length == left ? phimix_just_before(job->t1, h)
                                        : job->t0 + job->direction * (p->elapsed + length);
}

static bool has_stalled(phimix_cell_progress *p, double span)
{
    if (p->rejections >= MANY_REJECTIONS ||
        !(p->length > DIGITS_BEFORE_STOP * DBL_EPSILON * p->elapsed))
        return true;
    if (++p->attempts % PACED_ATTEMPTS != 0)
        return false;
    const double before = p->milestone;
    p->milestone = p->elapsed;
    return p->elapsed - before < phimix_smaller(before, slowest_pace * span);
}

/* Whether the cell has met what only the single integrator can follow: a kink across which its
 * steps or differences reach, a component to hold at zero, one that grows back from below its atol,
 * or anything else that stalls it. */
static bool is_beyond_lanes(phimix_crew *c, int l)
{
    phimix_cell_progress *const p = c->progress + l;
    p->vanishings += (c->vanished & PHIMIX_LANE(l)) != 0;
    p->onsets += p->steps > 0 && c->norm.at[l] > ONSET * p->last_norm;
    p->last_norm = c->norm.at[l];
    p->regrowth += c->passing & PHIMIX_LANE(l) ? c->regrowth.at[l] : 0;
    return p->vanishings > MOST_VANISHINGS || p->onsets >= CHATTERING_ONSETS ||
           c->held & PHIMIX_LANE(l) || p->regrowth > most_regrowth || has_stalled(p, c->job->span);
}

/* Its drift may come from entries that the pattern lacks, or from one-sided differences. */
static void try_better_jacobian(phimix_crew *c, int l)
{
    const bool is_central = c->central & PHIMIX_LANE(l);
    bool has_grown = c->progress[l].entries < phimix_rows_entries(&c->pattern);
    const phimix_status status =
        c->cells->pattern.start || has_grown ? PHIMIX_OK : phimix_search_lane(c, l, &has_grown);
    c->failed &= ~PHIMIX_LANE(l); /* f need not be defined where the search takes it */
    if (status != PHIMIX_OK)
        conclude(c, l, status);
    else if (has_grown || !(is_central || phimix_is_routine(&c->cells->jacobian)))
        start(c, l, c->cell[l], is_central || !has_grown, c->progress[l].is_strict);
    else
        hand_over(c, l);
}

/* The error of a step across a transient falls only like its length. */
static void shorten(phimix_crew *c, int l)
{
    phimix_cell_progress *const p = c->progress + l;
    const double tried = fabs(c->h.at[l]), error = c->verdict[l].error;
    p->length = phimix_shorter_step(tried, c->verdict[l], EMBEDDED_ORDER, p->rejections);
    if (p->steps == 0 && tried > p->careful) {
        const double guess = error > 1 ? phimix_smaller(first_share * tried / error, p->bold) : 0;
        p->length = phimix_smaller(p->length, phimix_larger(guess, p->careful));
    }
    p->rejections++;
    p->wary_steps = p->steps > 0 ? WARY_STEPS : 0;
    p->growth_limit = p->steps > 0 ? 1 : fastest_growth;
    phimix_count_lanes(c, PHIMIX_COUNT_REJECTED_STEPS, PHIMIX_LANE(l));
}

/* After the step has been accepted. One that the end has cut short does not hold back the next. */
static void go_on(phimix_crew *c, int l, double factor)
{
    phimix_cell_progress *const p = c->progress + l;
    const phimix_cell_job *const job = c->job;
    const double length = fabs(c->h.at[l]), error = c->verdict[l].error;
    const bool is_last = length == job->span - p->elapsed;
    factor =
        phimix_predicted_factor(&p->trend, factor, error, EMBEDDED_ORDER, length / p->last_step);
    p->length = phimix_smaller(length * factor,
                               phimix_larger(length * p->growth_limit, is_last ? p->length : 0));
    p->elapsed += length;
    p->last_step = length;
    p->growth_limit = fastest_growth;
    p->seen = p->rejections = 0;
    p->wary_steps -= p->wary_steps > 0;
    c->t.at[l] = is_last ? job->t1 : c->last_time.at[l];
    const phimix_status status = phimix_check_steps(
        ++p->steps, c->cells->step_limit ? c->cells->step_limit : PHIMIX_ODE_STEP_LIMIT,
        c->t.at[l]);
    if (is_last || status != PHIMIX_OK)
        conclude(c, l, is_last ? PHIMIX_OK : status);
}

static void take_round(phimix_crew *c)
{
    c->kernels->linearise(c);
    EACH_LANE_IN(l, c->fresh) {
        c->progress[l].entries = phimix_rows_entries(&c->pattern);
        guess_first_step(c, (int)l);
    }
    c->fresh = c->wary = 0;
    EACH_LANE_IN(l, c->busy)
        place_step(c, (int)l);
    c->kernels->attempt(c);
    EACH_LANE_IN(l, c->busy) {
        if (phimix_is_stopped(c->job))
            return;
        if (c->failed & PHIMIX_LANE(l))
            conclude(c, (int)l, phimix_report_user_failure(c->progress[l].failure, false));
        else if (is_beyond_lanes(c, (int)l))
            hand_over(c, (int)l);
        else if (c->rough & PHIMIX_LANE(l))
            try_better_jacobian(c, (int)l);
        else if (c->undamped & PHIMIX_LANE(l))
            start(c, (int)l, c->cell[l], c->central & PHIMIX_LANE(l), true);
        else if (!(c->passing & PHIMIX_LANE(l)))
            shorten(c, (int)l);
    }
    const phimix_lane_set accepted = c->passing;
    c->kernels->accept(c, accepted);
    c->first &= ~accepted;
    phimix_count_lanes(c, PHIMIX_COUNT_STEPS, accepted);
    double factor[PHIMIX_LANES]; /* apart from the branches, so that the roots overlap */
    for (int l = 0; l < PHIMIX_LANES; l++)
        factor[l] =
            phimix_step_factor(accepted & PHIMIX_LANE(l) ? c->verdict[l].error : 1, EMBEDDED_ORDER);
    EACH_LANE_IN(l, accepted)
        go_on(c, (int)l, factor[l]);
}

phimix_status phimix_sample_pattern(phimix_crew *c)
{
    const int64_t count = c->job->count, part = (count + SAMPLED_CELLS - 1) / SAMPLED_CELLS;
    for (int64_t first = 0; first < count; first += part) {
        int64_t cell = first;
        while (cell < first + part && cell < count && !can_start(c, cell))
            cell++;
        if (cell == first + part || cell == count)
            continue;
        put_in_lane(c, 0, cell);
        PHIMIX_TRY(phimix_search_lane(c, 0, &(bool){false}));
        c->failed = 0;
    }
    return PHIMIX_OK;
}

void phimix_work_on_cells(phimix_crew *c)
{
    c->next = c->last = 0;
    c->interrupted = -1;
    c->busy = c->fresh = c->failed = c->driven = 0;
    fill_lanes(c);
    EACH_LANE_IN(l, c->busy ? PHIMIX_ALL_LANES & ~c->busy : 0)
        put_in_lane(c, (int)l, c->cell[0]);
    while (c->busy && !phimix_is_stopped(c->job)) {
        take_round(c);
        fill_lanes(c);
    }
}

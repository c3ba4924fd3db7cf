#include "integrate/driver/invariants.h"

#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/differences.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

enum {
    SMALL_PART = 32,      /* which is eliminated however little has been spent */
    SEARCH_INTERVAL = 64, /* in steps, after the growing intervals that follow a start */
    DENOMINATOR = 60,     /* of the coefficients, where one of them is 1 */
    MOST_NUDGES = 9       /* since rounding takes few values, and often repeats one */
};

/* An entry that has cancelled to this share of its terms is zero: if J is from differences, and if
 * it is the user's. The first takes a very slow reaction for a law, which hides the true ones. */
static const double cancelled = 1e-9, exactly_cancelled = 1e-13;

/* Of the tolerance. So a law that only seems to hold can do no harm. */
static const double largest_correction = 0.1;

/* Of the least atol in a law. Rounding below this stays harmless however far the unknowns decay. */
static const double negligible_drift = 1e-3;

/* A relative change in u that draws the rounding of f anew, and leaves a true leak as it is.
 * Rounding explains an imbalance of up to the second number times the change that this makes in it.
 */
static const double nudge = 1e-12, most_over_scatter = 16;

/* A component with less of a move gets none, since subnormal squares are slow. */
static const double least_share = 1e-50;

/* In cycles for each entry of J, that the steps must have cost between two searches, unless it is
 * less than the second number in all. */
static const double wait_for_an_entry = 1500, negligible_wait = 5e7;

/* The law's sum over x, and the size of its terms. */
static double sum_over(const phimix_null_vector *law, const double *x, double *bulk)
{
    double sum = 0;
    *bulk = 0;
    for (int32_t k = 0; k < law->length; k++) {
        sum += law->coefficient[k] * x[law->row[k]];
        *bulk += fabs(law->coefficient[k] * x[law->row[k]]);
    }
    return sum;
}

/* Whether f bears a law out: to its last digits, or roughly if a clip would do more harm. */
static bool holds(const phimix_null_vector *law, const double *f, bool clipped)
{
    double bulk = 0;
    const double sum = sum_over(law, f, &bulk);
    return fabs(sum) <= (clipped ? cancelled : 2 * DBL_EPSILON) * bulk;
}

/* The most that the rounding of f's terms can add to a law's sum over f. */
static double rounding_in(const phimix_time_step *step, const phimix_null_vector *law)
{
    const phimix_rows *const j = phimix_entries_of(step->model);
    double terms = 0;
    for (int32_t k = 0; k < law->length; k++)
        if (law->coefficient[k] != 0)
            terms += fabs(law->coefficient[k]) * phimix_terms_of_row(j, law->row[k], step->end.u);
    return PHIMIX_ROUNDING_OF_TERMS * terms;
}

/* Tells whether f refutes any of the laws that it finds. */
static phimix_status search_laws(phimix_null_vectors *laws, const phimix_time_step *step,
                                 phimix_null_search search, bool *has_false)
{
    PHIMIX_TRY(phimix_find_null_vectors(search, laws));
    for (const phimix_null_vector *law = laws->vector; law < laws->vector + laws->count; law++) {
        double bulk = 0;
        for (int32_t k = 0; k < law->length; k++)
            law->coefficient[k] = round(DENOMINATOR * law->coefficient[k]);
        *has_false |= !holds(law, step->stage_f, false) &&
                      fabs(sum_over(law, step->stage_f, &bulk)) > rounding_in(step, law);
    }
    return PHIMIX_OK;
}

/* f at a stage must vanish too: where species are absent, J alone shows false laws. So does an
 * allowance for the rounding of f where a reaction is very slow, and the search then does without.
 */
static phimix_status find_laws(phimix_invariants *known, const phimix_time_step *step,
                               const phimix_rows *j)
{
    const phimix_model *const model = step->model;
    const double cycles = model->learnt.cycles, wait = wait_for_an_entry * phimix_rows_entries(j);
    if (known->uses < known->next_search ||
        (wait > negligible_wait && cycles - known->searched_at < wait))
        return PHIMIX_OK;
    known->searched_at = cycles;
    known->next_search =
        known->uses + (known->uses < SEARCH_INTERVAL / 3 ? 3 * known->uses + 2 : SEARCH_INTERVAL);
    const double affordable = sqrt(cycles / (double)(++known->searches * j->n));
    const bool by_differences = phimix_is_by_differences(model);
    phimix_null_search search = {j,
                                 step->stage_f,
                                 model->weight,
                                 by_differences ? cancelled : exactly_cancelled,
                                 (int)fmin(fmax(affordable, SMALL_PART), PHIMIX_LARGEST_PART),
                                 step->end.u,
                                 by_differences && model->has_scales ? model->inverse_scale : NULL,
                                 CENTRAL_PERTURBATION};
    bool has_false = false;
    PHIMIX_TRY(search_laws(&known->laws, step, search, &has_false));
    search.state = search.inverse_scale = NULL;
    return has_false ? search_laws(&known->laws, step, search, &has_false) : PHIMIX_OK;
}

static bool has_drifted(const phimix_time_step *step, const phimix_null_vector *law)
{
    double least_atol = INFINITY, bulk = 0;
    for (int32_t k = 0; k < law->length; k++)
        if (law->coefficient[k] != 0)
            least_atol = phimix_smaller(least_atol,
                                        fabs(law->coefficient[k]) * step->model->atol[law->row[k]]);
    return fabs(sum_over(law, step->increment, &bulk)) > negligible_drift * least_atol;
}

/* f near the base, into a spare vector. Each component moves toward zero by a share of its own. */
static phimix_status take_nudged(const phimix_time_step *step, int index)
{
    _Static_assert((int)MOST_NUDGES < (int)PHIMIX_CHECK_VECTORS, "the state needs a vector too");
    phimix_model *const model = step->model;
    double *const u = model->spare[MOST_NUDGES];
    for (int64_t i = 0; i < model->n; i++)
        u[i] = step->base.u[i] *
               (1 - nudge * fabs(phimix_noise((int)((index * model->n + i) % INT32_MAX))));
    return phimix_call_rhs(model, step->base.t, u, model->spare[index]);
}

/* An f that sums its terms anew for each component misses a law by their rounding. A very slow leak
 * looks the same, but does not change with the last digits of u. The step's laws share `nudges`. */
static phimix_status judge(const phimix_time_step *step, const phimix_null_vector *law,
                           bool clipped, int *nudges, bool *is_kept)
{
    *is_kept = holds(law, step->base.rhs, clipped) && holds(law, step->stage_f, clipped);
    if (*is_kept)
        return PHIMIX_OK;
    double bulk = 0;
    const double at_base = sum_over(law, step->base.rhs, &bulk),
                 imbalance = fmax(fabs(at_base), fabs(sum_over(law, step->stage_f, &bulk)));
    if (!has_drifted(step, law) || imbalance > rounding_in(step, law))
        return PHIMIX_OK;
    for (int i = 0; i < MOST_NUDGES && !*is_kept; i++) {
        PHIMIX_TRY(i == *nudges ? take_nudged(step, (*nudges)++) : PHIMIX_OK);
        const double scatter = fabs(sum_over(law, step->model->spare[i], &bulk) - at_base);
        *is_kept = imbalance <= most_over_scatter * scatter;
    }
    return PHIMIX_OK;
}

static double dot(int32_t n, const double *x, const double *y)
{
    double sum = 0;
    for (int32_t k = 0; k < n; k++)
        sum += x[k] * y[k];
    return sum;
}

/* The shortest that changes this law by 1 and leaves those before it alone. A component's share
 * goes by its tolerance, or by itself where that is less, so that none changes its sign. It is all
 * zeros if there is none. */
static void find_direction(const phimix_time_step *step, const phimix_null_vector *first,
                           const phimix_null_vector *law)
{
    double *const direction = law->spare;
    for (int32_t k = 0; k < law->length; k++)
        direction[k] = law->coefficient[k] == 0
                           ? 0
                           : phimix_smaller(fabs(step->end.u[law->row[k]]),
                                            1 / step->model->weight[law->row[k]]);
    const double unit = 1 / (phimix_largest(law->length, direction) + DBL_MIN);
    for (int32_t k = 0; k < law->length; k++) {
        const double share = direction[k] * unit > least_share ? direction[k] * unit : 0;
        direction[k] = law->coefficient[k] * share * share;
    }
    for (const phimix_null_vector *earlier = first; earlier < law; earlier++) {
        const double share = dot(law->length, earlier->coefficient, direction);
        for (int32_t k = 0; k < law->length; k++)
            direction[k] -= share * earlier->spare[k];
    }
    const double effect = dot(law->length, law->coefficient, direction);
    for (int32_t k = 0; k < law->length; k++)
        direction[k] = effect > DBL_MIN ? direction[k] / effect : 0;
}

/* The norm of the move that takes a drift out, in tolerances. */
static double size_of_move(const phimix_model *model, const phimix_null_vector *law, double drift)
{
    double squares = 0;
    for (int32_t k = 0; k < law->length; k++) {
        const double move = drift * law->spare[k] * model->weight[law->row[k]];
        squares += move * move;
    }
    return phimix_root_mean(model, squares);
}

static void take_out(phimix_time_step *step, const phimix_null_vector *law, double drift)
{
    for (int32_t k = 0; k < law->length; k++) {
        step->increment[law->row[k]] -= drift * law->spare[k];
        step->end.u[law->row[k]] -= drift * law->spare[k];
    }
}

static bool is_rounding(const phimix_time_step *step, double drift, double bulk)
{
    return fabs(drift) <= DBL_EPSILON * fabs(step->h) * step->model->learnt.norm * bulk;
}

/* A larger drift is taken out only if clipping or rounding explains it. A law that has just been
 * found may have drifted since the `origin`; else that is NULL. */
static void correct(phimix_time_step *step, const phimix_null_vector *law, bool clipped,
                    const double *origin)
{
    const phimix_model *const model = step->model;
    double bulk = 0, of_state = 0;
    const double drift = sum_over(law, step->increment, &bulk);
    sum_over(law, step->end.u, &of_state);
    if (size_of_move(model, law, drift) <= largest_correction + (clipped ? DOUBTFUL_CROSSING : 0) ||
        is_rounding(step, drift, bulk + of_state))
        take_out(step, law, drift);
    if (!origin)
        return;
    const double earlier = sum_over(law, step->end.u, &of_state) - sum_over(law, origin, &bulk);
    if (fabs(earlier) > DBL_EPSILON * bulk &&
        size_of_move(model, law, earlier) <= largest_correction)
        take_out(step, law, earlier);
}

phimix_status phimix_keep_invariants(phimix_invariants *known, phimix_time_step *step, bool clipped)
{
    const phimix_model *const model = step->model;
    const phimix_rows *const j = phimix_entries_of(model);
    const phimix_null_vectors *const laws = &known->laws;
    /* Newton's method iterates the rounding of J and its factors away. A search would outweigh its
     * steps. */
    const bool drifts = fabs(step->h) * model->learnt.norm > DRIFTING_NORM &&
                        !(model->tolerates_roughness && model->n > SMALL_PART);
    if (!j || model->group || phimix_has_mass(model) || model->jacobian.linear_part ||
        !(clipped || drifts))
        return PHIMIX_OK;
    known->are_kept = true;
    const int64_t searches = known->searches;
    PHIMIX_TRY(find_laws(known, step, j));
    const double *const origin = known->searches > searches ? known->origin : NULL;
    known->uses++;
    int nudges = 0;
    for (const phimix_null_vector *law = laws->vector, *first = law;
         law < laws->vector + laws->count; law++) {
        first = first->row == law->row ? first : law;
        bool is_kept = false;
        PHIMIX_TRY(judge(step, law, clipped, &nudges, &is_kept));
        for (int32_t k = 0; !is_kept && k < law->length; k++)
            law->spare[k] = 0;
        if (is_kept) {
            find_direction(step, first, law);
            correct(step, law, clipped, origin);
            known->has_moved = true;
        }
    }
    return PHIMIX_OK;
}

void phimix_keep_invariants_within(const phimix_invariants *known, const phimix_time_step *step,
                                   double *u)
{
    const phimix_null_vectors *const laws = &known->laws;
    for (int32_t i = 0; known->are_kept && i < laws->count; i++) {
        const phimix_null_vector *const law = laws->vector + i;
        double bulk = 0, at_base = 0;
        const double drift = sum_over(law, u, &bulk) - sum_over(law, step->base.u, &at_base);
        for (int32_t k = 0; k < law->length && is_rounding(step, drift, bulk + at_base); k++)
            u[law->row[k]] -= drift * law->spare[k];
    }
}

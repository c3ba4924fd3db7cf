#include "engine/krylov/estimate.h"

#include <string.h>

#include "base/repeatable.h"
#include "base/small.h"
#include "engine/budget.h"

/* The solution grows steadily if its logarithm keeps this near to a line. */
static const double steady_deviation = 0.1;

/* A hump is a plateau if it is at most these multiples of what the first half of the step reached,
 * and of what the second half keeps. */
static const double plateau_rise = 3, plateau_fall = 2;

/* The rounding estimates are pessimistic, so truncation is pushed this far below them. */
static const double below_rounding = 32;

/* A vector that is left out may take this share of the budget, since those after it add to that. */
static const double share_of_last_vector = 0.25;

/* Over a panel in which both the solution and an error change by more than this factor, the
 * integral of the one times the peak of the other is far too much. */
static const double steep_change = 8;

double phimix_ordinary_rounding(const phimix_arnoldi *k, double length, double size)
{
    return phimix_rounding_level(k->system->size * length) * fmax(size, 1);
}

bool phimix_may_grow(const phimix_goal *goal, double span)
{
    return goal->hidden_rate * span > phimix_log(PHIMIX_NOTABLE_HUMP);
}

/* The factors by which an error may grow in one panel. */
typedef struct {
    double late;    /* as the solution does in the last panel */
    double proven;  /* at most, by the matrix's bounds, which hold for heads */
    double ceiling; /* of the growth at the late rate, over the whole step */
} panel_factors;

/* Adds panel i, from whose start and end an error grows by `before` and `after`. Where a steep
 * change of the solution makes up for the difference, their product is nearly level. */
static void add_panel(const phimix_arnoldi *k, const phimix_trajectory *path, int i, double before,
                      double after, double *restrict weight)
{
    const double *const area = phimix_trajectory_area(path, i), peak = phimix_larger(before, after);
    const double rise = path->norm[i + 1] / path->norm[i];
    const double change = before > after ? phimix_smaller(before / after, rise)
                                         : phimix_smaller(after / before, 1 / rise);
    if (!(change > steep_change && isfinite(peak * change))) {
        for (int j = 0; j < k->size; j++)
            weight[j] += peak * area[j];
        return;
    }
    const int width = k->system->team.width;
    const double *const from = phimix_trajectory_at(path, i), *const to = from + path->stride;
    const double level = phimix_log(change) / (change - 1), panel = path->span / PHIMIX_PANELS;
    for (int j = 0; j < k->size; j++) {
        const double ends = panel * phimix_larger(before * phimix_magnitude(from, width, j),
                                                  after * phimix_magnitude(to, width, j));
        weight[j] += phimix_smaller(peak * area[j], phimix_larger(level * peak * area[j], ends));
    }
}

/* Fills weight[j], the error at the end from a unit defect in column j, and returns the growth of
 * an error from the start. Errors grow as the solution does, or at its late rate, or decay as the
 * probe does, or grow by `least` in each panel, whichever is most; but by no more than `most`. */
static double find_weights(const phimix_arnoldi *k, const phimix_trajectory *path, int panels,
                           panel_factors g, double least, double most, double *restrict weight)
{
    double carry = 1, late = 1, lowest = 1, highest = 1;
    memset(weight, 0, (size_t)k->size * sizeof *weight);
    for (int i = panels - 1; i >= 0; i--) {
        const double after = carry;
        late *= g.late;
        lowest *= least;
        highest *= most;
        carry = phimix_larger(path->norm[panels] / path->norm[i], lowest);
        carry = phimix_larger(carry, phimix_smaller(path->probe[panels - i], 1));
        carry = phimix_smaller(phimix_larger(carry, phimix_smaller(late, g.ceiling)), highest);
        add_panel(k, path, i, carry, after, weight);
    }
    return carry;
}

/* A growing mode shows in the probe. Without that, the norm is only rising for a while. */
static double growth_ceiling(const phimix_trajectory *path, int order, int panels)
{
    const double probe = path->probe[panels];
    return probe > 0 ? phimix_larger(1, probe * sqrt(order)) : INFINITY;
}

/* Whether the solution has grown at one rate for the second half of the step, and notably. */
static bool is_steady(const phimix_trajectory *path, int panels, double late)
{
    const int half = (panels + 1) / 2;
    const double expected = half * phimix_log(late);
    const double actual = phimix_log(path->norm[panels] / path->norm[panels - half]);
    return expected > 1 && fabs(actual - expected) < steady_deviation * expected;
}

/* Non-normal matrices, such as a wave equation in first-order form, amplify errors for a while. */
static double find_hump(const phimix_trajectory *path, int panels, double late)
{
    double hump = 1, explained = 1;
    for (int i = 1; i <= panels; i++) {
        explained *= fmax(late, 1);
        hump = fmax(hump, path->probe[i] / explained);
    }
    return hump;
}

static bool is_plateau(const phimix_trajectory *path, int panels, double late)
{
    const double hump = find_hump(path, panels, late);
    double second_half = 0;
    for (int i = (panels + 1) / 2; i <= panels; i++)
        second_half = phimix_larger(second_half, path->probe[i]);
    return hump <= plateau_rise * find_hump(path, panels / 2, late) &&
           hump <= plateau_fall * second_half;
}

/* The weight of the last column if its residual holds the fastest mode. For data that holds a fair
 * share of every mode this is hardly above the others, since y_m arises only late in the step. It
 * is far above them where the residual is a faint remainder. A rate that a random vector has shown
 * may fall short of that mode's by a notable one. */
static double hidden_weight(const phimix_trajectory *path, const phimix_goal *goal, int last,
                            int panels)
{
    const double panel = path->span / PHIMIX_PANELS;
    if (goal->must_show_rate || !phimix_may_grow(goal, 1) || panel == 0)
        return 0;
    const double own = phimix_log(path->norm[panels]) / panels / panel;
    const double rate = goal->rate_is_known
                            ? fmin(goal->safe_rate + PHIMIX_NOTABLE_RATE, goal->hidden_rate)
                            : phimix_fastest_rate(goal, own);
    const double factor = phimix_exp(panel * rate);
    double weight = 0;
    for (int i = 0; i < panels; i++)
        weight = weight * factor + phimix_trajectory_area(path, i)[last];
    return weight;
}

/* Roundings are independent, so they add up in squares. */
static double double_rounding(const phimix_arnoldi *k, const double *weight, double carry,
                              double *work)
{
    for (int j = 0; j < k->size; j++)
        work[j] = k->column[j].image * weight[j];
    return phimix_format_roundoff(PHIMIX_DOUBLE) *
           (phimix_norm(k->size, work) + carry * k->column[0].head);
}

/* Vector j is rounded when it is formed from column j - 1, and again in its own product. */
static void find_exposure(const phimix_arnoldi *k, const double *weight, double carry,
                          double *by_product, double *by_storage)
{
    for (int j = 0; j < k->size; j++) {
        const phimix_column *const column = k->column + j;
        const double product = (k->system->size * column->head + column->forcing) * weight[j];
        const double update = j ? column[-1].image * weight[j - 1] : 0;
        by_product[j] = phimix_larger(product, update);
        by_storage[j] = column->head * (j ? phimix_subdiagonal(k, j - 1) * weight[j - 1] : carry);
    }
}

static double total_noise(const phimix_arnoldi *k, const phimix_estimate *estimate, double *work)
{
    for (int j = 0; j < k->size; j++)
        work[j] = phimix_noise_of(&estimate->exposure, j, k->column[j].formats);
    return phimix_norm(k->size, work);
}

static double head_size(const phimix_arnoldi *k, const double *y, double *work)
{
    for (int j = 0; j < k->size; j++)
        work[j] = k->column[j].head * phimix_magnitude(y, k->system->team.width, j);
    return phimix_norm(k->size, work);
}

phimix_estimate phimix_estimate_step(const phimix_arnoldi *k, const phimix_trajectory *path,
                                     const phimix_goal *goal, int panels, double *weights)
{
    double *const seen = weights, *const safe = seen + k->capacity, *const work = k->work;
    double *const by_product = safe + k->capacity, *const by_storage = by_product + k->capacity;

    const double panel = path->span / PHIMIX_PANELS;
    const double late = path->norm[panels] / path->norm[panels - 1];
    const panel_factors g = {late, panel > 0 ? phimix_exp(panel * goal->proven_rate) : 1,
                             growth_ceiling(path, k->size, panels)};
    const double least = panel > 0 ? phimix_exp(panel * goal->safe_rate) : 1;
    phimix_estimate e = {.size = head_size(k, phimix_trajectory_at(path, panels), work),
                         .exposure = {k->size, by_product, by_storage, phimix_row_gain(k->system)}};
    phimix_step_errors *const step = &e.step;
    *step = (phimix_step_errors){
        .length = panel * panels,
        .seen_carry = find_weights(k, path, panels, g, 0, g.proven, seen),
        .safe_carry = find_weights(k, path, panels, g, least, fmax(g.proven, 1), safe),
        .rate = panel > 0 ? fmin(phimix_log(late) / panel, fmax(goal->proven_rate, 0)) : 0,
        .steady = is_steady(path, panels, late),
        .hump = fmin(find_hump(path, panels, late),
                     phimix_exp(fmax(goal->hidden_rate * panel, 0) * panels)),
        .plateau = is_plateau(path, panels, late),
        .norm = path->norm,
        .samples = panels,
        .spacing = panel,
    };

    phimix_errors *const errors = &step->errors;
    const int last = k->size - 1;
    const double residual = phimix_subdiagonal(k, last);
    const double hump = step->hump > PHIMIX_NOTABLE_HUMP ? step->hump : 1;
    const double seen_truncation = residual * seen[last];
    const double seen_rounding = double_rounding(k, seen, step->seen_carry, work);
    const double safe_rounding = double_rounding(k, safe, step->safe_carry, work);
    errors->truncation =
        residual * phimix_larger(hidden_weight(path, goal, last, panels), hump * safe[last]);
    errors->rounding = seen_rounding + 2 * phimix_format_roundoff(PHIMIX_DOUBLE) * e.size;

    for (int j = 0; j < k->size; j++)
        safe[j] *= hump;
    find_exposure(k, goal->controls_rounding ? safe : seen,
                  goal->controls_rounding ? hump * step->safe_carry : step->seen_carry, by_product,
                  by_storage);
    for (int j = 0; goal->noise_leeway > 0 && j < k->size; j++) {
        by_product[j] /= 1 + goal->noise_leeway;
        by_storage[j] /= 1 + goal->noise_leeway;
    }
    errors->low_precision_error = total_noise(k, &e, work);

    /* Rounding that an ill-conditioned basis has amplified is no excuse for truncation. */
    const double ordinary = phimix_ordinary_rounding(k, step->length, e.size);
    e.shortfall = below_rounding * (1 + goal->truncation_safety) *
                  phimix_larger(seen_truncation / fmin(seen_rounding, ordinary),
                                errors->truncation / fmin(safe_rounding, ordinary));
    if (k->exhausted && k->column[k->size - 1].formats.vector != PHIMIX_DOUBLE) {
        errors->low_precision_error +=
            goal->controls_rounding ? errors->truncation : seen_truncation;
        errors->truncation = 0;
    } else if (k->exhausted || e.shortfall <= 1) {
        errors->rounding += seen_truncation;
        errors->truncation = 0;
    }
    return e;
}

/* Leaving a vector out is like storing it with a relative error of 1. */
int phimix_vectors_needed(const phimix_arnoldi *k, const phimix_estimate *estimate, double budget)
{
    int needed = k->size;
    while (needed > k->system->p + 1 &&
           estimate->exposure.by_storage[needed - 1] <= share_of_last_vector * budget)
        needed--;
    return needed;
}

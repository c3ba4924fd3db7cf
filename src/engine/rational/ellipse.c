#include "engine/rational/ellipse.h"

#include "base/cost.h"
#include "base/error.h"
#include "kernels/wavefront.h"

/* The terms have left the interval for good if they grow by this factor. */
static const double most_growth = 1e6;

/* So that the width passes, though its sinh is a little more. */
static const double width_margin = 0.99;

/* Single serves while its rounding of tA is this many times below the rate. */
static const double single_margin = 16;

/* The logarithm of what a mode would have gained, if the terms have grown so much. */
static double gain_of_mode(const phimix_problem *problem, double growth)
{
    return phimix_log(1 + 2 * growth / (PHIMIX_UNLUCKY_SHARE * phimix_mean_share(problem)));
}

/* Until the ellipse is so narrow. */
static phimix_status run(phimix_problem *problem, phimix_format format, double width,
                         phimix_ellipse *e)
{
    phimix_system *const system = &problem->system;
    const phimix_team *const team = &system->team;
    const phimix_matrix *const m = system->a->matrix;
    const phimix_sliced matrix = phimix_matrix_view(m, format);
    double *const noise = (double *)system->z[PHIMIX_DOUBLE] + PHIMIX_SLICE;
    const phimix_vector x[] = {{system->operand, format}, {noise, format}};
    const double norm = phimix_fill_with_noise(team, system->a->n, NULL, noise);
    phimix_convert(team->isa, team->rows, 1 / norm, PHIMIX_DOUBLE, noise, format, x->data);
    phimix_clear_margins(team, x[0]);
    phimix_clear_margins(team, x[1]);
    phimix_clear_rows(team, x[1], 0, team->rows);
    double growth = 1;
    for (int64_t done = 0; (double)done < e->terms && growth <= most_growth && e->width > width;) {
        phimix_term term[PHIMIX_MOST_TERMS_AT_ONCE];
        double squares[PHIMIX_WAVEFRONT_SUMS];
        for (int k = 0; k < PHIMIX_MOST_TERMS_AT_ONCE; k++, done++) {
            const double twice = done ? 2 : 1;
            term[k] = (phimix_term){.matrix = &matrix,
                                    .weight = -2 * twice * m->scale * matrix.scale / e->focus,
                                    .shift = {twice},
                                    .sign = -1,
                                    .x = x[done % 2].data,
                                    .previous = x[1 - done % 2].data,
                                    .next = x[1 - done % 2].data};
        }
        PHIMIX_TRY(phimix_spend_products(problem, PHIMIX_MOST_TERMS_AT_ONCE));
        phimix_count_products(system, format, PHIMIX_MOST_TERMS_AT_ONCE);
        phimix_run_recurrence(
            team, &(phimix_recurrence){format, PHIMIX_MOST_TERMS_AT_ONCE, term, {0}}, squares);
        growth = sqrt(squares[PHIMIX_MOST_TERMS_AT_ONCE - 1]);
        e->width = isfinite(growth) ? fmin(e->width, gain_of_mode(problem, growth) / (double)done)
                                    : e->width;
    }
    return PHIMIX_OK;
}

phimix_status phimix_enclose_spectrum(phimix_problem *problem, double wanted, double cycles,
                                      double *rate)
{
    const phimix_system *const system = &problem->system;
    const phimix_matrix *const m = system->a->matrix;
    phimix_ellipse *const kept = &problem->pencil->store->ellipse;
    const double t = system->t, length = phimix_growth_rates_of(m->bounds, -t * m->scale, 0).likely;
    const phimix_format format =
        single_margin * phimix_format_roundoff(PHIMIX_SINGLE) * length <= wanted ? PHIMIX_SINGLE
                                                                                 : PHIMIX_DOUBLE;
    const double terms = fmin(gain_of_mode(problem, most_growth) / 2 * sqrt(length / wanted),
                              cycles / (phimix_term_cost(system) * phimix_format_cost(format)));
    if (isnormal(length / t) && terms >= PHIMIX_MOST_TERMS_AT_ONCE &&
        (kept->focus * t >= 0 || 2 * kept->terms < terms)) {
        phimix_ellipse found = {-length / t, INFINITY, terms};
        PHIMIX_TRY(run(problem, format, 2 * sqrt(wanted / length) * width_margin, &found));
        *kept = found;
    }
    const double half = phimix_exp(kept->width / 2), sinh = (half - 1 / half) / 2;
    *rate = kept->focus * t < 0 ? -kept->focus * t * sinh * sinh : INFINITY;
    return PHIMIX_OK;
}

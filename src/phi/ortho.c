#include "phi/ortho.h"

#include "base/repeatable.h"

enum {
    LONGEST_SHORT = 8
};

phimix_ortho phimix_ortho_start(phimix_arnoldi *k, int chosen)
{
    const phimix_operator *const a = k->system.a;
    const phimix_ortho ortho = {
        .fixed = chosen > 0, .two_terms = phimix_operator_symmetry(a) != PHIMIX_SYMMETRY_GENERAL};
    if (chosen > 0)
        k->length = chosen < k->capacity ? chosen : k->capacity;
    else if (phimix_whole_size(a) + k->system.p <= k->capacity)
        k->length = k->capacity;
    else
        k->length = ortho.two_terms || (a->matrix && k->system.size <= 100) ? 2 : 4;
    return ortho;
}

void phimix_ortho_begin_step(phimix_ortho *ortho, const phimix_arnoldi *k)
{
    ortho->calm_until = k->system.p + 5;
}

void phimix_ortho_review(phimix_ortho *ortho, phimix_arnoldi *k, const phimix_estimate *estimate)
{
    if (ortho->fixed || ortho->two_terms || k->length >= LONGEST_SHORT ||
        k->size < ortho->calm_until || !(estimate->hump > PHIMIX_NOTABLE_HUMP))
        return;
    k->length *= 2;
    ortho->calm_until = k->size + 32;
}

bool phimix_ortho_rescue(phimix_ortho *ortho, phimix_arnoldi *k, const phimix_estimate *estimate,
                         double size, double allowed)
{
    const double ordinary = phimix_ordinary_rounding(k, estimate->length, size);
    if (ortho->fixed || k->length >= k->capacity || k->column[k->size - 1].first == 0 ||
        estimate->errors.rounding <= fmax(allowed, ordinary / 16))
        return false;
    k->length = k->capacity;
    ortho->tried = true;
    return true;
}

double phimix_iteration_cost(const phimix_arnoldi *k, int length)
{
    const phimix_matrix *const matrix = k->system.a->matrix;
    const double rows = (double)phimix_round_up(phimix_most_rows(k->system.a), PHIMIX_SLICE);
    const double product = matrix ? matrix->product_cost : 8 * rows; /* a guess, for a callback */
    const double mean_length = fmin(length, k->capacity / 2.0);
    return k->system.team.width * (product + rows * (0.5 + 0.4 * mean_length)) /
               k->system.team.fewest_parts +
           1000;
}

void phimix_ortho_end_step(phimix_ortho *ortho, phimix_arnoldi *k, double lost, double length,
                           double left)
{
    if (ortho->fixed)
        return;
    const double speed = length / (k->size * phimix_iteration_cost(k, k->length));
    const double full_step = k->capacity * phimix_iteration_cost(k, k->capacity);
    const bool suspect = ortho->two_terms ? lost > 10 : fabs(phimix_log(lost)) > 0.1;
    if (ortho->length_before_trial) {
        if (speed < ortho->speed_before_trial)
            k->length = ortho->length_before_trial;
        ortho->length_before_trial = 0;
    } else if (!ortho->tried && k->length < k->capacity && suspect &&
               left > 2 * full_step * speed) {
        ortho->tried = true;
        ortho->length_before_trial = k->length;
        ortho->speed_before_trial = speed;
        k->length = k->capacity;
    } else if (k->length < LONGEST_SHORT && lost > 10) {
        k->length = LONGEST_SHORT;
    }
}

#include "engine/krylov/ortho.h"

#include "base/repeatable.h"
#include "engine/krylov/tuning.h"

phimix_ortho phimix_ortho_start(phimix_arnoldi *k, int chosen)
{
    const phimix_operator *const a = k->system->a;
    const phimix_ortho ortho = {
        .fixed = chosen > 0, .two_terms = phimix_operator_symmetry(a) != PHIMIX_SYMMETRY_GENERAL};
    if (chosen > 0)
        k->length = chosen < k->capacity ? chosen : k->capacity;
    else if (phimix_whole_size(a) + k->system->p <= k->capacity)
        k->length = k->capacity;
    else
        k->length = ortho.two_terms || (a->matrix && k->system->size <= MILD_NORM) ? TWO_TERMS
                                                                                   : USUAL_ORTHO;
    return ortho;
}

void phimix_ortho_begin_step(phimix_ortho *ortho, const phimix_arnoldi *k)
{
    ortho->next_review = k->system->p + VECTORS_TO_JUDGE;
}

void phimix_ortho_review(phimix_ortho *ortho, phimix_arnoldi *k, const phimix_estimate *estimate)
{
    if (ortho->fixed || ortho->two_terms || k->length >= LONGEST_SHORT_ORTHO ||
        k->size < ortho->next_review || !(estimate->step.hump > PHIMIX_NOTABLE_HUMP))
        return;
    k->length *= 2;
    ortho->next_review = k->size + VECTORS_TO_JUDGE_AGAIN;
}

bool phimix_ortho_rescue(phimix_ortho *ortho, phimix_arnoldi *k, const phimix_estimate *estimate,
                         double size, double allowed)
{
    const double ordinary = phimix_ordinary_rounding(k, estimate->step.length, size);
    if (ortho->fixed || k->length >= k->capacity || k->column[k->size - 1].first == 0 ||
        estimate->step.errors.rounding <= fmax(allowed, SOUND_SHARE_OF_ROUNDING * ordinary))
        return false;
    k->length = k->capacity;
    ortho->tried = true;
    return true;
}

void phimix_ortho_end_step(phimix_ortho *ortho, phimix_arnoldi *k, double lost, double length,
                           double left)
{
    if (ortho->fixed)
        return;
    const double speed = length / (k->size * phimix_arnoldi_cost(k, k->length));
    const double full_step = k->capacity * phimix_arnoldi_cost(k, k->capacity);
    const bool suspect = ortho->two_terms ? lost > SEVERE_CANCELLATION
                                          : fabs(phimix_log(lost)) > SUSPECT_CANCELLATION;
    if (ortho->length_before_trial) {
        if (speed < ortho->speed_before_trial)
            k->length = ortho->length_before_trial;
        ortho->length_before_trial = 0;
    } else if (!ortho->tried && k->length < k->capacity && suspect &&
               left > STEPS_TO_REPAY_TRIAL * full_step * speed) {
        ortho->tried = true;
        ortho->length_before_trial = k->length;
        ortho->speed_before_trial = speed;
        k->length = k->capacity;
    } else if (k->length < LONGEST_SHORT_ORTHO && lost > SEVERE_CANCELLATION) {
        k->length = LONGEST_SHORT_ORTHO;
    }
}

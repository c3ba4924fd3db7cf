#include "integrate/model/discovery.h"

#include "base/cost.h"
#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/differences.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/rhs.h"

enum {
    FEWEST_UNKNOWNS = 33,  /* below which a full Jacobian costs no more */
    MOST_IN_A_COLUMN = 128 /* on average, and a quarter of all */
};

/* The steps must have cost so many times the search, and the next search waits twice as long. */
static const double patience = 2;

/* Of each component's scale. The search starts from a state that is moved by about this much, since
 * at u itself the terms of an absent species vanish. */
static const double displacement = 1e-4;

/* The transposed pattern, with room for `most` entries and a column more. */
static phimix_status search(phimix_model *model, int64_t most, const phimix_rows *found)
{
    double *const u = model->perturbed_u, *const f = model->spare[0],
                  *const moved = model->perturbed_f;
    int32_t entries = 0;
    model->has_scales = false;
    phimix_scale_differences(model);
    for (int32_t j = 0; j < found->n; j++)
        u[j] = phimix_moved_out(model, j, displacement * (1.5 + phimix_noise(j)));
    PHIMIX_TRY(phimix_call_rhs(model, model->at->t, u, f));
    for (int32_t j = 0; j < found->n; j++) {
        const double kept = u[j];
        u[j] = phimix_moved_out(model, j, displacement * (2.5 + phimix_noise(j)));
        PHIMIX_TRY(phimix_call_rhs(model, model->at->t, u, moved));
        u[j] = kept;
        for (int32_t i = 0; i < found->n; i++)
            if (moved[i] != f[i])
                found->column[entries++] = i;
        found->start[j + 1] = entries;
        if (entries > most)
            return PHIMIX_ERROR_MEMORY;
    }
    return PHIMIX_OK;
}

static phimix_status discover(phimix_model *model, phimix_rows *found, phimix_rows *pattern)
{
    const int64_t n = model->n, most = n * (n / 4 < MOST_IN_A_COLUMN ? n / 4 : MOST_IN_A_COLUMN);
    phimix_jacobian made = {.discovered = true};
    PHIMIX_TRY(phimix_reserve_rows(found, n, most + n, 0));
    PHIMIX_TRY(search(model, most, found));
    PHIMIX_TRY(phimix_transpose_pattern(phimix_unshifted(found), 0, pattern));
    PHIMIX_TRY(phimix_make_jacobian(model, (phimix_indices){pattern->start, false, 0},
                                    (phimix_indices){pattern->column, false, 0}, &made));
    phimix_replace_jacobian(model, made);
    return PHIMIX_OK;
}

phimix_status phimix_discover_pattern(phimix_model *model)
{
    const phimix_jacobian *const j = &model->jacobian;
    phimix_learnt *const learnt = &model->learnt;
    const double n = (double)model->n;
    const bool wanted = j->discovered ? learnt->inexact : !j->rows.start && !j->product;
    if (!wanted || model->group || model->precondition || model->n < FEWEST_UNKNOWNS ||
        learnt->cycles < 2 * learnt->searched_at + patience * n * phimix_stage_cost(n))
        return PHIMIX_OK;
    learnt->searched_at = learnt->cycles;
    phimix_rows found = {0}, pattern = {0};
    const phimix_status status = discover(model, &found, &pattern);
    phimix_buffer_release(&found.block);
    phimix_buffer_release(&pattern.block);
    /* The steps can go on without it, unless f has said to stop. */
    return status == PHIMIX_ERROR_CALLBACK && model->failure.code < 0 ? status : PHIMIX_OK;
}

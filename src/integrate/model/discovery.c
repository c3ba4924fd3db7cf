#include "integrate/model/discovery.h"

#include "base/cost.h"
#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/differences.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/rhs.h"
#include "recovery/search.h"

enum {
    FEWEST_UNKNOWNS = 33,  /* below which a full Jacobian costs no more */
    MOST_IN_A_COLUMN = 128 /* on average, and a quarter of all */
};

/* In calls of f. A search is made at once if it is forecast to take about as much as a step, and
 * else once it is a share of the steps' cost. If it has begun, it may take the last number more. */
static const double calls_at_once = 40, share_of_steps = 0.5, spare_calls = 1000;

/* Of each component's scale. The search starts from a state that is moved out by about the first,
 * and to at least the second, since at u itself the terms of an absent species vanish. */
static const double displacement = 1e-4, least_presence = 0.01;

/* Of the same. It shows entries down to about 1e-10 of their rows. */
static const double perturbation = 1e-5;

/* A J with this share of its entries has full factors, and needs a call of f for almost each
 * column. */
static const double nearly_full = 0.125;

typedef struct {
    phimix_model *model;
    double *u, *f;          /* where the search starts */
    double calls, forecast; /* the second, of a search that has had to wait */
} differences;

static phimix_status difference(void *context, const double *x, double *y)
{
    differences *const d = context;
    phimix_model *const model = d->model;
    for (int64_t j = 0; j < model->n; j++)
        model->perturbed_u[j] = d->u[j] + perturbation * x[j] / model->inverse_scale[j];
    d->calls++;
    PHIMIX_TRY(phimix_call_rhs(model, model->at->t, model->perturbed_u, y));
    for (int64_t i = 0; i < model->n; i++)
        y[i] -= d->f[i];
    return PHIMIX_OK;
}

static phimix_status start_search(differences *d)
{
    phimix_model *const model = d->model;
    model->has_scales = false;
    phimix_scale_differences(model);
    for (int32_t j = 0; j < model->n; j++) {
        const double spread = 2 + phimix_noise(j);
        const bool is_absent = fabs(model->at->u[j]) * model->inverse_scale[j] < least_presence;
        d->u[j] = phimix_moved_out(model, j, (is_absent ? least_presence : displacement) * spread);
    }
    return phimix_call_rhs(model, model->at->t, d->u, d->f);
}

/* A search that follows another trusts no stencil, and if it can, takes each column alone. */
static void adapt(const phimix_probed *map, const phimix_model *model, double most_calls,
                  phimix_glance *g)
{
    if (map->n <= most_calls && (model->jacobian.discovered || map->n <= 2 * g->probes)) {
        *g = (phimix_glance){.modulus = map->n, .probes = map->n};
    } else if (model->jacobian.discovered && g->diagonals > 0) {
        g->diagonals = 0;
        g->probes *= phimix_probes_in_class(map, g->modulus);
    }
}

static phimix_status search(differences *d, double most_calls, phimix_findings *found)
{
    phimix_model *const model = d->model;
    const int32_t n = (int32_t)model->n;
    double *const x = model->spare[2], *const y = model->spare[3], *const terms = model->spare[4];
    const phimix_probed map = {n,
                               1,
                               difference,
                               d,
                               .rounding = 4 * DBL_EPSILON / perturbation,
                               .coupling = perturbation / least_presence};
    phimix_search plan = {.most_entries =
                              (int64_t)fmin(n * fmin(n / 4.0, MOST_IN_A_COLUMN), INT32_MAX / 2),
                          .most_probes = most_calls + spare_calls,
                          .product = {x, y, terms}};
    PHIMIX_TRY(start_search(d));
    PHIMIX_TRY(phimix_glance_at(&map, &plan.glance));
    adapt(&map, model, most_calls, &plan.glance);
    if (!(plan.glance.probes <= most_calls)) {
        d->forecast = fmin(plan.glance.probes, n);
        return PHIMIX_ERROR_WORK_LIMIT;
    }
    for (int32_t j = 0; j < n; j++) {
        x[j] = phimix_noise(j) + copysign(1, phimix_noise(j));
        terms[j] = perturbation * fabs(d->f[j]);
    }
    PHIMIX_TRY(difference(d, x, y));
    return phimix_search_for(&map, &plan, found);
}

/* What an earlier search found may only be absent for now. */
static phimix_status adopt(phimix_model *model, phimix_findings *found)
{
    phimix_rows *const rows = &found->rows;
    phimix_jacobian made = {.discovered = true, .dense = found->dense};
    if (model->jacobian.discovered)
        PHIMIX_TRY(phimix_unite_rows(rows, &model->jacobian.rows, false, INFINITY));
    PHIMIX_TRY(phimix_make_jacobian(model, (phimix_indices){rows->start, false, 0},
                                    (phimix_indices){rows->column, false, 0}, &made));
    phimix_replace_jacobian(model, made);
    return PHIMIX_OK;
}

phimix_status phimix_discover_pattern(phimix_model *model)
{
    const phimix_jacobian *const j = &model->jacobian;
    phimix_learnt *const learnt = &model->learnt;
    const bool wanted = j->discovered ? learnt->is_rough : !j->rows.start && !j->product;
    if (!wanted || model->group || model->precondition || model->n < FEWEST_UNKNOWNS ||
        model->n > INT32_MAX / 4 || learnt->cycles < learnt->next_search ||
        learnt->nonzeros > nearly_full * (double)model->n * (double)model->n)
        return PHIMIX_OK;
    const double call = phimix_stage_cost((double)model->n);
    differences d = {model, model->spare[0], model->spare[1], 0, 0};
    phimix_findings found = {0};
    phimix_status status =
        search(&d, fmax(calls_at_once, share_of_steps * learnt->cycles / call), &found);
    if (status != PHIMIX_OK && status != PHIMIX_ERROR_CALLBACK && !j->discovered &&
        model->known_band.below + model->known_band.above > 0) {
        found.dense.count = 0;
        status = phimix_rows_of_band(&found.rows, model->n, model->known_band);
    }
    if (status == PHIMIX_OK)
        status = adopt(model, &found);
    learnt->next_search =
        fmax(2 * learnt->cycles, fmax(d.calls, d.forecast) * call / share_of_steps);
    phimix_buffer_release(&found.rows.block);
    /* The steps can go on without it, unless f has said to stop. */
    return status == PHIMIX_ERROR_CALLBACK && model->failure.code < 0 ? status : PHIMIX_OK;
}

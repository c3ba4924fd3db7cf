#include "integrate/stage_solves.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "integrate/jacobian.h"
#include "integrate/mass.h"
#include "integrate/user.h"

enum {
    ALWAYS_FULL = 24,    /* up to this order, no analysis pays */
    LARGEST_FULL = 4096, /* whose J and factors take a quarter of a gigabyte */
    NARROW_BAND = 8,     /* which no ordering improves */
    FEW_ITERATIONS = 2,  /* in a solve, at best */
    /* A preconditioner is examined again after so many steps, or so great a rise in the step. */
    EXAMINED_STEPS = 24,
    EXAMINED_RISE = 6
};

/* Direct solves keep invariants and cannot stall, so they may cost this much more. */
static const double direct_preference = 1.3;

/* Of an iteration that has failed, over what it took. */
static const double failure_penalty = 4;

/* Of sparse factors, unasked. */
static const double most_factor_bytes = 4e9, bytes_for_a_pair = 24;

/* A step multiplies the error of a solve by up to a hundred or so in its estimate, so that error is
 * this share of the tolerance, and of the solution. */
static const double solve_tolerance = 0.004, solve_share = 0.1;

/* Of a residual into an error, which those shares allow for. */
static const double usual_amplification = 5;

/* The finest share that a fixed step can ask for, given the noise of differences. */
static const double finest_share = 1e-12;

void phimix_release_stage_solves(phimix_stage_solves *s)
{
    phimix_buffer_release(&s->full.block);
    phimix_static_lu_release(&s->sparse);
    phimix_buffer_release(&s->incomplete.block);
    phimix_buffer_release(&s->gcr.block);
    *s = (phimix_stage_solves){0};
}

/* A small Jacobian that is rough is better replaced than iterated with. */
static bool has_rows(const phimix_ode *ode)
{
    return ode->jacobian.rows.memory &&
           !(ode->jacobian.inexact && ode->n <= ALWAYS_FULL && !ode->group);
}

static phimix_shifted_rows shifted_rows(const phimix_ode *ode)
{
    return (phimix_shifted_rows){&ode->jacobian.rows, phimix_has_mass(ode) ? &ode->mass.rows : NULL,
                                 ode->solves.gamma};
}

static double band_of(const phimix_ode *ode)
{
    return phimix_larger((double)ode->jacobian.rows.reach, (double)ode->mass.rows.reach);
}

static double factor_cost(const phimix_ode *ode, phimix_factor_kind kind)
{
    const phimix_stage_solves *const s = &ode->solves;
    const double n = phimix_busiest_rows(ode), terms = ode->jacobian.most_entries + n;
    switch (kind) {
    case PHIMIX_FULL_FACTORS:
        return phimix_full_factor_cost(n) +
               (has_rows(ode) ? 2 * terms : n * phimix_jacobian_product_cost(ode));
    case PHIMIX_SPARSE_FACTORS:
        return s->analysed ? phimix_static_factor_cost(terms, s->sparse.entries, s->sparse.flops)
                           : phimix_static_factor_cost(terms, n * band_of(ode),
                                                       2 * n * band_of(ode) * band_of(ode));
    case PHIMIX_INCOMPLETE_FACTORS:
        return phimix_incomplete_factor_cost(n, terms, s->species);
    default:
        return 0;
    }
}

static double solve_cost(const phimix_ode *ode, phimix_factor_kind kind)
{
    const phimix_stage_solves *const s = &ode->solves;
    const double n = phimix_busiest_rows(ode);
    switch (kind) {
    case PHIMIX_FULL_FACTORS:
        return phimix_full_solve_cost(n);
    case PHIMIX_SPARSE_FACTORS:
        return phimix_static_solve_cost(n, s->analysed ? s->sparse.entries : n * band_of(ode));
    case PHIMIX_INCOMPLETE_FACTORS:
        return phimix_static_solve_cost(n, ode->jacobian.most_entries / 2 + n * s->species / 2);
    default:
        return phimix_callback_cost(n);
    }
}

static double iteration_cost(const phimix_ode *ode)
{
    return phimix_jacobian_product_cost(ode) + phimix_residual_step_cost(phimix_busiest_rows(ode));
}

static double step_cost(const phimix_ode *ode, phimix_factor_kind kind, int iterations)
{
    return factor_cost(ode, kind) +
           PHIMIX_IMPLICIT_STAGES *
               ((1 + iterations) * solve_cost(ode, kind) + iterations * iteration_cost(ode));
}

/* PHIMIX_NO_FACTORS if there are none to be had. */
static phimix_factor_kind complete_factors(const phimix_ode *ode)
{
    if (ode->group || ode->options.precondition)
        return PHIMIX_NO_FACTORS;
    const bool may_be_full = ode->n <= LARGEST_FULL;
    if (!has_rows(ode))
        return may_be_full ? PHIMIX_FULL_FACTORS : PHIMIX_NO_FACTORS;
    if (ode->n <= ALWAYS_FULL || (may_be_full && (phimix_mass_needs_pivoting(ode) ||
                                                  step_cost(ode, PHIMIX_FULL_FACTORS, 0) <
                                                      step_cost(ode, PHIMIX_SPARSE_FACTORS, 0))))
        return PHIMIX_FULL_FACTORS;
    return ode->solves.analysed && isinf(ode->solves.sparse.entries) ? PHIMIX_NO_FACTORS
                                                                     : PHIMIX_SPARSE_FACTORS;
}

static phimix_factor_kind preconditioner(const phimix_ode *ode)
{
    return ode->options.precondition ? PHIMIX_USERS_FACTORS
           : has_rows(ode)           ? PHIMIX_INCOMPLETE_FACTORS
                                     : PHIMIX_NO_FACTORS;
}

static double direct_cost(const phimix_ode *ode)
{
    const phimix_factor_kind kind = complete_factors(ode);
    return kind == PHIMIX_NO_FACTORS ? INFINITY : step_cost(ode, kind, 0);
}

double phimix_stage_solves_cost(const phimix_ode *ode)
{
    const phimix_factor_kind kind = preconditioner(ode);
    const double direct = direct_cost(ode);
    return kind == PHIMIX_NO_FACTORS ? direct
                                     : phimix_smaller(direct, step_cost(ode, kind, FEW_ITERATIONS));
}

bool phimix_expects_direct_solves(const phimix_ode *ode)
{
    return direct_cost(ode) <= direct_preference * phimix_stage_solves_cost(ode);
}

/* The iterations grow about as the root of the step. */
static bool prefers_direct(const phimix_ode *ode, double gamma)
{
    const phimix_stage_solves *const s = &ode->solves;
    const double as_latest =
        s->iterated_gamma != 0 ? s->iterated_cycles * sqrt(fabs(gamma / s->iterated_gamma)) : 0;
    if (complete_factors(ode) == PHIMIX_FULL_FACTORS &&
        (ode->n <= ALWAYS_FULL || phimix_mass_needs_pivoting(ode) ||
         (!has_rows(ode) && ode->options.method == PHIMIX_METHOD_DEFAULT)))
        return true;
    return direct_cost(ode) <=
           direct_preference *
               phimix_larger(as_latest, step_cost(ode, preconditioner(ode), FEW_ITERATIONS));
}

static phimix_status analyse(phimix_ode *ode)
{
    phimix_stage_solves *const s = &ode->solves;
    const double limit = (double)phimix_solver_settings(ode->solver)->memory_limit;
    const bool full_pattern = ode->jacobian.most_entries >= (double)ode->n * (double)ode->n / 2;
    if (s->analysed || !has_rows(ode) || ode->group || ode->options.precondition ||
        ode->n <= ALWAYS_FULL || (full_pattern && ode->n <= LARGEST_FULL))
        return PHIMIX_OK;
    PHIMIX_TRY(
        phimix_static_lu_analyse(&s->sparse, shifted_rows(ode), band_of(ode) > NARROW_BAND,
                                 (limit > 0 ? limit : most_factor_bytes) / bytes_for_a_pair));
    s->analysed = true;
    return PHIMIX_OK;
}

static inline void add_to_full(void *context, int32_t row, int32_t column, double value)
{
    const phimix_full_lu *const lu = context;
    lu->a[(int64_t)column * lu->n + row] += value;
}

static phimix_status factor_fully(phimix_ode *ode)
{
    phimix_full_lu *const lu = &ode->solves.full;
    const int n = (int)ode->n;
    if (!lu->block.data && !phimix_full_lu_reserve(lu, n))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for full factors of n = %d", n);
    if (has_rows(ode)) {
        memset(lu->a, 0, (size_t)n * n * sizeof *lu->a);
        phimix_visit_terms(shifted_rows(ode), add_to_full, lu);
    } else {
        PHIMIX_TRY(phimix_form_jacobian(ode));
        for (int64_t k = 0; k < (int64_t)n * n; k++)
            lu->a[k] = -ode->solves.gamma * ((const double *)ode->dense.data)[k];
        if (phimix_has_mass(ode)) /* as 0 I - (-1) M */
            phimix_visit_terms((phimix_shifted_rows){&ode->mass.rows, &ode->mass.rows, 0},
                               add_to_full, lu);
        for (int i = 0; !phimix_has_mass(ode) && i < n; i++)
            add_to_full(lu, i, i, 1);
    }
    return phimix_full_lu_factor(lu, ode->weight) ? PHIMIX_OK : PHIMIX_ERROR_NONFINITE;
}

static phimix_status factor_incompletely(phimix_ode *ode)
{
    phimix_stage_solves *const s = &ode->solves;
    if (s->species == 0) {
        PHIMIX_TRY(phimix_group_agree(
            ode->group, phimix_incomplete_analyse(&s->incomplete, shifted_rows(ode))));
        s->species = phimix_group_max(ode->group, s->incomplete.species);
    }
    const bool singular = !phimix_incomplete_factor(&s->incomplete, shifted_rows(ode), ode->weight);
    return phimix_group_max(ode->group, singular) > 0 ? PHIMIX_ERROR_NONFINITE : PHIMIX_OK;
}

static phimix_status factor(phimix_ode *ode)
{
    phimix_stage_solves *const s = &ode->solves;
    phimix_status status = PHIMIX_OK;
    if (s->kind == PHIMIX_FULL_FACTORS)
        status = factor_fully(ode);
    else if (s->kind == PHIMIX_SPARSE_FACTORS)
        status = phimix_static_lu_factor(&s->sparse, shifted_rows(ode));
    else if (s->kind == PHIMIX_INCOMPLETE_FACTORS)
        status = factor_incompletely(ode);
    ode->factorisations += s->kind != PHIMIX_NO_FACTORS;
    ode->cycles += factor_cost(ode, s->kind);
    s->solve_cycles = solve_cost(ode, s->kind);
    if (status == PHIMIX_ERROR_NONFINITE && !ode->failure.routine)
        return PHIMIX_FAIL(status, "M - gamma J has no inverse at t = %.15g, for gamma = %g",
                           ode->base.t, s->gamma);
    return status;
}

static phimix_status call_preconditioner(phimix_ode *ode, double *x)
{
    phimix_stage_solves *const s = &ode->solves;
    const double *const b = memcpy(ode->unscaled, x, (size_t)ode->n * sizeof *x);
    const bool fresh = s->fresh;
    s->fresh = false;
    return PHIMIX_CALL_USER(
        ode, "the preconditioner", ode->base.t,
        ode->options.precondition(ode->base.t, ode->base.u, s->gamma, fresh, b, x, ode->context),
        ode->n, x);
}

/* Incomplete factors leave x multiplied by the weights. */
static phimix_status apply_factors(phimix_ode *ode, double *x)
{
    const phimix_stage_solves *const s = &ode->solves;
    ode->cycles += s->solve_cycles;
    ode->linear_solves += s->kind != PHIMIX_NO_FACTORS;
    switch (s->kind) {
    case PHIMIX_FULL_FACTORS:
        phimix_full_lu_solve(&s->full, x);
        break;
    case PHIMIX_SPARSE_FACTORS:
        phimix_static_lu_solve(&s->sparse, x);
        break;
    case PHIMIX_INCOMPLETE_FACTORS:
        phimix_incomplete_solve(&s->incomplete, x);
        break;
    case PHIMIX_USERS_FACTORS:
        return call_preconditioner(ode, x);
    case PHIMIX_NO_FACTORS:
        phimix_divide_by_lumped_mass(ode, x);
    }
    return PHIMIX_OK;
}

/* The iteration works on the unknowns times their weights. */
static phimix_status precondition(phimix_ode *ode, double *x)
{
    PHIMIX_TRY(apply_factors(ode, x));
    for (int64_t i = 0; ode->solves.kind != PHIMIX_INCOMPLETE_FACTORS && i < ode->n; i++)
        x[i] *= ode->weight[i];
    return PHIMIX_OK;
}

static phimix_status apply_preconditioned(void *context, const double *weighted, double *y)
{
    phimix_ode *const ode = context;
    double *const x = ode->unscaled;
    ode->cycles += iteration_cost(ode);
    if (ode->cycles > ode->allowance)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "the iterative solves take too long");
    for (int64_t i = 0; i < ode->n; i++)
        x[i] = weighted[i] / ode->weight[i];
    PHIMIX_TRY(phimix_jacobian_times(ode, x, y));
    phimix_multiply_by_mass(ode, x);
    for (int64_t i = 0; i < ode->n; i++)
        y[i] = x[i] - ode->solves.gamma * y[i];
    return precondition(ode, y);
}

/* What a preconditioner hides grows with the step. */
static phimix_status examine(phimix_ode *ode)
{
    phimix_stage_solves *const s = &ode->solves;
    if (s->kind != s->examined_kind || ++s->unexamined_steps >= EXAMINED_STEPS ||
        fabs(s->gamma) > EXAMINED_RISE * s->examined_gamma) {
        const double before = ode->cycles;
        s->examined_gamma = 0;
        const phimix_status status = phimix_gcr_examine(&s->gcr, &s->amplification);
        if (status != PHIMIX_OK && s->kind == preconditioner(ode))
            s->iterated_cycles += failure_penalty * PHIMIX_IMPLICIT_STAGES * (ode->cycles - before);
        PHIMIX_TRY(status);
        /* It is no part of what this step costs. */
        ode->allowance += ode->cycles - before;
        ode->switching.attempt_start += ode->cycles - before;
        s->examined_gamma = fabs(s->gamma);
        s->examined_kind = s->kind;
        s->unexamined_steps = 0;
    }
    s->gcr.least_amplification =
        s->amplification / usual_amplification * fabs(s->gamma) / s->examined_gamma;
    return PHIMIX_OK;
}

phimix_status phimix_prepare_stages(phimix_ode *ode, double gamma)
{
    phimix_stage_solves *const s = &ode->solves;
    PHIMIX_TRY(analyse(ode));
    const bool direct = prefers_direct(ode, gamma);
    s->gamma = gamma;
    s->fresh = true;
    s->kind = direct ? complete_factors(ode) : preconditioner(ode);
    s->iterates = !direct || (ode->jacobian.inexact && has_rows(ode));
    if (s->iterates) {
        s->gcr = (phimix_gcr){ode->n, ode->group, apply_preconditioned, ode, s->gcr.block, 0, 0, 0};
        PHIMIX_TRY(phimix_gcr_reserve(&s->gcr));
    }
    if (!direct) {
        s->iterated_gamma = gamma;
        s->iterated_cycles = factor_cost(ode, s->kind);
    }
    PHIMIX_TRY(factor(ode));
    return s->iterates ? examine(ode) : PHIMIX_OK;
}

static phimix_status iterate(phimix_ode *ode, double *x)
{
    const double rtol = phimix_solver_settings(ode->solver)->tolerance.rtol;
    PHIMIX_TRY(precondition(ode, x));
    PHIMIX_TRY(ode->step.adaptive
                   ? phimix_gcr_solve(&ode->solves.gcr, solve_share,
                                      solve_tolerance * sqrt((double)ode->size), x)
                   : phimix_gcr_solve(&ode->solves.gcr,
                                      phimix_larger(solve_share * rtol, finest_share), INFINITY,
                                      x));
    for (int64_t i = 0; i < ode->n; i++)
        x[i] /= ode->weight[i];
    return PHIMIX_OK;
}

phimix_status phimix_solve_stage(phimix_ode *ode, double *x)
{
    phimix_stage_solves *const s = &ode->solves;
    if (!s->iterates)
        return apply_factors(ode, x);
    const double before = ode->cycles;
    const phimix_status status = iterate(ode, x);
    if (s->kind == preconditioner(ode) && !ode->step.complete)
        s->iterated_cycles += (status == PHIMIX_OK ? 1 : failure_penalty) * (ode->cycles - before);
    return status;
}

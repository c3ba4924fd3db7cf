#include "integrate/driver/cells/alone.h"

#include <string.h>

#include "base/check.h"
#include "integrate/driver/driver.h"
#include "integrate/model/jacobian.h"

typedef struct {
    const phimix_cells *cells;
    phimix_cell_job *job;
    int64_t cell;
    phimix_lanes *u, *result; /* for routines by lanes, all of which the cell fills */
} one_cell;

static int call(const one_cell *one, const phimix_cell_routine *routine, double t, const double *u,
                int64_t length, double *result)
{
    if (routine->by_cell)
        return routine->by_cell(one->cell, t, u, result, one->cells->context);
    int64_t cell[PHIMIX_LANES];
    phimix_lanes times;
    for (int l = 0; l < PHIMIX_LANES; l++) {
        cell[l] = one->cell;
        times.at[l] = t;
    }
    for (int64_t i = 0; i < one->cells->n; i++)
        for (int l = 0; l < PHIMIX_LANES; l++)
            one->u[i].at[l] = u[i];
    if (!phimix_call_by_lanes(one->cells, one->job, routine, cell, &times, one->u, one->result))
        return -1;
    for (int64_t i = 0; i < length; i++)
        result[i] = one->result[i].at[0];
    return 0;
}

static int rhs(double t, const double *u, double *f, void *context)
{
    const one_cell *const one = context;
    return call(one, &one->cells->rhs, t, u, one->cells->n, f);
}

static int jacobian(double t, const double *u, const double *f, double *value, void *context)
{
    (void)f;
    const one_cell *const one = context;
    return call(one, &one->cells->jacobian, t, u, phimix_rows_entries(&one->cells->pattern), value);
}

static phimix_status give_pattern(const phimix_cells *cells, phimix_ode *ode)
{
    phimix_jacobian made = {.fill = phimix_is_routine(&cells->jacobian) ? jacobian : NULL};
    PHIMIX_TRY(phimix_make_jacobian(&ode->model, (phimix_indices){cells->pattern.start, false, 0},
                                    (phimix_indices){cells->pattern.column, false, 0}, &made));
    phimix_replace_jacobian(&ode->model, made);
    return PHIMIX_OK;
}

static phimix_status integrate(const one_cell *one, phimix_ode *ode, double *end)
{
    const phimix_cells *const cells = one->cells;
    const phimix_cell_job *const job = one->job;
    double *const u = job->u + one->cell * job->ldu;
    PHIMIX_TRY(cells->pattern.start ? give_pattern(cells, ode) : PHIMIX_OK);
    PHIMIX_TRY(phimix_ode_set_tolerances(ode, cells->rtol, cells->atol));
    PHIMIX_TRY(phimix_ode_set_nonnegative(ode, cells->nonnegative));
    PHIMIX_TRY(phimix_ode_set_step_limit(ode, cells->step_limit));
    PHIMIX_TRY(phimix_ode_set_autonomous(ode, cells->autonomous));
    PHIMIX_TRY(job->step ? phimix_check_nonnegative("step", job->step[one->cell]) : PHIMIX_OK);
    PHIMIX_TRY(phimix_ode_set_first_step(ode, job->step ? job->step[one->cell] : 0));
    PHIMIX_TRY(phimix_ode_start(ode, job->t0, u));
    PHIMIX_TRY(phimix_ode_set_stop_time(ode, job->t1));
    PHIMIX_TRY(phimix_ode_advance(ode, job->t1, end, NULL));
    memcpy(u, end, (size_t)cells->n * sizeof *u);
    if (job->step && job->t0 != job->t1)
        job->step[one->cell] = fabs(phimix_ode_next_step(ode));
    return PHIMIX_OK;
}

static int64_t lay_out(one_cell *one, double **end, void *memory)
{
    const phimix_cells *const cells = one->cells;
    const int64_t in_lanes = cells->rhs.by_lanes ? cells->n : 0;
    const int64_t values = cells->jacobian.by_lanes ? phimix_rows_entries(&cells->pattern) : 0;
    phimix_arena arena = phimix_arena_at(memory);
    *end = phimix_arena_take(&arena, cells->n, sizeof **end);
    one->u = phimix_arena_take(&arena, in_lanes, sizeof *one->u);
    one->result = phimix_arena_take(&arena, in_lanes + values, sizeof *one->result);
    return arena.used;
}

phimix_status phimix_advance_alone(const phimix_cells *cells, phimix_cell_job *job, int64_t cell,
                                   int64_t *count)
{
    one_cell one = {cells, job, cell, NULL, NULL};
    double *end = NULL;
    void *const memory = phimix_allocate_zeroed(lay_out(&one, &end, NULL), 1);
    if (!memory)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a cell with n = %" PRId64, cells->n);
    lay_out(&one, &end, memory);
    phimix_ode *ode = NULL;
    phimix_float_mode_restore(job->caller);
    phimix_status status = phimix_ode_create(cells->n, rhs, &one, &ode);
    status = status == PHIMIX_OK ? integrate(&one, ode, end) : status;
    phimix_float_mode_enter();
    for (phimix_counter counter = 0; ode && counter <= PHIMIX_COUNT_JACOBIANS; counter++)
        if (phimix_place_of_counter(counter) >= 0)
            count[phimix_place_of_counter(counter)] += phimix_ode_count(ode, counter);
    phimix_ode_destroy(ode);
    phimix_free(memory);
    return status;
}

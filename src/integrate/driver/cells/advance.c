/* One call for many cells: its checks, and the threads that share it. */
#ifdef _OPENMP
#include <omp.h>
#endif

#include "base/check.h"
#include "integrate/driver/cells/rounds.h"
#include "integrate/driver/look_ahead.h"
#include "integrate/model/failures.h"

enum {
    CELLS_AT_ONCE = 8 /* that a crew takes, so that threads seldom write to one cache line */
};

static int crews_for(const phimix_cells *cells, int64_t count)
{
#ifdef _OPENMP
    const int wanted = cells->threads ? cells->threads : omp_get_max_threads();
    const int threads = wanted < omp_get_num_procs() ? wanted : omp_get_num_procs();
    const int64_t useful = cells->n > PHIMIX_LARGEST_CELL ? count : (count - 1) / PHIMIX_LANES + 1;
    return threads < useful ? threads : (int)useful;
#else
    (void)cells, (void)count;
    return 1;
#endif
}

static phimix_status hire(phimix_cells *cells, int crews)
{
    if (crews <= cells->crews)
        return PHIMIX_OK;
    phimix_crew **const list = phimix_allocate_zeroed(crews, sizeof(phimix_crew *));
    if (!list)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %d threads", crews);
    for (int k = 0; k < cells->crews; k++)
        list[k] = cells->crew[k];
    phimix_free(cells->crew);
    for (cells->crew = list; cells->crews < crews; cells->crews++)
        PHIMIX_TRY(phimix_create_crew(cells, list + cells->crews));
    return PHIMIX_OK;
}

/* Each crew begins with the given pattern, or with the first crew's. */
static phimix_status prepare(phimix_cells *cells, phimix_cell_job *job, int crews,
                             phimix_status *status)
{
    PHIMIX_TRY(hire(cells, crews));
    const phimix_rows *const pattern =
        cells->pattern.start ? &cells->pattern : &cells->crew[0]->pattern;
    for (int k = 0; k < crews; k++) {
        phimix_crew *const c = cells->crew[k];
        c->job = job;
        c->rtol = phimix_larger(cells->rtol, 4 * DBL_EPSILON);
        c->outcome.each = status;
        c->outcome.status = PHIMIX_OK;
        for (int32_t i = 0; i < c->n; i++)
            c->floor[i] = cells->nonnegative[i] ? 0 : -DBL_MAX;
        if (c->n > 0 && !c->pattern.start && (k == 0 || pattern->start))
            PHIMIX_TRY(pattern->start ? phimix_set_crew_pattern(c, pattern)
                                      : phimix_sample_pattern(c));
    }
    return PHIMIX_OK;
}

static void work(phimix_crew *crew)
{
    const phimix_float_mode own = phimix_float_mode_enter();
    phimix_work_on_cells(crew);
    phimix_float_mode_restore(own);
}

/* The crews have left unfinished the cells in their lanes, and those that they had not begun. */
static void note_stop(phimix_cells *cells, phimix_cell_job *job, int crews)
{
    const phimix_status status = phimix_report_user_failure(job->stop, false);
    for (int k = 0; k < crews; k++) {
        phimix_crew *const c = cells->crew[k];
        EACH_LANE_IN(l, c->busy)
            phimix_note_member(&c->outcome, c->cell[l], status);
        if (c->interrupted >= 0)
            phimix_note_member(&c->outcome, c->interrupted, status);
        for (int64_t cell = c->next; cell < c->last; cell++)
            phimix_note_member(&c->outcome, cell, status);
    }
    for (int64_t cell = job->next; cell < job->count; cell++)
        phimix_note_member(&cells->crew[0]->outcome, cell, status);
}

static phimix_status run(phimix_cells *cells, phimix_cell_job *job, int crews)
{
    if (crews == 1) {
        work(cells->crew[0]);
    } else {
#ifdef _OPENMP
#pragma omp parallel for schedule(static) num_threads(crews)
#endif
        for (int k = 0; k < crews; k++)
            work(cells->crew[k]);
    }
    if (phimix_is_stopped(job))
        note_stop(cells, job, crews);
    const phimix_batch *outcome = &cells->crew[0]->outcome;
    for (int k = 1; k < crews; k++)
        outcome = phimix_earlier_failure(outcome, &cells->crew[k]->outcome);
    return phimix_batch_outcome(outcome, "cell");
}

static phimix_status check(const phimix_cells *cells, double t0, double t1, int64_t count,
                           const double *u, int64_t ldu)
{
    if (!isfinite(t0) || !isfinite(t1 - t0))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "t0 is %g and t1 is %g, need a finite span", t0,
                           t1);
    if (count == 0)
        return PHIMIX_OK;
    PHIMIX_REQUIRE(u);
    return phimix_check_leading_dimension("ldu", ldu, cells->n, count);
}

phimix_status phimix_cells_advance(phimix_cells *cells, double t0, double t1, int64_t count,
                                   double *u, int64_t ldu, double *step, phimix_status *status)
{
    PHIMIX_REQUIRE(cells);
    PHIMIX_TRY(phimix_check_count("count", count));
    phimix_message earlier;
    phimix_save_error(&earlier);
    phimix_cell_job job = {t0,
                           t1,
                           .count = count,
                           .ldu = ldu,
                           .u = u,
                           .step = step,
                           .caller = phimix_float_mode_enter()};
    const int crews = crews_for(cells, count);
    phimix_status outcome = check(cells, t0, t1, count, u, ldu);
    if (outcome == PHIMIX_OK && count > 0) {
        job.span = fabs(t1 - t0);
        job.direction = t1 < t0 ? -1 : 1;
        job.gap = phimix_larger(TIME_RESOLUTION * job.span,
                                phimix_shortest_examined(fabs(t0) + job.span));
        job.cells_at_once = cells->n > PHIMIX_LARGEST_CELL ? 1 : CELLS_AT_ONCE;
        outcome = prepare(cells, &job, crews, status);
        for (int64_t cell = 0; outcome != PHIMIX_OK && status && cell < count; cell++)
            status[cell] = outcome;
    }
    phimix_float_mode_restore(job.caller); /* in which any new thread is to start */
    return phimix_restore_error_if_ok(
        &earlier, outcome == PHIMIX_OK && count > 0 ? run(cells, &job, crews) : outcome);
}

/* The memory, options and statistics of a handle for many cells. */
#include "base/check.h"
#include "integrate/driver/cells/crew.h"
#include "integrate/model/failures.h"
#include "integrate/ode.h"
#include "operator/operator.h"

static phimix_status create(int64_t n, phimix_cell_routine rhs, void *context, phimix_cells **cells)
{
    PHIMIX_REQUIRE(cells);
    *cells = NULL;
    if (!phimix_is_routine(&rhs))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "rhs is NULL");
    if (n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", n);
    phimix_cells *const made = phimix_allocate(1, sizeof *made);
    if (made)
        *made = (phimix_cells){n,
                               rhs,
                               .context = context,
                               .threads = 1,
                               .atol = phimix_allocate(n, sizeof *made->atol),
                               .nonnegative = phimix_allocate(n, sizeof *made->nonnegative)};
    if (!made || !made->atol || !made->nonnegative) {
        phimix_cells_destroy(made);
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for cells with n = %" PRId64, n);
    }
    *cells = made;
    PHIMIX_TRY(phimix_cells_set_nonnegative(made, NULL));
    return phimix_cells_set_tolerance(made, PHIMIX_ODE_RTOL, PHIMIX_ODE_ATOL);
}

phimix_status phimix_cells_create(int64_t n, phimix_cell_fn rhs, void *context,
                                  phimix_cells **cells)
{
    return create(n, (phimix_cell_routine){rhs, NULL, phimix_rhs_name}, context, cells);
}

phimix_status phimix_cells_create_lanes(int64_t n, phimix_lanes_fn rhs, void *context,
                                        phimix_cells **cells)
{
    return create(n, (phimix_cell_routine){NULL, rhs, phimix_rhs_name}, context, cells);
}

/* Their counts stay. */
static void dismiss_crews(phimix_cells *cells)
{
    for (int k = 0; k < cells->crews; k++) {
        for (int i = 0; i < PHIMIX_CELL_COUNTERS; i++)
            cells->count[i] += cells->crew[k]->count[i];
        phimix_destroy_crew(cells->crew[k]);
    }
    cells->crews = 0;
}

void phimix_cells_destroy(phimix_cells *cells)
{
    if (!cells)
        return;
    dismiss_crews(cells);
    phimix_buffer_release(&cells->pattern.block);
    phimix_free(cells->crew);
    phimix_free(cells->atol);
    phimix_free(cells->nonnegative);
    phimix_free(cells);
}

static phimix_status set_jacobian(phimix_cells *cells, const int64_t *row_start,
                                  const int64_t *column, int base, phimix_cell_routine jacobian)
{
    PHIMIX_REQUIRE(cells);
    if (phimix_is_routine(&jacobian) && !jacobian.by_cell != !cells->rhs.by_cell)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "jacobian is by %s, but rhs is by %s",
                           jacobian.by_cell ? "cell" : "lanes",
                           jacobian.by_cell ? "lanes" : "cell");
    const phimix_indices starts = {row_start, true, base}, columns = {column, true, base};
    phimix_rows pattern = {0};
    PHIMIX_TRY(phimix_check_rows(NULL, cells->n, starts, columns));
    PHIMIX_TRY(phimix_rows_from_pattern(&pattern, cells->n, 0, starts, columns));
    dismiss_crews(cells);
    phimix_buffer_release(&cells->pattern.block);
    cells->pattern = pattern;
    cells->jacobian = jacobian;
    cells->jacobian.name = "the Jacobian";
    return PHIMIX_OK;
}

phimix_status phimix_cells_set_jacobian_csr(phimix_cells *cells, const int64_t *row_start,
                                            const int64_t *column, int base,
                                            phimix_cell_fn jacobian)
{
    return set_jacobian(cells, row_start, column, base, (phimix_cell_routine){.by_cell = jacobian});
}

phimix_status phimix_cells_set_jacobian_csr_lanes(phimix_cells *cells, const int64_t *row_start,
                                                  const int64_t *column, int base,
                                                  phimix_lanes_fn jacobian)
{
    return set_jacobian(cells, row_start, column, base,
                        (phimix_cell_routine){.by_lanes = jacobian});
}

static phimix_status set_tolerances(phimix_cells *cells, double rtol, const double *atol,
                                    int64_t stride)
{
    PHIMIX_REQUIRE(cells);
    PHIMIX_TRY(phimix_check_ode_tolerances(cells->n, rtol, atol, stride));
    cells->rtol = rtol;
    for (int64_t i = 0; i < cells->n; i++)
        cells->atol[i] = atol[i * stride];
    return PHIMIX_OK;
}

phimix_status phimix_cells_set_tolerance(phimix_cells *cells, double rtol, double atol)
{
    return set_tolerances(cells, rtol, &atol, 0);
}

phimix_status phimix_cells_set_tolerances(phimix_cells *cells, double rtol, const double *atol)
{
    return set_tolerances(cells, rtol, atol, 1);
}

phimix_status phimix_cells_set_nonnegative(phimix_cells *cells, const int *flag)
{
    PHIMIX_REQUIRE(cells);
    cells->has_signs = false;
    for (int64_t i = 0; i < cells->n; i++)
        cells->has_signs |= cells->nonnegative[i] = flag && flag[i];
    return PHIMIX_OK;
}

phimix_status phimix_cells_set_step_limit(phimix_cells *cells, int64_t steps)
{
    PHIMIX_REQUIRE(cells);
    PHIMIX_TRY(phimix_check_count("steps", steps));
    cells->step_limit = steps;
    return PHIMIX_OK;
}

phimix_status phimix_cells_set_autonomous(phimix_cells *cells, int autonomous)
{
    PHIMIX_REQUIRE(cells);
    cells->autonomous = autonomous != 0;
    return PHIMIX_OK;
}

phimix_status phimix_cells_set_threads(phimix_cells *cells, int threads)
{
    PHIMIX_REQUIRE(cells);
    PHIMIX_TRY(phimix_check_count("threads", threads));
    cells->threads = threads;
    return PHIMIX_OK;
}

int64_t phimix_cells_count(const phimix_cells *cells, phimix_counter counter)
{
    const int place = phimix_place_of_counter(counter);
    if (!cells || place < 0)
        return -1;
    int64_t total = cells->count[place];
    for (int k = 0; k < cells->crews; k++)
        total += cells->crew[k]->count[place];
    return total;
}

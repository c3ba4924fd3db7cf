#include "accuracy/test_paper_rows.h"

#include <math.h>
#include <stdio.h>

#include "support/problems.h"
#include "support/test.h"

static void check_within(table_cell cell, const char *quantity, double value, double low,
                         double high)
{
    char what[128];
    snprintf(what, sizeof what, "table %d, format %d: the %s", cell.table, (int)cell.format,
             quantity);
    test_at_most(value, high, what, __FILE__, __LINE__);
    snprintf(what, sizeof what, "table %d, format %d: the lower bound on the %s", cell.table,
             (int)cell.format, quantity);
    test_at_most(low, value, what, __FILE__, __LINE__);
}

static table_result simulate(const table_problem *problem, table_cell cell, row_bounds bounds)
{
    const table_result result = table_run(problem, cell);
    const double published = table_published(problem->row, cell);
    ASSERT_OK(result.status);
    if (bounds.near_published && cell.format != PHIMIX_PRECISION_DOUBLE)
        check_within(cell, "entrywise error", result.entrywise, published / 3, published * 3);
    return result;
}

/* The lower bounds show that the products are really rounded. */
static void check_table1(const table_problem *problem, row_bounds bounds)
{
    static const struct {
        phimix_precision format;
        double low, high;
    } columns[] = {{PHIMIX_PRECISION_DOUBLE, 0, 1e-12},
                   {PHIMIX_PRECISION_SINGLE, 1e-10, 2e-6},
                   {PHIMIX_PRECISION_TF32, 1e-6, 2e-2},
                   {PHIMIX_PRECISION_HALF, 1e-6, 2e-2},
                   {PHIMIX_PRECISION_BFLOAT16, 3e-4, 1e-1}};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++) {
        const table_cell cell = {1, columns[i].format, METHOD_SIMULATED};
        const table_result result = simulate(problem, cell, bounds);
        check_within(cell, "normwise error", result.normwise, columns[i].low, columns[i].high);
        CU_ASSERT(result.below_double == (cell.format != PHIMIX_PRECISION_DOUBLE));
    }
}

static void check_table2(const table_problem *problem, row_bounds bounds)
{
    for (phimix_precision low = PHIMIX_PRECISION_TF32; low <= PHIMIX_PRECISION_BFLOAT16; low++) {
        const table_cell cell = {2, low, METHOD_SIMULATED};
        const table_result result = simulate(problem, cell, bounds);
        check_within(cell, "normwise error", result.normwise, 0, 5e-11);
        check_within(cell, "entrywise error", result.entrywise, 0, bounds.entrywise);
        check_within(cell, "share below double", result.below_double, 0.4, 1);
        check_within(cell, "last basis size", (double)result.last_basis, bounds.last_basis - 3,
                     bounds.last_basis + 3);
    }
}

void check_row(table_row_name name, row_bounds bounds)
{
    const table_row *const row = &table_rows[name];
    table_problem problem;
    if (!table_problem_make(row, &problem)) {
        CU_ASSERT(problem_needs_data(row->matrix));
        test_skip("PHIMIX_DATA does not name a folder with this matrix");
        return;
    }
    check_table1(&problem, bounds);
    if (row->m_chop1 > 0)
        check_table2(&problem, bounds);
    table_problem_free(&problem);
}

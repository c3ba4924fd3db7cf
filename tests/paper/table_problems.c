#define _POSIX_C_SOURCE 200809L /* clock_gettime */
#include "paper/table_problems.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "support/allocate.h"
#include "support/oracle.h"
#include "support/problems.h"

/* clang-format off */
const table_row table_rows[TABLE_ROWS] = {
    [ROW_ORANI678_EXP] = {"orani678", 10, 0x1p-26, 0, 30, 39, 40,
        {6.88e-12, 2.41e-5, 1.32e-1, 1.71, 39.1},        {4.01e-9, 4.01e-9, 5.41e-9}},
    [ROW_BCSPWR10_EXP] = {"bcspwr10", 10, 1e-5, 0, 36, 54, 54,
        {4.84e-10, 3.10e-2, 403, 7670, 3390},            {6.82e-6, 6.82e-6, 6.64e-6}},
    [ROW_POISSON_EXP] = {"poisson", 1, 1e-12, 0, 15, 70, 90,
        {8.38e-14, 1.15e-9, 1.76e-5, 1.14e-5, 7.70e-3},  {6.49e-13, 6.68e-13, 9.64e-13}},
    [ROW_ORANI678_PHI4] = {"orani678", 10, 0x1p-26, 4, 28, 37, 39,
        {1.69e-13, 2.91e-5, 7.63e-1, 1.09, 2.87},        {2.85e-9, 2.85e-9, 2.61e-9}},
    [ROW_BCSPWR10_PHI4] = {"bcspwr10", 10, 1e-5, 4, 51, 63, 66,
        {1.73e-5, 2.37e-6, 2.06e-2, 2.06e-2, 1.27e-1},   {1.73e-5, 1.73e-5, 1.73e-5}},
    [ROW_BCSPWR10_PHI4_EARLY] = {"bcspwr10", 2, 1e-5, 4, 0, 0, 0,
        {1.73e-5, 2.37e-6, 2.06e-2, 2.06e-2, 1.27e-1},   {NAN, NAN, NAN}},
    [ROW_POISSON_PHI4] = {"poisson", 1, 1e-12, 4, 28, 58, 60,
        {2.06e-14, 1.26e-9, 4.60e-3, 6.40e-3, 1.85e-1},  {8.89e-13, 9.26e-13, 3.40e-13}}};
/* clang-format on */

/* ---- The Poisson problem in its eigenbasis -------------------------------- */

enum {
    SIDE = 99,
    NODES = SIDE * SIDE
};

static const long double pi = 3.14159265358979323846264338327950288L;

/* The orthogonal sine transform along both axes, in place. It is its own inverse. */
static void sine_transform(long double *x)
{
    long double sine[2 * (SIDE + 1)], *turned = allocate_zeroed(NODES, sizeof *turned);
    for (int i = 0; i < 2 * (SIDE + 1); i++)
        sine[i] = sqrtl(2.0L / (SIDE + 1)) * sinl(pi * i / (SIDE + 1));
    for (int axis = 0; axis < 2; axis++) {
        for (int node = 0; node < NODES; node++) {
            const int mode = node / SIDE + 1, line = node % SIDE;
            turned[node] = 0;
            for (int i = 0; i < SIDE; i++)
                turned[node] += sine[mode * (i + 1) % (2 * (SIDE + 1))] * x[line * SIDE + i];
        }
        memcpy(x, turned, NODES * sizeof *x);
    }
    free(turned);
}

static long double eigenvalue(int node)
{
    const int row = node / SIDE + 1, column = node % SIDE + 1;
    const long double x = sinl(pi * row / (2 * (SIDE + 1)));
    const long double y = sinl(pi * column / (2 * (SIDE + 1)));
    return -10000 * (x * x + y * y);
}

/* t^k phi_k(t lambda). The recurrence is stable here, where t lambda is below -4. */
static long double scaled_phi(int k, long double t, long double lambda)
{
    long double value = expl(t * lambda), term = 1;
    for (int i = 1; i <= k; i++) {
        value = (value - term) / lambda;
        term *= t / i;
    }
    return value;
}

static void solve_poisson(const table_problem *problem)
{
    long double *x = allocate_zeroed(NODES, sizeof *x), *sum = allocate_zeroed(NODES, sizeof *sum);
    for (int k = 0; k <= problem->row->p; k++) {
        for (int i = 0; i < NODES; i++)
            x[i] = problem->b[k * NODES + i];
        sine_transform(x);
        for (int i = 0; i < NODES; i++)
            sum[i] += scaled_phi(k, problem->row->t, eigenvalue(i)) * x[i];
    }
    sine_transform(sum);
    for (int i = 0; i < NODES; i++)
        problem->exact[i] = (double)sum[i];
    free(x);
    free(sum);
}

/* ---- Problems ------------------------------------------------------------- */

bool table_problem_make(const table_row *row, table_problem *problem)
{
    test_problem source;
    if (!problem_make(row->matrix, &source))
        return false;
    const csr_matrix *const a = &source.a;
    *problem = (table_problem){.row = row, .n = a->n};
    const bool made = phimix_operator_from_csr(a->n, a->row_start, a->column, a->value, 0,
                                               &problem->a) == PHIMIX_OK;
    if (made) {
        problem->b = allocate_zeroed(a->n * (row->p + 1), sizeof(double));
        problem->exact = allocate_zeroed(a->n, sizeof(double));
        for (int64_t i = 0; i < a->n * (row->p + 1); i++)
            problem->b[i] = row->p == 0 ? source.v[i] : 1;
        if (strcmp(row->matrix, "poisson") == 0)
            solve_poisson(problem);
        else
            oracle_phiv(a, row->t, row->p, problem->b, problem->exact);
    }
    problem_free(&source);
    return made;
}

void table_problem_free(table_problem *problem)
{
    phimix_operator_destroy(problem->a);
    free(problem->b);
    free(problem->exact);
}

/* ---- Cells ---------------------------------------------------------------- */

int table_m_chop1(const table_row *row, table_cell cell)
{
    return cell.table == 1 || cell.method == METHOD_DEFAULT ? 0 : row->m_chop1;
}

int table_m_chop2(const table_row *row, table_cell cell)
{
    if (table_m_chop1(row, cell) == 0)
        return 0;
    return cell.format == PHIMIX_PRECISION_BFLOAT16 ? row->m_chop2_bfloat16 : row->m_chop2;
}

double table_published(const table_row *row, table_cell cell)
{
    if (cell.method == METHOD_DEFAULT)
        return NAN;
    return cell.table == 1 ? row->table1[cell.format - PHIMIX_PRECISION_DOUBLE]
                           : row->table2[cell.format - PHIMIX_PRECISION_TF32];
}

/* Follows a solver's counters from its progress callback. */
typedef struct {
    phimix_solver *solver;
    int64_t substeps, products, last_basis;
} watch;

static int note_substep(double fraction, void *context)
{
    (void)fraction;
    watch *const seen = context;
    const int64_t substeps = phimix_solver_count(seen->solver, PHIMIX_COUNT_SUBSTEPS);
    const int64_t products = phimix_solver_count(seen->solver, PHIMIX_COUNT_PRODUCTS);
    if (substeps > seen->substeps)
        *seen = (watch){seen->solver, substeps, products, products - seen->products};
    return 0;
}

static bool configure(phimix_solver *solver, const table_row *row, table_cell cell)
{
    if (cell.method == METHOD_DEFAULT)
        return !phimix_solver_set_tolerance(solver, row->tolerance, 0) &&
               !phimix_solver_set_precision(solver, cell.format);
    if (phimix_solver_set_controller(solver, PHIMIX_CONTROLLER_KIOPS) ||
        phimix_solver_set_tolerance(solver, 0, row->tolerance) ||
        phimix_solver_set_simulation(solver, cell.method == METHOD_SIMULATED))
        return false;
    if (cell.method == METHOD_FIXED || cell.format == PHIMIX_PRECISION_DOUBLE)
        return !phimix_solver_set_precision(solver, cell.format);
    return !phimix_solver_set_schedule(solver, table_m_chop1(row, cell), table_m_chop2(row, cell),
                                       cell.format);
}

/* Unlike fmax, this keeps a NaN. */
static double worse(double error, double other)
{
    return isnan(other) || other > error ? other : error;
}

static void measure_errors(const table_problem *problem, const double *w, table_result *result)
{
    double entrywise = 0, distance = 0, largest = 0;
    for (int64_t i = 0; i < problem->n; i++) {
        const double error = fabs(w[i] - problem->exact[i]), size = fabs(problem->exact[i]);
        entrywise = worse(entrywise, error == 0 ? 0 : error / size);
        distance = worse(distance, error);
        largest = fmax(largest, size);
    }
    result->entrywise = entrywise;
    result->normwise = distance / largest;
}

static phimix_status timed_solve(phimix_solver *solver, const table_problem *problem, double *w,
                                 double *seconds)
{
    const table_row *const row = problem->row;
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    const phimix_status status =
        phimix_phiv(solver, problem->a, 1, &row->t, row->p, problem->b, problem->n, w, problem->n);
    clock_gettime(CLOCK_MONOTONIC, &end);
    *seconds = difftime(end.tv_sec, start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
    return status;
}

table_result table_run(const table_problem *problem, table_cell cell)
{
    table_result result = {.status = PHIMIX_ERROR_ARGUMENT, .entrywise = NAN, .normwise = NAN};
    watch seen = {0};
    double *const w = allocate_zeroed(problem->n, sizeof *w);
    if (!phimix_solver_create(&seen.solver) && configure(seen.solver, problem->row, cell) &&
        !phimix_solver_set_progress(seen.solver, note_substep, &seen))
        result.status = timed_solve(seen.solver, problem, w, &result.seconds);
    if (result.status == PHIMIX_OK || result.status == PHIMIX_ERROR_TOLERANCE) {
        const int64_t in_double = phimix_solver_count(seen.solver, PHIMIX_COUNT_PRODUCTS_DOUBLE);
        measure_errors(problem, w, &result);
        result.products = phimix_solver_count(seen.solver, PHIMIX_COUNT_PRODUCTS);
        result.below_double = 1 - (double)in_double / (double)result.products;
        result.last_basis = seen.last_basis;
    }
    phimix_solver_destroy(seen.solver);
    free(w);
    return result;
}

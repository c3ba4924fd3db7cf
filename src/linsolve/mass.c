#include "linsolve/mass.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/format.h"
#include "base/noise.h"
#include "base/wide.h"
#include "linsolve/refine.h"
#include "operator/copy.h"
#include "operator/entries.h"

/* Within so many, conjugate gradients must converge on a random vector. */
static const double most_trial_products = 150;

/* Of that vector in a solve, in units of the diagonal. Rounding can make a singular matrix
 * converge.
 */
static const double largest_gain = 1e6;

/* Single's digits take two products. */
static const double pace_of_diagonal = 0.125;

/* Entries within this factor of 1 can divide those of any stored matrix. */
static const double widest_diagonal = 0x1p120;

/* A matrix whose solves are off by more than this is singular, for all that double can tell. */
static const double singular_error = 1e-3;

double phimix_cost_of_mass_solve(const phimix_mass *mass, int width)
{
    return -phimix_log(phimix_format_roundoff(PHIMIX_DOUBLE)) * mass->pace *
           phimix_jacobi_product_cost(mass->m->matrix->product_cost,
                                      (double)phimix_most_rows(mass->m), width);
}

typedef struct {
    double scale, *diagonal, *filled;
    bool has_others;
} diagonal_search;

static inline void note_entry(void *context, int64_t row, int64_t column, const double *value)
{
    diagonal_search *const s = context;
    s->has_others |= row != column;
    s->filled[row] = 1;
    s->diagonal[row] += row == column ? s->scale * *value : 0;
}

static void find_diagonal(phimix_mass *mass, double *filled)
{
    const phimix_operator *const m = mass->m;
    double *const d = mass->inverse_diagonal, smallest = INFINITY;
    diagonal_search search = {m->matrix->scale, d, filled, m->matrix->width == 2};
    phimix_visit_entries(m->matrix, note_entry, &search);
    const double largest = phimix_group_max(m->group, phimix_largest(m->n, d));
    bool has_empty_row = false;
    for (int64_t i = 0; i < m->n; i++) {
        has_empty_row |= filled[i] == 0;
        smallest = phimix_smaller(smallest, d[i]);
        search.has_others |= !(fabs(d[i]) < widest_diagonal && fabs(d[i]) > 1 / widest_diagonal);
        d[i] = 1 / d[i];
    }
    mass->is_diagonal = phimix_group_max(m->group, search.has_others) == 0;
    smallest = -phimix_group_max(m->group, -smallest);
    mass->spread = smallest > 0 ? largest / smallest : INFINITY;
    mass->is_singular = phimix_group_max(m->group, has_empty_row) > 0;
}

static void randomise(const phimix_mass *mass, double *x)
{
    const int width = mass->m->matrix->width;
    const int64_t first = phimix_first_row(mass->m->group) * width;
    for (int64_t k = 0; k < mass->m->n * width; k++)
        x[k] = phimix_noise((int)((first + k) % INT32_MAX)) /
               (isfinite(mass->spread) ? sqrt(mass->inverse_diagonal[k / width]) : 1);
}

static phimix_status check_by_factors(phimix_mass *mass, phimix_pencil *pencil, double *x)
{
    const int width = mass->m->matrix->width;
    if (phimix_pencil_why_unsupported(pencil, width))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_pencil_prepare(pencil, width));
    phimix_status status = phimix_factorise(pencil, 0, 0, width, true);
    phimix_solve_errors errors = {0};
    randomise(mass, x);
    if (status == PHIMIX_OK)
        status = phimix_solve_and_refine(pencil, 0, 1, x, &errors);
    mass->is_singular = status == PHIMIX_ERROR_NONFINITE || !(errors.first <= singular_error);
    return mass->is_singular ? PHIMIX_OK : status;
}

static phimix_status try_gradients(phimix_mass *mass)
{
    phimix_jacobi jacobi = {0};
    const phimix_jacobi_system system = phimix_system_of_mass(mass, mass->m->matrix->width, NULL);
    const phimix_status status = phimix_form_jacobi(&jacobi, &system);
    if (status == PHIMIX_OK) {
        const phimix_jacobi_result trial =
            phimix_try_jacobi(&jacobi, most_trial_products, &mass->gain);
        if (trial.outcome == PHIMIX_JACOBI_CONVERGED && mass->gain <= largest_gain)
            mass->pace = (trial.products[0] + trial.products[1]) / trial.decay;
    }
    phimix_buffer_release(&jacobi.block);
    return status == PHIMIX_ERROR_TOLERANCE ? PHIMIX_OK : status;
}

static phimix_status examine(phimix_mass *mass, double *x)
{
    const phimix_operator *const m = mass->m;
    find_diagonal(mass, x);
    mass->gain = 1;
    if (mass->is_diagonal && isfinite(mass->spread))
        mass->pace = pace_of_diagonal;
    else if (isfinite(mass->spread) && phimix_operator_symmetry(m) == PHIMIX_SYMMETRY_SYMMETRIC)
        PHIMIX_TRY(try_gradients(mass));
    if (mass->pace > 0 || mass->is_singular)
        return PHIMIX_OK;
    phimix_pencil pencil = {0};
    phimix_pencil_attach(
        &pencil,
        (phimix_pencil_call){.a = m, .without_shift = true, .counts = &(phimix_solve_counts){0}});
    const phimix_status status = check_by_factors(mass, &pencil, x);
    phimix_pencil_release(&pencil);
    return status;
}

static phimix_status check_shape(const phimix_operator *m, const phimix_group *group, int64_t n,
                                 int width)
{
    if (!m->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix is matrix-free, need a stored one");
    if (!m->group != !group || (group && (m->group->processes != group->processes ||
                                          m->group->first_row != group->first_row)))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix is not split across ranks as the problem is");
    if (m->n != n)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix has %" PRId64 " rows, need %" PRId64, m->n, n);
    if (m->matrix->width > width)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix is complex, and the problem is real");
    return PHIMIX_OK;
}

phimix_status phimix_make_mass(const phimix_operator *m, phimix_group *group, int64_t n, int width,
                               phimix_mass *mass)
{
    *mass = (phimix_mass){0};
    PHIMIX_TRY(phimix_group_compare(group, m ? check_shape(m, group, n, width) : PHIMIX_OK, !m,
                                    "whether they give a mass matrix"));
    if (!m)
        return PHIMIX_OK;
    const phimix_float_mode caller = phimix_float_mode_enter();
    double *const work = phimix_allocate_zeroed(n * width, sizeof *work);
    mass->inverse_diagonal = phimix_allocate_zeroed(n, sizeof *mass->inverse_diagonal);
    phimix_status status = phimix_group_agree(
        group,
        work && mass->inverse_diagonal
            ? PHIMIX_OK
            : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a mass matrix with n = %" PRId64, n));
    if (status == PHIMIX_OK)
        status = phimix_copy_operator(m, &mass->m);
    if (status == PHIMIX_OK)
        status = examine(mass, work);
    if (status != PHIMIX_OK) {
        phimix_release_mass(mass);
        *mass = (phimix_mass){0};
    }
    phimix_free(work);
    phimix_float_mode_restore(caller);
    return status;
}

phimix_status phimix_operator_set_mass(phimix_operator *a, const phimix_operator *mass)
{
    PHIMIX_REQUIRE(a);
    phimix_mass made;
    PHIMIX_TRY(phimix_make_mass(mass, a->group, a->n, phimix_operator_width(a), &made));
    phimix_release_mass(&a->mass);
    a->mass = made;
    return PHIMIX_OK;
}

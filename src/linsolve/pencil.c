#include "linsolve/pencil.h"

#include <string.h>

#include "base/error.h"

static const phimix_solve_goal half_the_digits = {1e-7, INFINITY};

static void drop_values(phimix_pencil *p)
{
    phimix_pencil_store *const store = p->store;
    p->has_band = false;
    if (!store)
        return;
    for (int i = 0; store->solves.kept && i < PHIMIX_SLOTS; i++)
        phimix_factors_in(&store->solves, i)->need.width = 0;
    phimix_forget_iterations(&store->solves);
    phimix_operator_destroy(store->formed);
    store->formed = NULL;
    store->has_rows = store->has_stalled = false;
    store->exclusion = (phimix_exclusion){0};
    store->ellipse = (phimix_ellipse){0};
    phimix_operator_destroy(store->inexact.merged);
    store->inexact = (phimix_inexact){.jacobi.block = store->inexact.jacobi.block};
}

void phimix_pencil_release(phimix_pencil *p)
{
    phimix_pencil_store *const store = p->store;
    drop_values(p);
    if (!store)
        return;
    phimix_linsolve_release(&store->solves);
    phimix_buffer_release(&store->a.block);
    phimix_buffer_release(&store->m.block);
    phimix_buffer_release(&store->spare);
    phimix_buffer_release(&store->inexact.jacobi.block);
    phimix_free(store);
    p->store = NULL;
}

void phimix_pencil_attach(phimix_pencil *p, phimix_pencil_call call)
{
    const phimix_operator *const a = call.a;
    const uint64_t stamp[2] = {a->matrix ? a->matrix->stamp : 0,
                               a->mass.m ? a->mass.m->matrix->stamp : 0};
    if (!a->matrix || stamp[0] != p->stamp[0] || stamp[1] != p->stamp[1] ||
        phimix_solves_by_user(a, 1) || p->users_width)
        drop_values(p);
    memcpy(p->stamp, stamp, sizeof stamp);
    if (p->store) /* whose copy of the pattern and threads may be another call's */
        p->store->inexact.gamma = 0;
    p->call = call;
    p->users_width = 0;
    p->was_singular = false;
}

static phimix_status no_room(const phimix_pencil *p, const char *what)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the %s of a matrix with n = %" PRId64,
                       what, p->call.a->n);
}

static phimix_status check_limit(const phimix_pencil *p, double more)
{
    const double bytes = phimix_bytes_of_pencil_spare(p) + phimix_bytes_of_pencil_rows(p) +
                         phimix_bytes_of_factors(&p->store->solves) +
                         (double)p->store->inexact.jacobi.block.bytes + more;
    if (p->call.memory == 0 || bytes <= (double)p->call.memory)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                       "the memory limit leaves %" PRId64 " bytes for the factors, need about %.0f",
                       p->call.memory, bytes);
}

static phimix_status form_callback(phimix_pencil *p)
{
    const phimix_operator *const a = p->call.a;
    const int width = phimix_operator_width(a);
    const int64_t reals = a->n * width;
    double *const value = phimix_allocate_zeroed((a->n + 1) * reals, sizeof *value);
    if (!value)
        return no_room(p, "entries");
    double *const unit = value + a->n * reals;
    phimix_status status = PHIMIX_OK;
    phimix_float_mode_restore(*p->call.caller);
    for (int64_t j = 0; j < a->n && status == PHIMIX_OK; j++) {
        unit[j * width] = 1;
        ++*p->call.products;
        status = phimix_operator_call(a, PHIMIX_DOUBLE, width, unit, value + j * reals, NULL);
        unit[j * width] = 0;
    }
    *p->call.caller = phimix_float_mode_enter();
    const double largest = phimix_largest(a->n * reals, value);
    if (status == PHIMIX_OK && !isfinite(largest))
        status = PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "the operator's callback gave %g", largest);
    if (status == PHIMIX_OK)
        status = width == 1 ? phimix_operator_from_dense(a->n, value, a->n, &p->store->formed)
                            : phimix_operator_from_dense_z(a->n, (phimix_complex *)value, a->n,
                                                           &p->store->formed);
    phimix_free(value);
    return status;
}

/* The analyses go unless the pattern stays. `matrix` may be NULL. */
static phimix_status replace_rows(phimix_pencil_store *store, phimix_rows *rows,
                                  const phimix_matrix *matrix)
{
    phimix_rows made = {0};
    PHIMIX_TRY(matrix ? phimix_rows_from_matrix(&made, matrix, false) : PHIMIX_OK);
    const size_t entries = (size_t)phimix_rows_entries(&made);
    if (made.n != rows->n ||
        (matrix &&
         (memcmp(made.start, rows->start, ((size_t)made.n + 1) * sizeof *made.start) != 0 ||
          memcmp(made.column, rows->column, entries * sizeof *made.column) != 0)))
        phimix_linsolve_release(&store->solves);
    phimix_buffer_release(&rows->block);
    *rows = made;
    return PHIMIX_OK;
}

phimix_status phimix_sort_pencil(phimix_pencil *p)
{
    const phimix_operator *const a = p->call.a;
    phimix_pencil_store *const store = p->store;
    if (phimix_pencil_has_rows(p))
        return PHIMIX_OK;
    PHIMIX_TRY(check_limit(p, 0));
    if (!a->matrix && !store->formed)
        PHIMIX_TRY(form_callback(p));
    const phimix_operator *const stored = !a->matrix && store->formed ? store->formed : a;
    PHIMIX_TRY(replace_rows(store, &store->a, stored->matrix));
    PHIMIX_TRY(replace_rows(store, &store->m, a->mass.m ? a->mass.m->matrix : NULL));
    phimix_adjoint_gap of_mass = {.is_hermitian = true};
    PHIMIX_TRY(phimix_compare_with_adjoint(&store->a, a->mass.inverse_diagonal, store->spare.data,
                                           &store->gap));
    if (a->mass.m && store->gap.is_hermitian)
        PHIMIX_TRY(phimix_compare_with_adjoint(&store->m, a->mass.inverse_diagonal,
                                               store->spare.data, &of_mass));
    store->gap.is_hermitian &= of_mass.is_hermitian;
    store->has_rows = true;
    return PHIMIX_OK;
}

static phimix_status make_room(phimix_pencil *p, int width)
{
    if (!p->store)
        p->store = phimix_allocate_zeroed(1, sizeof *p->store);
    if (!p->store ||
        !phimix_buffer_reserve(&p->store->spare, (int64_t)phimix_bytes_of_pencil_spare(p), 1))
        return no_room(p, "solves");
    return phimix_pencil_needs_rows(p, width) ? phimix_sort_pencil(p) : PHIMIX_OK;
}

phimix_status phimix_pencil_prepare(phimix_pencil *p, int width)
{
    PHIMIX_TRY(phimix_group_agree(p->call.a->group, make_room(p, width)));
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    if (plan.kind == PHIMIX_BY_JACOBI && plan.analysis == 0)
        return PHIMIX_OK;
    p->store->solves.system = phimix_pencil_system(p, width);
    return phimix_analyse_solves(&p->store->solves, phimix_pencil_need(p, 0, width, true),
                                 &(phimix_solve_plan){0});
}

const phimix_factors *phimix_pencil_factors(const phimix_pencil *p, int slot)
{
    const phimix_factors *const factors =
        phimix_pencil_has_rows(p) ? phimix_factors_in(&p->store->solves, slot) : NULL;
    return factors && factors->need.width > 0 ? factors : NULL;
}

bool phimix_is_factorised(const phimix_pencil *p, int slot, double complex gamma, int width)
{
    const phimix_factors *const kept = phimix_factors_in(&p->store->solves, slot);
    return kept && kept->need.width == width &&
           kept->need.gamma == phimix_pencil_need(p, gamma, width, true).gamma;
}

static phimix_status factorise(phimix_pencil *p, int slot, phimix_solve_need need)
{
    phimix_linsolve *const ls = &p->store->solves;
    phimix_solve_plan plan;
    PHIMIX_TRY(phimix_analyse_solves(ls, need, &plan));
    const phimix_factors *const old = phimix_factors_in(ls, slot);
    if (plan.kind != PHIMIX_CALLERS_SOLVE && !(old->kind == plan.kind && plan.iterates))
        PHIMIX_TRY(check_limit(p, plan.bytes - (double)(old->block.bytes + old->klu_bytes)));
    const phimix_status status = phimix_make_factors(ls, slot, need, plan);
    if (plan.iterates && status != PHIMIX_OK && status != PHIMIX_ERROR_MEMORY) {
        p->store->has_stalled = true;
        need.iterations = 0;
        return factorise(p, slot, need);
    }
    if (status == PHIMIX_ERROR_TOLERANCE)
        return factorise(p, slot, need);
    p->was_singular |= status == PHIMIX_ERROR_NONFINITE;
    if (status == PHIMIX_ERROR_NONFINITE)
        return PHIMIX_FAIL(status, "M - gamma A is singular in double, for gamma = %g%+gi",
                           creal(need.gamma), cimag(need.gamma));
    return status == PHIMIX_OK && plan.kind != PHIMIX_CALLERS_SOLVE ? check_limit(p, 0) : status;
}

phimix_status phimix_factorise(phimix_pencil *p, int slot, double complex gamma, int width,
                               bool pivoting)
{
    const phimix_rows *const a = &p->store->a;
    if (phimix_is_factorised(p, slot, gamma, width))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_solves_by_user(p->call.a, width) ? PHIMIX_OK : phimix_sort_pencil(p));
    if (!phimix_solves_by_user(p->call.a, width) &&
        !isfinite(phimix_modulus(gamma) *
                  phimix_largest((int64_t)phimix_rows_entries(a) * a->width, a->value)))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "t A is beyond the range of double");
    p->store->solves.system = phimix_pencil_system(p, width);
    return factorise(p, slot, phimix_pencil_need(p, gamma, width, pivoting));
}

phimix_status phimix_factorise_rows(phimix_pencil *p, int slot, const phimix_rows *a,
                                    const phimix_rows *m)
{
    phimix_linear_system *const system = &p->store->solves.system;
    *system = phimix_pencil_system(p, 1);
    system->a = a;
    system->m = m;
    system->is_hermitian = false;
    system->solve = NULL;
    system->band = phimix_pencil_band(p);
    return factorise(p, slot, phimix_pencil_need(p, 1, 1, false));
}

/* Where an iteration stalls, complete factors take over. */
phimix_status phimix_pencil_solve(phimix_pencil *p, int slot, double *x)
{
    phimix_linsolve *const ls = &p->store->solves;
    const phimix_factors *const factors = phimix_factors_in(ls, slot);
    const int64_t n = p->call.a->n;
    if (factors->kind == PHIMIX_CALLERS_SOLVE)
        return phimix_group_agree(p->call.a->group, phimix_solve(ls, slot, half_the_digits, x));
    double *const b = (double *)p->store->spare.data + 2 * n * (PHIMIX_PENCIL_SPARES - 1);
    if (factors->iterates)
        memcpy(b, x, (size_t)n * sizeof *x);
    if (phimix_solve(ls, slot, half_the_digits, x) != PHIMIX_OK) {
        p->store->has_stalled = true;
        PHIMIX_TRY(factorise(p, slot, phimix_pencil_need(p, factors->need.gamma, 1, true)));
        return phimix_pencil_solve(p, slot, memcpy(x, b, (size_t)n * sizeof *x));
    }
    if (isfinite(phimix_largest(n * factors->need.width, x)))
        return PHIMIX_OK;
    p->was_singular = true;
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                       "M - gamma A is so nearly singular that a solve overflows");
}

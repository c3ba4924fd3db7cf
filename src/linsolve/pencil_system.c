#include "linsolve/pencil_system.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "operator/entries.h"

enum {
    USUAL_ITERATIONS = 60 /* of a solve on a mesh in three dimensions, with its refinement */
};

bool phimix_solves_by_user(const phimix_operator *a, int width)
{
    return a->solves.z || (width == 1 && a->solves.real);
}

phimix_band phimix_pencil_band(phimix_pencil *p)
{
    const phimix_operator *const a = p->call.a;
    const phimix_operator *const stored = a->matrix ? a : p->store ? p->store->formed : NULL;
    if (!stored || a->group)
        return (phimix_band){a->n - 1, a->n - 1};
    if (!p->has_band) {
        p->band = (phimix_band){0};
        phimix_widen_to_entries(stored->matrix, &p->band.below, &p->band.above);
        if (a->mass.m)
            phimix_widen_to_entries(a->mass.m->matrix, &p->band.below, &p->band.above);
    }
    p->has_band = true;
    return p->band;
}

/* In the user's units and numbering. A real problem can make do with the complex routine. */
static phimix_status solve_by_user(void *context, const phimix_factors *factors, double *x)
{
    phimix_pencil *const p = context;
    const phimix_pencil_call *const call = &p->call;
    const phimix_user_solves *const user = &call->a->solves;
    const phimix_solve_need need = factors->need;
    const int64_t n = call->a->n;
    const int width = need.width == 1 && user->real ? 1 : 2;
    const bool fresh = width != p->users_width || need.gamma != p->users_gamma;
    p->users_width = width;
    p->users_gamma = need.gamma;
    call->counts->factorisations += fresh;
    double *const b = p->store->spare.data, *const y = b + 2 * n;
    for (int64_t i = 0; i < n; i++)
        phimix_set_entry(b, width, phimix_users_index(call->order, i),
                         phimix_entry(x, need.width, i) * (call->unit ? call->unit[i] : 1));
    memset(y, 0, (size_t)(n * width) * sizeof *y);
    phimix_float_mode_restore(*call->caller);
    const int code = width == 1 ? user->real(creal(need.gamma), fresh, b, y, user->context)
                                : user->z(&need.gamma, fresh, (phimix_complex *)b,
                                          (phimix_complex *)y, user->context_z);
    *call->caller = phimix_float_mode_enter();
    if (code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the shifted solve returned %d", code);
    for (int64_t i = 0; i < n; i++)
        phimix_set_entry(x, need.width, i,
                         phimix_entry(y, width, phimix_users_index(call->order, i)) /
                             (call->unit ? call->unit[i] : 1));
    const double largest = phimix_largest(n * width, y);
    return isfinite(largest)
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "the shifted solve gave %g", largest);
}

static inline void add_product(void *context, int32_t row, int32_t column, double complex value)
{
    double *const *const vectors = context;
    vectors[1][row] += creal(value) * vectors[0][column];
}

static phimix_status multiply(void *context, double gamma, double *x, double *y)
{
    const phimix_linear_system *const system = &((phimix_pencil *)context)->store->solves.system;
    memset(y, 0, (size_t)system->n * sizeof *y);
    phimix_visit_terms((phimix_shifted_rows){system->a, system->m, gamma, false}, 1, add_product,
                       (double *[]){x, y});
    return PHIMIX_OK;
}

phimix_linear_system phimix_pencil_system(phimix_pencil *p, int width)
{
    static const phimix_rows to_come;
    const phimix_operator *const a = p->call.a;
    phimix_pencil_store *const store = p->store;
    const bool by_user = phimix_solves_by_user(a, width);
    const double entries =
        phimix_pencil_has_rows(p) ? phimix_rows_entries(&store->a) : phimix_entries_to_sort(a);
    return (phimix_linear_system){
        .n = a->n,
        .group = a->group,
        .a = phimix_pencil_has_rows(p) ? &store->a : &to_come,
        .m = phimix_pencil_has_rows(p) && a->mass.m ? &store->m : NULL,
        .entries = entries,
        .band = by_user ? (phimix_band){0} : phimix_pencil_band(p),
        .lacks_identity = p->call.without_shift,
        .is_hermitian = phimix_pencil_has_rows(p)
                            ? store->gap.is_hermitian
                            : phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC,
        .multiply = multiply,
        .product_cost = phimix_stored_product_cost(0, a->mass.m ? 2 * entries : entries),
        .solve = by_user ? solve_by_user : NULL,
        .context = p,
        .memory = (p->call.memory + 1) / 2,
        .counts = p->call.counts,
        .cycles = store ? &store->cycles : NULL};
}

phimix_solve_need phimix_pencil_need(const phimix_pencil *p, double complex gamma, int width,
                                     bool pivoting)
{
    const bool may_iterate =
        pivoting && !p->call.without_shift && !(p->store && p->store->has_stalled);
    return (phimix_solve_need){p->call.without_shift ? -1 : gamma, width,
                               pivoting ? PHIMIX_PIVOTS_NEEDED : PHIMIX_PIVOTS_HARMFUL,
                               PHIMIX_USUAL_SOLVES, may_iterate ? USUAL_ITERATIONS : 0};
}

#include "linsolve/linsolve.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"

enum {
    LARGEST_FORMED = 2048, /* of a callback, whose matrix takes n products and n^2 numbers */
    SPARE_VECTORS = 4,
    BYTES_OF_A_PLACE = 60 /* in the pencil, and while that is sorted */
};

/* Numbers in a band that is not worth having, where KLU is missing: half a gigabyte. */
static const double largest_band = 0x1p26;

/* An analysis is made only if it can save this many times its cost. */
static const double worth_analysing = 3;

void phimix_release_factors(phimix_linsolve *ls, int first_slot)
{
    for (int i = first_slot; ls->store && i < PHIMIX_SLOTS; i++) {
        phimix_factors *const factors = ls->store->slot + i;
        phimix_buffer_release(&factors->band);
        if (factors->sparse)
            phimix_sparse_release(factors);
        factors->width = 0;
    }
}

static void invalidate_factors(phimix_linear_store *store)
{
    for (int i = 0; i < PHIMIX_SLOTS; i++)
        store->slot[i].width = 0;
}

static void drop_values(phimix_linsolve *ls)
{
    phimix_linear_store *const store = ls->store;
    ls->has_band = false;
    if (!store)
        return;
    invalidate_factors(store);
    phimix_operator_destroy(store->formed);
    store->formed = NULL;
    store->has_pencil = false;
    store->exclusion = (phimix_exclusion){0};
}

void phimix_linsolve_release(phimix_linsolve *ls)
{
    phimix_linear_store *const store = ls->store;
    drop_values(ls);
    if (!store)
        return;
    phimix_release_factors(ls, 0);
    phimix_release_analysis(&store->analysis);
    phimix_buffer_release(&store->pencil.block);
    phimix_buffer_release(&store->spare);
    free(store);
    ls->store = NULL;
}

void phimix_linsolve_attach(phimix_linsolve *ls, phimix_linear_system system)
{
    const phimix_operator *const a = system.a;
    const uint64_t stamp[2] = {a->matrix ? a->matrix->stamp : 0,
                               a->mass.m ? a->mass.m->matrix->stamp : 0};
    if (!a->matrix || stamp[0] != ls->stamp[0] || stamp[1] != ls->stamp[1] ||
        phimix_solves_by_user(a, 1) || ls->users_width)
        drop_values(ls);
    memcpy(ls->stamp, stamp, sizeof stamp);
    ls->system = system;
    ls->users_width = 0;
    ls->has_failed = ls->was_singular = false;
}

bool phimix_solves_by_user(const phimix_operator *a, int width)
{
    return a->solves.z || (width == 1 && a->solves.real);
}

static phimix_band band_of(phimix_linsolve *ls)
{
    const phimix_operator *const a = ls->system.a;
    const phimix_operator *const stored = a->matrix ? a : ls->store ? ls->store->formed : NULL;
    if (!stored)
        return (phimix_band){a->n - 1, a->n - 1};
    if (!ls->has_band) {
        ls->band = (phimix_band){0};
        phimix_widen_band(&ls->band, stored->matrix);
        if (a->mass.m)
            phimix_widen_band(&ls->band, a->mass.m->matrix);
    }
    ls->has_band = true;
    return ls->band;
}

const char *phimix_linsolve_why_unsupported(phimix_linsolve *ls, int width)
{
    const phimix_operator *const a = ls->system.a;
    if (phimix_solves_by_user(a, width))
        return NULL;
    if (a->solves.real && (a->group || !a->matrix))
        return "complex problems and the entrywise norm need a complex shifted solve, and the "
               "operator has only a real one";
    if (a->group)
        return "across ranks, the rational engine needs a shifted solve of your own";
    if (!a->matrix && a->n > LARGEST_FORMED)
        return "the rational engine needs a stored matrix or a shifted solve, beyond 2048 rows";
    if (!phimix_has_klu && (double)a->n * phimix_band_rows(band_of(ls), false) > largest_band)
        return "the matrix is neither small nor banded, and phimix was built without KLU: "
               "install SuiteSparse and build it again, or give a shifted solve";
    return NULL;
}

static double entries_of(const phimix_operator *a)
{
    return a->matrix ? a->matrix->most_entries : (double)a->n * (double)a->n;
}

double phimix_least_solve_cost(const phimix_operator *a)
{
    const double rows = (double)phimix_most_rows(a);
    return phimix_sparse_solve_cost(rows, a->matrix ? entries_of(a) : rows);
}

static bool has_pencil(const phimix_linsolve *ls)
{
    return ls->store && ls->store->has_pencil;
}

static bool seems_hermitian(const phimix_linsolve *ls)
{
    return has_pencil(ls) ? ls->store->pencil.hermitian
                          : phimix_operator_symmetry(ls->system.a) == PHIMIX_SYMMETRY_SYMMETRIC;
}

static phimix_solve_cost band_cost(phimix_linsolve *ls, int width)
{
    const phimix_band band = band_of(ls);
    const bool by_cholesky = width == 1 && seems_hermitian(ls);
    const double n = (double)ls->system.a->n, rows = phimix_band_rows(band, by_cholesky);
    const double upper = by_cholesky ? (double)band.below / 2 : (double)band.above;
    return (phimix_solve_cost){
        .factor = phimix_band_factor_cost(n, (double)band.below, upper, rows, width),
        .solve = phimix_band_solve_cost(n, by_cholesky ? 2 * rows : rows, width),
        .bytes = n * rows * width * (double)sizeof(double)};
}

static phimix_solve_cost sparse_cost(double n, double flops, double entries, int width)
{
    return (phimix_solve_cost){.factor = phimix_sparse_factor_cost(flops, entries, width),
                               .solve = (1 + width) * phimix_sparse_solve_cost(n, entries) / 2,
                               .bytes = (entries + 4 * n) *
                                        (width * (double)sizeof(double) + sizeof(int))};
}

/* Of a usual step. */
static double total(phimix_solve_cost cost)
{
    return cost.factor + PHIMIX_USUAL_SOLVES * cost.solve;
}

static bool is_analysed(const phimix_linsolve *ls)
{
    return has_pencil(ls) && ls->store->analysis.symbolic;
}

static bool fits(const phimix_linsolve *ls, phimix_solve_cost cost)
{
    return ls->system.memory == 0 || cost.bytes <= (double)ls->system.memory / 2;
}

static phimix_solve_cost analysed_cost(const phimix_linsolve *ls, int width)
{
    const phimix_analysis *const analysis = &ls->store->analysis;
    return sparse_cost((double)ls->system.a->n, analysis->flops, analysis->entries, width);
}

/* LAPACK always pivots, which can mix small entries with large ones. */
static bool prefers_sparse(phimix_linsolve *ls, int width, bool pivoting)
{
    const phimix_solve_cost band = band_cost(ls, width);
    return is_analysed(ls) &&
           (!pivoting || !fits(ls, band) || total(analysed_cost(ls, width)) < total(band));
}

/* Nothing is known of the user's solver, so it is taken for a sparse one on a plane grid. */
static phimix_solve_cost users_cost(const phimix_operator *a, int width)
{
    const double n = (double)phimix_most_rows(a), fill = 40, flops_for_an_entry = 60;
    const phimix_solve_cost cost = sparse_cost(n, flops_for_an_entry * fill * n, fill * n, width);
    return (phimix_solve_cost){.factor = cost.factor, .solve = cost.solve};
}

phimix_solve_cost phimix_linsolve_cost(phimix_linsolve *ls, int width)
{
    const phimix_operator *const a = ls->system.a;
    if (phimix_solves_by_user(a, width))
        return users_cost(a, width);
    phimix_solve_cost cost =
        prefers_sparse(ls, width, true) ? analysed_cost(ls, width) : band_cost(ls, width);
    const double entries = has_pencil(ls) ? ls->store->pencil.entries : entries_of(a);
    const double analysis = phimix_analysis_cost((double)a->n, entries);
    if (phimix_has_klu && !is_analysed(ls) &&
        (total(cost) > worth_analysing * analysis || !fits(ls, cost)))
        cost.analysis = analysis;
    cost.preparation = has_pencil(ls) ? 0 : phimix_pencil_cost(entries * (a->mass.m ? 2 : 1));
    return cost;
}

double phimix_linsolve_bytes(phimix_linsolve *ls, int width, int sets)
{
    const phimix_operator *const a = ls->system.a;
    const double spare = 2 * SPARE_VECTORS * (double)sizeof(double) * (double)a->n, slack = 1.5;
    const phimix_solve_cost cost = phimix_linsolve_cost(ls, width);
    if (phimix_solves_by_user(a, width))
        return spare;
    return spare +
           (has_pencil(ls) ? (double)ls->store->pencil.block.bytes
                           : BYTES_OF_A_PLACE * entries_of(a)) +
           (cost.analysis > 0 ? 0 : slack * sets * cost.bytes);
}

static phimix_status no_room(const phimix_linsolve *ls, const char *what)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the %s of a matrix with n = %" PRId64,
                       what, ls->system.a->n);
}

static phimix_status check_limit(const phimix_linsolve *ls, double more)
{
    double bytes = (double)(ls->store->pencil.block.bytes + ls->store->spare.bytes) + more;
    for (int i = 0; i < PHIMIX_SLOTS; i++)
        bytes += (double)(ls->store->slot[i].band.bytes + ls->store->slot[i].sparse_bytes);
    if (ls->system.memory == 0 || bytes <= (double)ls->system.memory)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                       "the memory limit leaves %" PRId64 " bytes for the factors, need about %.0f",
                       ls->system.memory, bytes);
}

static phimix_status form_callback(phimix_linsolve *ls)
{
    const phimix_operator *const a = ls->system.a;
    const int width = phimix_operator_width(a);
    const int64_t reals = a->n * width;
    double *const value = phimix_allocate_zeroed((a->n + 1) * reals, sizeof *value);
    if (!value)
        return no_room(ls, "entries");
    double *const unit = value + a->n * reals;
    phimix_status status = PHIMIX_OK;
    phimix_float_mode_restore(*ls->system.caller);
    for (int64_t j = 0; j < a->n && status == PHIMIX_OK; j++) {
        unit[j * width] = 1;
        ++*ls->system.products;
        status = phimix_operator_call(a, PHIMIX_DOUBLE, width, unit, value + j * reals, NULL);
        unit[j * width] = 0;
    }
    *ls->system.caller = phimix_float_mode_enter();
    const double largest = phimix_largest(a->n * reals, value);
    if (status == PHIMIX_OK && !isfinite(largest))
        status = PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "the operator's callback gave %g", largest);
    if (status == PHIMIX_OK)
        status = width == 1 ? phimix_operator_from_dense(a->n, value, a->n, &ls->store->formed)
                            : phimix_operator_from_dense_z(a->n, (phimix_complex *)value, a->n,
                                                           &ls->store->formed);
    free(value);
    return status;
}

static phimix_status form_pencil(phimix_linsolve *ls)
{
    const phimix_operator *const a = ls->system.a;
    phimix_linear_store *const store = ls->store;
    PHIMIX_TRY(
        check_limit(ls, BYTES_OF_A_PLACE * entries_of(a) - (double)store->pencil.block.bytes));
    if (!a->matrix && !store->formed)
        PHIMIX_TRY(form_callback(ls));
    const phimix_operator *const stored = a->matrix ? a : store->formed;
    if (!stored)
        return no_room(ls, "entries");
    invalidate_factors(store);
    bool same_pattern = false;
    const phimix_status status = phimix_form_pencil(
        &store->pencil, stored->matrix, a->mass.m ? a->mass.m->matrix : NULL, &same_pattern);
    if (!same_pattern) {
        phimix_release_factors(ls, 0);
        phimix_release_analysis(&store->analysis);
    }
    store->has_pencil = status == PHIMIX_OK;
    return status;
}

static phimix_status analyse(phimix_linsolve *ls)
{
    if (is_analysed(ls) ||
        phimix_sparse_analyse(&ls->store->pencil, &ls->store->analysis) == PHIMIX_OK)
        return PHIMIX_OK;
    return no_room(ls, "analysis");
}

static phimix_status prepare(phimix_linsolve *ls, int width)
{
    const phimix_operator *const a = ls->system.a;
    if (!ls->store)
        ls->store = phimix_allocate_zeroed(1, sizeof *ls->store);
    if (!ls->store ||
        !phimix_buffer_reserve(&ls->store->spare, SPARE_VECTORS * a->n, 2 * sizeof(double)))
        return no_room(ls, "solves");
    if (phimix_solves_by_user(a, width))
        return PHIMIX_OK;
    if (!has_pencil(ls))
        PHIMIX_TRY(form_pencil(ls));
    return phimix_linsolve_cost(ls, width).analysis > 0 ? analyse(ls) : PHIMIX_OK;
}

phimix_status phimix_linsolve_prepare(phimix_linsolve *ls, int width)
{
    const phimix_status status = phimix_group_agree(ls->system.a->group, prepare(ls, width));
    ls->has_failed = status != PHIMIX_OK;
    return status;
}

bool phimix_linsolve_has_factors(const phimix_linsolve *ls)
{
    return has_pencil(ls) && ls->store->slot[0].width > 0;
}

bool phimix_is_factorised(const phimix_linsolve *ls, int slot, double complex gamma, int width)
{
    return ls->store->slot[slot].width == width && ls->store->slot[slot].gamma == gamma;
}

static phimix_status factorise(phimix_linsolve *ls, phimix_factors *factors, int width,
                               bool pivoting, bool hermitian)
{
    const phimix_pencil *const pencil = &ls->store->pencil;
    factors->width = 0;
    if (!isfinite(phimix_largest((int64_t)pencil->entries * width, pencil->shifted)))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "t A is beyond the range of double");
    if (!pivoting && phimix_has_klu)
        PHIMIX_TRY(analyse(ls));
    const bool sparse = prefers_sparse(ls, width, pivoting);
    if (sparse)
        phimix_buffer_release(&factors->band);
    else if (factors->sparse)
        phimix_sparse_release(factors);
    const double bytes = (sparse ? analysed_cost(ls, width) : band_cost(ls, width)).bytes;
    PHIMIX_TRY(check_limit(ls, bytes - (double)(factors->band.bytes + factors->sparse_bytes)));
    ls->system.counts->factorisations++;
    const phimix_status status =
        sparse ? phimix_sparse_factor(&ls->store->analysis, pencil, width, pivoting, factors)
               : phimix_band_factor(band_of(ls), pencil, width, hermitian && width == 1, factors);
    factors->pivoting = pivoting;
    ls->was_singular |= status == PHIMIX_ERROR_NONFINITE;
    if (status == PHIMIX_ERROR_NONFINITE)
        return PHIMIX_FAIL(status, "M - gamma A is singular in double, for gamma = %g%+gi",
                           creal(factors->gamma), cimag(factors->gamma));
    if (status != PHIMIX_OK)
        return no_room(ls, "factors");
    PHIMIX_TRY(check_limit(ls, 0));
    factors->width = width;
    return PHIMIX_OK;
}

phimix_status phimix_factorise(phimix_linsolve *ls, int slot, double complex gamma, int width,
                               bool pivoting)
{
    phimix_factors *const factors = ls->store->slot + slot;
    if (phimix_is_factorised(ls, slot, gamma, width))
        return PHIMIX_OK;
    factors->gamma = gamma;
    if (phimix_solves_by_user(ls->system.a, width)) {
        factors->width = width;
        factors->positive = false;
        return PHIMIX_OK;
    }
    const bool plain = ls->system.without_shift;
    phimix_shift_pencil(&ls->store->pencil, !plain, plain ? -1 : gamma, width);
    return factorise(ls, factors, width, pivoting, ls->store->pencil.hermitian);
}

phimix_status phimix_factorise_values(phimix_linsolve *ls, int slot)
{
    ls->store->slot[slot].gamma = NAN;
    return factorise(ls, ls->store->slot + slot, 1, false, false);
}

/* In the user's units and numbering. A real problem can make do with the complex routine. */
static phimix_status solve_by_user(phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    const phimix_linear_system *const system = &ls->system;
    const phimix_user_solves *const user = &system->a->solves;
    const int64_t n = system->a->n;
    const int width = factors->width == 1 && user->real ? 1 : 2;
    const bool fresh = width != ls->users_width || factors->gamma != ls->users_gamma;
    ls->users_width = width;
    ls->users_gamma = factors->gamma;
    system->counts->factorisations += fresh;
    double *const b = ls->store->spare.data, *const y = b + 2 * n;
    for (int64_t i = 0; i < n; i++)
        phimix_set_entry(b, width, phimix_users_index(system->order, i),
                         phimix_entry(x, factors->width, i) * (system->unit ? system->unit[i] : 1));
    memset(y, 0, (size_t)(n * width) * sizeof *y);
    phimix_float_mode_restore(*system->caller);
    const int code = width == 1 ? user->real(creal(factors->gamma), fresh, b, y, user->context)
                                : user->z(&factors->gamma, fresh, (phimix_complex *)b,
                                          (phimix_complex *)y, user->context_z);
    *system->caller = phimix_float_mode_enter();
    if (code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the shifted solve returned %d", code);
    for (int64_t i = 0; i < n; i++)
        phimix_set_entry(x, factors->width, i,
                         phimix_entry(y, width, phimix_users_index(system->order, i)) /
                             (system->unit ? system->unit[i] : 1));
    const double largest = phimix_largest(n * width, y);
    return isfinite(largest)
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "the shifted solve gave %g", largest);
}

phimix_status phimix_solve(phimix_linsolve *ls, int slot, double *x)
{
    const phimix_operator *const a = ls->system.a;
    const phimix_factors *const factors = ls->store->slot + slot;
    ls->system.counts->solves++;
    if (phimix_solves_by_user(a, factors->width))
        return phimix_group_agree(a->group, solve_by_user(ls, factors, x));
    if (factors->sparse)
        phimix_sparse_solve(&ls->store->analysis, (int)a->n, factors, x);
    else
        phimix_band_solve(band_of(ls), (int)a->n, factors, x);
    if (isfinite(phimix_largest(a->n * factors->width, x)))
        return PHIMIX_OK;
    ls->was_singular = true;
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                       "M - gamma A is so nearly singular that a solve overflows");
}

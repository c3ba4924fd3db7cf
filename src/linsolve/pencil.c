#include "linsolve/pencil.h"

#include <float.h>
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "linsolve/klu.h"
#include "operator/entries.h"

enum {
    LARGEST_FORMED = 2048, /* of a callback, whose matrix takes n products and n^2 numbers */
    SPARE_VECTORS = 3,
    BYTES_OF_AN_ENTRY = 48, /* in the rows, and in their transpose */
    USUAL_ITERATIONS = 60   /* of a solve on a mesh in three dimensions, with its refinement */
};

/* Of a band that is not worth having, where KLU is missing. */
static const double largest_band = 0x1p29;

/* Inexact solves are for a gamma of about the time over the first number. On average they lower a
 * residual by e to the second share of the tolerance's power. */
static const double usual_ratio = 10, share_of_decay = 0.75;

/* They cannot be refined, so the rounding of M - gamma A, times this, must be within the tolerance
 * or below the second number. */
static const double rounding_gain = 16, negligible_rounding = 1e-11;

/* They go ahead without a look at factors if they cost less than this many analyses; or up to
 * the second number more, where the band hints at large fronts. */
static const double analyses_to_spare = 4, analyses_for_fronts = 16;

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

bool phimix_solves_by_user(const phimix_operator *a, int width)
{
    return a->solves.z || (width == 1 && a->solves.real);
}

static bool has_rows(const phimix_pencil *p)
{
    return p->store && p->store->has_rows;
}

static phimix_band band_of(phimix_pencil *p)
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

static double entries_of(const phimix_operator *a)
{
    return a->matrix ? a->matrix->most_entries : (double)a->n * (double)a->n;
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

/* What the entries are, or until they are sorted, what they seem to be. */
static phimix_linear_system system_of(phimix_pencil *p, int width)
{
    static const phimix_rows to_come;
    const phimix_operator *const a = p->call.a;
    phimix_pencil_store *const store = p->store;
    const bool by_user = phimix_solves_by_user(a, width);
    const double entries = has_rows(p) ? phimix_rows_entries(&store->a) : entries_of(a);
    return (phimix_linear_system){
        .n = a->n,
        .group = a->group,
        .a = has_rows(p) ? &store->a : &to_come,
        .m = has_rows(p) && a->mass.m ? &store->m : NULL,
        .entries = entries,
        .band = by_user ? (phimix_band){0} : band_of(p),
        .lacks_identity = p->call.without_shift,
        .is_hermitian = has_rows(p) ? store->gap.is_hermitian
                                    : phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC,
        .multiply = multiply,
        .product_cost = phimix_stored_product_cost(0, a->mass.m ? 2 * entries : entries),
        .solve = by_user ? solve_by_user : NULL,
        .context = p,
        .memory = (p->call.memory + 1) / 2,
        .counts = p->call.counts,
        .cycles = store ? &store->cycles : NULL};
}

static phimix_solve_need need_of(const phimix_pencil *p, double complex gamma, int width,
                                 bool pivoting)
{
    const bool may_iterate =
        pivoting && !p->call.without_shift && !(p->store && p->store->has_stalled);
    return (phimix_solve_need){p->call.without_shift ? -1 : gamma, width,
                               pivoting ? PHIMIX_PIVOTS_NEEDED : PHIMIX_PIVOTS_HARMFUL,
                               PHIMIX_USUAL_SOLVES, may_iterate ? USUAL_ITERATIONS : 0};
}

phimix_jacobi_system phimix_jacobi_system_of(const phimix_pencil *p, double gamma)
{
    const phimix_operator *const a = p->call.a;
    return (phimix_jacobi_system){a->mass.m ? a->mass.m->matrix : NULL,
                                  a->matrix,
                                  gamma,
                                  phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC,
                                  a->mass.inverse_diagonal,
                                  1,
                                  p->call.team};
}

/* Of a typical row of A, over one of M. */
static double typical_rate(const phimix_operator *a)
{
    const phimix_matrix *const m = a->mass.m ? a->mass.m->matrix : NULL;
    return a->matrix->scale * a->matrix->sample.row_sum / (m ? m->scale * m->sample.row_sum : 1);
}

/* Half the root of the condition number, which the steps across the mesh limit. */
double phimix_jacobi_pace(const phimix_pencil *p, double gamma)
{
    const phimix_operator *const a = p->call.a;
    const phimix_pattern *const pattern = &a->matrix->pattern;
    const double across =
        fmax((double)pattern->slices / (pattern->band + 1), phimix_pow((double)a->n, 1.0 / 3));
    const double of_mass = a->mass.m ? a->mass.pace : 0;
    const double pace = sqrt(fmin(fabs(gamma) * typical_rate(a), across * across) / 4 +
                             fmax(of_mass * of_mass / 4, 1));
    return pace * phimix_exp(p->store ? p->store->inexact.slowness : 0);
}

double phimix_cost_of_jacobi_product(const phimix_pencil *p)
{
    const phimix_operator *const a = p->call.a;
    return phimix_jacobi_product_cost(
               fmax(a->matrix->product_cost, a->mass.m ? a->mass.m->matrix->product_cost : 0),
               (double)a->n, 1) /
           PHIMIX_WEIGHT_OF_SOLVES;
}

static bool may_be_inexact(const phimix_pencil *p, int width)
{
    const phimix_operator *const a = p->call.a;
    if (width != 1 || p->call.time == 0 || !a->matrix || a->group || phimix_solves_by_user(a, 1) ||
        (a->mass.m && a->mass.pace == 0) || (p->store && p->store->inexact.has_failed) ||
        !(typical_rate(a) > 0))
        return false;
    const double size =
        a->mass.m ? p->call.size_over_mass * p->call.time : phimix_known_size(a, p->call.time);
    return rounding_gain * phimix_format_roundoff(PHIMIX_DOUBLE) * size <=
           fmax(p->call.rtol, negligible_rounding);
}

static double sorting_cost(const phimix_pencil *p)
{
    return has_rows(p) ? 0
                       : phimix_pencil_cost(entries_of(p->call.a) * (p->call.a->mass.m ? 2 : 1));
}

phimix_solve_plan phimix_pencil_plan(phimix_pencil *p, int width)
{
    const phimix_linsolve ls = {system_of(p, width), has_rows(p) ? p->store->solves.kept : NULL};
    const phimix_solve_plan direct = phimix_plan_solves(&ls, need_of(p, 0, width, true));
    if (!may_be_inexact(p, width))
        return direct;
    const phimix_jacobi_system system = phimix_jacobi_system_of(p, 0);
    const double decay = -share_of_decay * phimix_log(fmin(fmax(p->call.rtol, DBL_EPSILON), 0.01));
    phimix_solve_plan plan = {PHIMIX_BY_JACOBI,
                              .factor = phimix_jacobi_forming_cost(entries_of(p->call.a)),
                              .solve = decay * phimix_jacobi_pace(p, p->call.time / usual_ratio) *
                                       phimix_cost_of_jacobi_product(p),
                              .bytes = (double)phimix_jacobi_bytes(&system)};
    const double all = plan.factor + PHIMIX_USUAL_SOLVES * plan.solve;
    if (all > sorting_cost(p) + direct.factor + PHIMIX_USUAL_SOLVES * direct.solve ||
        (p->call.memory > 0 && plan.bytes > (double)p->call.memory / 2))
        return direct;
    /* The last front is about half as wide as a mesh's band, and the others cost a few times as
     * much. */
    const double look = sorting_cost(p) + direct.analysis,
                 front = p->call.a->matrix->pattern.band * (PHIMIX_SLICE / 2.0);
    const double likely = fmin(phimix_frontal_factor_cost(0, 0, 2 * front * front * front),
                               analyses_for_fronts * look);
    plan.analysis = all > analyses_to_spare * look + likely ? direct.analysis : 0;
    return plan;
}

const char *phimix_pencil_why_unsupported(phimix_pencil *p, int width)
{
    const phimix_operator *const a = p->call.a;
    if (phimix_solves_by_user(a, width))
        return NULL;
    if (a->solves.real && (a->group || !a->matrix))
        return "complex problems and the entrywise norm need a complex shifted solve, and the "
               "operator has only a real one";
    if (a->group)
        return "across ranks, the rational engine needs a shifted solve of your own";
    if (!a->matrix && a->n > LARGEST_FORMED)
        return "the rational engine needs a stored matrix or a shifted solve, beyond 2048 rows";
    if (phimix_has_klu)
        return NULL;
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    return plan.iterates || plan.kind == PHIMIX_BY_JACOBI || plan.bytes <= largest_band
               ? NULL
               : "the matrix is neither small nor banded, and phimix was built without KLU: "
                 "install SuiteSparse and build it again, or give a shifted solve";
}

double phimix_bytes_held_by(const phimix_pencil *p)
{
    const phimix_pencil_store *const s = p->store;
    return s ? phimix_bytes_of_factors(&s->solves) +
                   (double)(s->a.block.bytes + s->m.block.bytes + s->spare.bytes +
                            s->inexact.jacobi.block.bytes)
             : 0;
}

double phimix_least_solve_cost(const phimix_operator *a)
{
    const double rows = (double)phimix_most_rows(a);
    return phimix_sparse_solve_cost(rows, a->matrix ? entries_of(a) : rows, 1);
}

/* Inexact solves with a symmetric matrix can do without. */
static bool needs_rows(phimix_pencil *p, int width)
{
    if (has_rows(p) || phimix_solves_by_user(p->call.a, width))
        return false;
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    return plan.kind != PHIMIX_BY_JACOBI || plan.analysis > 0 ||
           !phimix_jacobi_system_of(p, 0).is_hermitian;
}

double phimix_preparation_cost(phimix_pencil *p, int width)
{
    return needs_rows(p, width) ? sorting_cost(p) : 0;
}

static double bytes_of_rows(const phimix_pencil *p)
{
    return has_rows(p) ? (double)(p->store->a.block.bytes + p->store->m.block.bytes)
                       : BYTES_OF_AN_ENTRY * entries_of(p->call.a);
}

static double bytes_of_spare(const phimix_pencil *p)
{
    return 2 * SPARE_VECTORS * (double)sizeof(double) * (double)p->call.a->n;
}

double phimix_pencil_bytes(phimix_pencil *p, int width, int sets)
{
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    if (plan.kind == PHIMIX_BY_JACOBI)
        return bytes_of_spare(p) + plan.bytes +
               (has_rows(p) || needs_rows(p, width) ? bytes_of_rows(p) : 0);
    const double slack = 1.5, columns = plan.kind == PHIMIX_KLU ? BYTES_OF_AN_ENTRY / 2.0 : 0;
    return plan.kind == PHIMIX_CALLERS_SOLVE
               ? bytes_of_spare(p)
               : bytes_of_spare(p) + bytes_of_rows(p) + columns * entries_of(p->call.a) +
                     (plan.analysis > 0 ? 0 : slack * sets * plan.bytes);
}

static phimix_status no_room(const phimix_pencil *p, const char *what)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the %s of a matrix with n = %" PRId64,
                       what, p->call.a->n);
}

static phimix_status check_limit(const phimix_pencil *p, double more)
{
    const double bytes = bytes_of_spare(p) + bytes_of_rows(p) +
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
    if (has_rows(p))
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
    if (!p->store || !phimix_buffer_reserve(&p->store->spare, (int64_t)bytes_of_spare(p), 1))
        return no_room(p, "solves");
    return needs_rows(p, width) ? phimix_sort_pencil(p) : PHIMIX_OK;
}

phimix_status phimix_pencil_prepare(phimix_pencil *p, int width)
{
    PHIMIX_TRY(phimix_group_agree(p->call.a->group, make_room(p, width)));
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    if (plan.kind == PHIMIX_BY_JACOBI && plan.analysis == 0)
        return PHIMIX_OK;
    p->store->solves.system = system_of(p, width);
    return phimix_analyse_solves(&p->store->solves, need_of(p, 0, width, true),
                                 &(phimix_solve_plan){0});
}

const phimix_factors *phimix_pencil_factors(const phimix_pencil *p, int slot)
{
    const phimix_factors *const factors =
        has_rows(p) ? phimix_factors_in(&p->store->solves, slot) : NULL;
    return factors && factors->need.width > 0 ? factors : NULL;
}

bool phimix_is_factorised(const phimix_pencil *p, int slot, double complex gamma, int width)
{
    const phimix_factors *const kept = phimix_factors_in(&p->store->solves, slot);
    return kept && kept->need.width == width &&
           kept->need.gamma == need_of(p, gamma, width, true).gamma;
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
    p->store->solves.system = system_of(p, width);
    return factorise(p, slot, need_of(p, gamma, width, pivoting));
}

phimix_status phimix_factorise_rows(phimix_pencil *p, int slot, const phimix_rows *a,
                                    const phimix_rows *m)
{
    phimix_linear_system *const system = &p->store->solves.system;
    *system = system_of(p, 1);
    system->a = a;
    system->m = m;
    system->is_hermitian = false;
    system->solve = NULL;
    system->band = band_of(p);
    return factorise(p, slot, need_of(p, 1, 1, false));
}

/* Where an iteration stalls, complete factors take over. */
phimix_status phimix_pencil_solve(phimix_pencil *p, int slot, double *x)
{
    phimix_linsolve *const ls = &p->store->solves;
    const phimix_factors *const factors = phimix_factors_in(ls, slot);
    const int64_t n = p->call.a->n;
    if (factors->kind == PHIMIX_CALLERS_SOLVE)
        return phimix_group_agree(p->call.a->group, phimix_solve(ls, slot, half_the_digits, x));
    double *const b = (double *)p->store->spare.data + 2 * n * (SPARE_VECTORS - 1);
    if (factors->iterates)
        memcpy(b, x, (size_t)n * sizeof *x);
    if (phimix_solve(ls, slot, half_the_digits, x) != PHIMIX_OK) {
        p->store->has_stalled = true;
        PHIMIX_TRY(factorise(p, slot, need_of(p, factors->need.gamma, 1, true)));
        return phimix_pencil_solve(p, slot, memcpy(x, b, (size_t)n * sizeof *x));
    }
    if (isfinite(phimix_largest(n * factors->need.width, x)))
        return PHIMIX_OK;
    p->was_singular = true;
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                       "M - gamma A is so nearly singular that a solve overflows");
}

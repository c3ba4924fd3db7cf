#include "operator/prepare.h"

#include "base/error.h"
#include "base/small.h"
#include "base/wide.h"
#include "operator/balance.h"

enum {
    WELL_SAMPLED_ROWS = 512 /* from which the sample cannot miss half of them */
};

/* Balancing is kept if it lowers the norm by this factor. */
static const double notable_gain = 4;

static bool may_be_second_order(const phimix_operator *a)
{
    const phimix_matrix *const m = a->matrix;
    return !a->group && m->width == 1 && a->n % 2 == 0 &&
           (m->sample.has_lone_entry || a->n < WELL_SAMPLED_ROWS) &&
           phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_GENERAL &&
           !m->bounds->is_skew_off_diagonal && m->bounds->highest_by_sums > 0;
}

bool phimix_may_prepare(const phimix_operator *a, double t, bool thorough)
{
    if (!a->matrix || t == 0)
        return false;
    if (a->mass.m) /* the user's solves are for M itself */
        return a->mass.is_diagonal && !a->solves.real && !a->solves.z;
    return phimix_seems_unbalanced(a, t) || (thorough && may_be_second_order(a));
}

static double inverse_mass(const phimix_operator *a, const int32_t *order, int64_t i)
{
    return a->mass.m ? a->mass.inverse_diagonal[phimix_users_index(order, i)] : 1;
}

static void form(phimix_prepared *p, const phimix_operator *a)
{
    phimix_similar *const similar = &p->similar;
    double squares = 0;
    for (int64_t i = 0; i < a->n; i++)
        squares += similar->unit[i] * similar->unit[i];
    p->typical_unit = sqrt(phimix_group_sum(a->group, squares) / (double)phimix_whole_size(a));
    p->has_units = p->typical_unit < 1;
    phimix_similar_form(similar, a);
}

/* In the nearest powers of two to the units that are set, which add no rounding. */
static void form_in_units(phimix_prepared *p, const phimix_operator *a, const int32_t *order)
{
    double *const unit = p->similar.unit;
    const double largest = phimix_group_max(a->group, phimix_largest(a->n, unit));
    for (int64_t i = 0; i < a->n; i++) {
        unit[i] = phimix_power_below(sqrt(2.0) * unit[i] / largest);
        p->similar.left[i] = inverse_mass(a, order, i) / unit[i];
    }
    form(p, a);
}

static bool keeps_symmetry(const phimix_operator *a)
{
    return isfinite(a->mass.spread) && (phimix_operator_symmetry(a) != PHIMIX_SYMMETRY_GENERAL ||
                                        a->matrix->bounds->is_skew_off_diagonal);
}

/* S A S, for S = 1 / sqrt(M). Its discs are wider than those of A, whose bounds on the symmetric
 * part carry over. */
static void fold_symmetrically(phimix_prepared *p, const phimix_operator *a, const int32_t *order)
{
    const double most = phimix_group_max(a->group, phimix_largest(a->n, a->mass.inverse_diagonal));
    const double least = most / a->mass.spread, above = 2 * phimix_power_below(sqrt(most));
    for (int64_t i = 0; i < a->n; i++) {
        const double root = sqrt(inverse_mass(a, order, i));
        p->similar.unit[i] = root / above;
        p->similar.left[i] = root * above;
    }
    form(p, a);
    for (int part = 0; part < a->matrix->width; part++) {
        const phimix_bounds *const given = a->matrix->bounds + part;
        phimix_bounds *const own = p->similar.matrix.bounds + part;
        own->highest = fmin(own->highest, given->highest * (given->highest > 0 ? most : least));
        own->lowest = fmax(own->lowest, given->lowest * (given->lowest < 0 ? most : least));
    }
}

static void fold_into_rows(phimix_prepared *p, const phimix_operator *a, const int32_t *order)
{
    for (int64_t i = 0; i < a->n; i++)
        p->similar.unit[i] = 1;
    form_in_units(p, a, order);
}

/* Tells whether that helps. */
static bool balance(phimix_prepared *p, const phimix_operator *a, const int32_t *order, double t)
{
    const phimix_operator *const folded = a->mass.m ? &p->similar.a : a;
    const double before = phimix_matrix_size(folded->matrix);
    if (!phimix_seems_unbalanced(folded, t))
        return false;
    if (phimix_balance(folded->matrix, t, &p->similar)) {
        form_in_units(p, a, order);
        if (notable_gain * phimix_matrix_size(&p->similar.matrix) <= before)
            return true;
    }
    if (a->mass.m)
        fold_into_rows(p, a, order);
    return false;
}

static bool make(phimix_prepared *p, const phimix_operator *a, const int32_t *order, double t)
{
    phimix_similar *const similar = &p->similar;
    p->second_order = (phimix_second_order){0};
    if (a->mass.m && keeps_symmetry(a)) {
        fold_symmetrically(p, a, order);
        return true;
    }
    if (p->is_thorough && may_be_second_order(a)) {
        for (int64_t i = 0; i < a->n; i++)
            similar->left[i] = inverse_mass(a, order, i);
        p->second_order = phimix_find_second_order(a->matrix, similar->left, phimix_least_entry(t),
                                                   similar->unit, similar->halves);
    }
    if (p->second_order.is_found) {
        form_in_units(p, a, order);
        return true;
    }
    if (a->mass.m)
        fold_into_rows(p, a, order);
    return balance(p, a, order, t) || a->mass.m;
}

phimix_status phimix_prepare(phimix_prepared *p, const phimix_operator *a, const int32_t *order,
                             double t, bool thorough)
{
    const uint64_t stamp[2] = {a->matrix->stamp, a->mass.m ? a->mass.m->matrix->stamp : 0};
    const double least = a->mass.m && keeps_symmetry(a) ? 0 : phimix_least_entry(t);
    const bool is_kept = p->similar.block.data && p->stamp[0] == stamp[0] &&
                         p->stamp[1] == stamp[1] && p->least_entry == least &&
                         p->is_thorough == thorough;
    if (phimix_group_max(a->group, !is_kept) > 0) {
        p->stamp[0] = 0;
        PHIMIX_TRY(phimix_similar_reserve(&p->similar, a));
        p->is_thorough = thorough;
        p->helps = make(p, a, order, t);
        memcpy(p->stamp, stamp, sizeof stamp);
        p->least_entry = least;
    }
    p->similar.a.solves = a->solves;
    p->similar.a.mass = (phimix_mass){0};
    return PHIMIX_OK;
}

#include "linsolve/pencil_plan.h"

#include <float.h>

#include "base/cost.h"
#include "linsolve/klu.h"

enum {
    LARGEST_FORMED = 2048, /* of a callback, whose matrix takes n products and n^2 numbers */
    BYTES_OF_AN_ENTRY = 48 /* in the rows, and in their transpose */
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
    return phimix_pencil_has_rows(p) ? 0
                                     : phimix_pencil_cost(phimix_entries_to_sort(p->call.a) *
                                                          (p->call.a->mass.m ? 2 : 1));
}

phimix_solve_plan phimix_pencil_plan(phimix_pencil *p, int width)
{
    const phimix_linsolve ls = {phimix_pencil_system(p, width),
                                phimix_pencil_has_rows(p) ? p->store->solves.kept : NULL};
    const phimix_solve_plan direct = phimix_plan_solves(&ls, phimix_pencil_need(p, 0, width, true));
    if (!may_be_inexact(p, width))
        return direct;
    const phimix_jacobi_system system = phimix_jacobi_system_of(p, 0);
    const double decay = -share_of_decay * phimix_log(fmin(fmax(p->call.rtol, DBL_EPSILON), 0.01));
    phimix_solve_plan plan = {
        PHIMIX_BY_JACOBI, .factor = phimix_jacobi_forming_cost(phimix_entries_to_sort(p->call.a)),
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
    return phimix_sparse_solve_cost(rows, a->matrix ? phimix_entries_to_sort(a) : rows, 1);
}

bool phimix_pencil_needs_rows(phimix_pencil *p, int width)
{
    if (phimix_pencil_has_rows(p) || phimix_solves_by_user(p->call.a, width))
        return false;
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    return plan.kind != PHIMIX_BY_JACOBI || plan.analysis > 0 ||
           !phimix_jacobi_system_of(p, 0).is_hermitian;
}

double phimix_preparation_cost(phimix_pencil *p, int width)
{
    return phimix_pencil_needs_rows(p, width) ? sorting_cost(p) : 0;
}

double phimix_bytes_of_pencil_rows(const phimix_pencil *p)
{
    return phimix_pencil_has_rows(p) ? (double)(p->store->a.block.bytes + p->store->m.block.bytes)
                                     : BYTES_OF_AN_ENTRY * phimix_entries_to_sort(p->call.a);
}

double phimix_bytes_of_pencil_spare(const phimix_pencil *p)
{
    return 2 * PHIMIX_PENCIL_SPARES * (double)sizeof(double) * (double)p->call.a->n;
}

double phimix_pencil_bytes(phimix_pencil *p, int width, int sets)
{
    const phimix_solve_plan plan = phimix_pencil_plan(p, width);
    if (plan.kind == PHIMIX_BY_JACOBI)
        return phimix_bytes_of_pencil_spare(p) + plan.bytes +
               (phimix_pencil_has_rows(p) || phimix_pencil_needs_rows(p, width)
                    ? phimix_bytes_of_pencil_rows(p)
                    : 0);
    const double slack = 1.5, columns = plan.kind == PHIMIX_KLU ? BYTES_OF_AN_ENTRY / 2.0 : 0;
    return plan.kind == PHIMIX_CALLERS_SOLVE
               ? phimix_bytes_of_pencil_spare(p)
               : phimix_bytes_of_pencil_spare(p) + phimix_bytes_of_pencil_rows(p) +
                     columns * phimix_entries_to_sort(p->call.a) +
                     (plan.analysis > 0 ? 0 : slack * sets * plan.bytes);
}

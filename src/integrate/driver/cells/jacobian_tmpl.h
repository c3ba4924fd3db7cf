/* The lanes' derivatives at the base. As in model/differences.h, nothing is moved across zero. */
#include "integrate/driver/cells/lanes.h"
#include "integrate/model/differences.h"

/* The weights, the typical sizes, and the norms of u and f. */
static void weigh(phimix_crew *c)
{
    const phimix_lanes *const u = c->u, *const f = c->f;
    phimix_lanes *const weight = c->weight, *const typical = c->typical;
    phimix_lanes largest = {0};
    const double rtol = c->rtol, reach = 1e-3 * c->job->span;
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            largest.at[l] = phimix_larger(phimix_larger(reach * fabs(f[i].at[l]), fabs(u[i].at[l])),
                                          largest.at[l]);
    EACH_LANE(l)
        largest.at[l] = largest.at[l] > 0 ? largest.at[l] : 1;
    for (int32_t i = 0; i < c->n; i++) {
        const double atol = c->cells->atol[i], negligible = atol / rtol;
        EACH_LANE(l) {
            weight[i].at[l] = 1 / (rtol * fabs(u[i].at[l]) + atol);
            typical[i].at[l] = phimix_typical_size(u[i].at[l], negligible, largest.at[l]);
        }
    }
    if (c->first & c->busy) {
        c->size = weighted_norm(c, u);
        c->rate = weighted_norm(c, f);
    }
}

/* The first point of a difference lies outwards. The second lies inwards if there is room. */
INLINE double point_of(double u, double shift, bool is_second)
{
    const double outwards = u < 0 ? -shift : shift;
    return moved_on_own_side(u, !is_second ? outwards : fabs(u) > shift ? -outwards : 2 * outwards);
}

/* From the slope of a line to that of the parabola through the second point too. */
INLINE void add_second_point(phimix_crew *c, int32_t j, const phimix_lanes *share,
                             const phimix_lanes *is_central)
{
    const phimix_colouring *const k = &c->colouring;
    phimix_lanes on_first, on_second;
    EACH_LANE(l) {
        const double u = c->u[j].at[l], b = c->probe_u[j].at[l] - u;
        const double a = point_of(u, share->at[l] * c->typical[j].at[l], false) - u;
        on_first.at[l] = a * phimix_weight_in_slope(a, b);
        on_second.at[l] = phimix_weight_in_slope(b, a);
    }
    for (int32_t at = k->column_start[j], previous = -1; at < k->column_start[j + 1];
         previous = k->row[at++]) {
        const phimix_lanes *const f = c->f + k->row[at], *const moved = c->probe_f + k->row[at];
        phimix_lanes *const value = c->value + k->entry[at];
        if (k->row[at] != previous)
            EACH_LANE(l) {
                const double both =
                    on_first.at[l] * value->at[l] + on_second.at[l] * (moved->at[l] - f->at[l]);
                value->at[l] = is_central->at[l] > 0 ? both : value->at[l];
            }
    }
}

/* An entry that the pattern repeats keeps its zero. */
INLINE void set_column(phimix_crew *c, int32_t j)
{
    const phimix_colouring *const k = &c->colouring;
    phimix_lanes inverse;
    EACH_LANE(l)
        inverse.at[l] = 1 / (c->probe_u[j].at[l] - c->u[j].at[l]);
    for (int32_t at = k->column_start[j], previous = -1; at < k->column_start[j + 1];
         previous = k->row[at++]) {
        const phimix_lanes *const f = c->f + k->row[at], *const moved = c->probe_f + k->row[at];
        phimix_lanes *const value = c->value + k->entry[at];
        if (k->row[at] != previous)
            EACH_LANE(l)
                value->at[l] = inverse.at[l] * (moved->at[l] - f->at[l]);
    }
}

INLINE void difference(phimix_crew *c, phimix_lane_set set, bool is_second)
{
    const phimix_colouring *const k = &c->colouring;
    const phimix_lanes is_central = flags_of(c->central);
    phimix_lanes share;
    EACH_LANE(l)
        share.at[l] = is_central.at[l] > 0 ? CENTRAL_PERTURBATION : ONE_SIDED_PERTURBATION;
    for (const int32_t *start = k->colour_start; start < k->colour_start + k->colours; start++) {
        const int32_t *const first = k->column + start[0], *const end = k->column + start[1];
        for (const int32_t *j = first; j < end; j++) {
            const phimix_lanes *const u = c->u + *j, *const typical = c->typical + *j;
            phimix_lanes *const point = c->probe_u + *j;
            EACH_LANE(l)
                point->at[l] = point_of(u->at[l], share.at[l] * typical->at[l], is_second);
        }
        call(c, set, &c->t, c->probe_u, c->probe_f);
        for (const int32_t *j = first; j < end; j++) {
            if (is_second)
                add_second_point(c, *j, &share, &is_central);
            else
                set_column(c, *j);
            copy_lanes(c->probe_u + *j, c->u + *j, 1);
        }
    }
}

/* The diagonal of J, and its largest sum over a row. */
static void survey_jacobian(phimix_crew *c)
{
    const phimix_rows *const j = &c->pattern;
    const phimix_lanes *const value = c->value;
    phimix_lanes norm = {0};
    for (int32_t i = 0; i < c->n; i++) {
        phimix_lanes sum = {0}, diagonal = {0};
        for (int32_t e = j->start[i]; e < j->start[i + 1]; e++) {
            const double on_diagonal = j->column[e] == i;
            EACH_LANE(l) {
                sum.at[l] += fabs(value[e].at[l]);
                diagonal.at[l] += on_diagonal * value[e].at[l];
            }
        }
        EACH_LANE(l) {
            c->diagonal[i].at[l] = diagonal.at[l];
            norm.at[l] = phimix_larger(sum.at[l], norm.at[l]);
        }
    }
    c->norm = norm;
}

static void linearise(phimix_crew *c)
{
    const phimix_cell_routine *const given = &c->cells->jacobian;
    if (c->fresh) {
        call(c, c->fresh, &c->t, c->u, c->probe_f);
        copy_in(c, c->fresh, c->f, c->probe_f);
    }
    weigh(c);
    phimix_count_lanes(c, PHIMIX_COUNT_JACOBIANS, c->busy);
    if (phimix_is_routine(given)) {
        call_routine(c, given, PHIMIX_OWN_CELLS, c->busy, &c->t, c->u,
                     phimix_rows_entries(&c->pattern), c->value);
    } else {
        copy_lanes(c->probe_u, c->u, c->n);
        difference(c, c->busy, false);
        if (c->busy & c->central)
            difference(c, c->busy & c->central, true);
    }
    survey_jacobian(c);
}

/* If f is the same at the later of two times, it is taken not to depend on t. */
static void difference_in_time(phimix_crew *c)
{
    phimix_lanes near, far, change = {0};
    const phimix_lanes *const f = c->f, *const at_far = c->probe_f;
    phimix_lanes *const df_dt = c->df_dt;
    EACH_LANE(l) {
        const double offset = phimix_offset_in_time(c->t.at[l], c->h.at[l]);
        near.at[l] = c->t.at[l] + offset;
        far.at[l] = c->t.at[l] + 2 * offset;
    }
    keep_within_span(c, &near);
    keep_within_span(c, &far);
    call(c, c->busy, &far, c->u, c->probe_f);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            change.at[l] += fabs(at_far[i].at[l] - f[i].at[l]);
    EACH_LANE(l)
        change.at[l] = ((near.at[l] == c->t.at[l]) | (near.at[l] == far.at[l])) ? 0 : change.at[l];
    c->driven = beyond(c->busy, &change, 0);
    if (c->driven)
        call(c, c->driven, &near, c->u, df_dt);
    const phimix_lanes is_driven = flags_of(c->driven);
    phimix_lanes on_near, on_far;
    EACH_LANE(l) {
        on_near.at[l] = phimix_weight_in_slope(near.at[l] - c->t.at[l], far.at[l] - c->t.at[l]);
        on_far.at[l] = phimix_weight_in_slope(far.at[l] - c->t.at[l], near.at[l] - c->t.at[l]);
    }
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double slope = on_near.at[l] * (df_dt[i].at[l] - f[i].at[l]) +
                                 on_far.at[l] * (at_far[i].at[l] - f[i].at[l]);
            df_dt[i].at[l] = is_driven.at[l] > 0 ? slope : 0;
        }
}

#include "integrate/driver/f77/learnt.h"

#include <string.h>

#include "base/digest.h"
#include "integrate/model/jacobian.h"

enum {
    LAYOUT = 1,             /* goes into the checksum, and changes with anything here */
    LEAD = 2,               /* doubles: the checksum, and the length */
    SCALARS = 34,           /* in single */
    COUNTED_STEPS = 1 << 20 /* which single holds exactly */
};

/* The same code saves and loads. */
typedef struct {
    char *next, *end;
    bool loads;
} carrier;

static bool fits(const carrier *c, int64_t bytes)
{
    return bytes <= c->end - c->next;
}

static void carry(carrier *c, void *data, int64_t bytes)
{
    memcpy(c->loads ? data : c->next, c->loads ? (void *)c->next : data, (size_t)bytes);
    c->next += bytes;
}

/* Scalars only steer, so single precision will do, and small systems have little room. */
static double carried(carrier *c, double x)
{
    float single = !(x < 1e30) ? 1e30F : x < -1e30 ? -1e30F : (float)x;
    carry(c, &single, sizeof single);
    return single;
}

#define CARRY(c, x) ((x) = (__typeof__(x))carried(c, (double)(x)))

/* With a bit for each further part that follows, which it returns. */
static unsigned carry_scalars(carrier *c, phimix_ode *ode, unsigned parts)
{
    phimix_learnt *const l = &ode->model.learnt;
    phimix_control *const control = &ode->control;
    phimix_switching *const s = &ode->switching;
    phimix_stiffness *const stiffness = &ode->stiffness;
    phimix_past_notes *const notes = &ode->step.notes;
    bool has_begun = s->structure == ode->model.structure + 1;
    bool *const flags[] = {&has_begun,
                           &l->central,
                           &l->is_rough,
                           &s->implicit,
                           &s->on_trial,
                           &s->by_newton,
                           &control->trend.was_telling,
                           &stiffness->is_known,
                           &stiffness->is_absent};
    unsigned bits = parts;
    for (size_t k = 0; k < sizeof flags / sizeof *flags; k++)
        bits = bits << 1 | *flags[k];
    CARRY(c, bits);
    for (size_t k = sizeof flags / sizeof *flags; k-- > 0; bits >>= 1)
        *flags[k] = bits & 1;
    s->structure = has_begun;

    /* Counts that only rise are kept as distances from now. */
    double *const moments[] = {&l->next_search, &s->since, &stiffness->began, &stiffness->due};
    const double now = l->cycles, kept = carried(c, now);
    l->cycles = c->loads ? kept : now;
    for (size_t k = 0; k < sizeof moments / sizeof *moments; k++)
        *moments[k] = l->cycles + carried(c, *moments[k] - now);
    const int64_t index = ode->step.index;
    const int64_t age =
        (int64_t)carried(c, fmin((double)(index - stiffness->since), COUNTED_STEPS));
    ode->step.index =
        (int64_t)carried(c, (double)(index < COUNTED_STEPS ? index : index - COUNTED_STEPS / 2));
    stiffness->since = ode->step.index - age;

    double *const reals[] = {&l->norm,
                             &l->error_rate,
                             &control->trend.last_factor,
                             &control->last_norm,
                             &control->growth_limit,
                             &s->cycles,
                             &s->length,
                             &s->lead,
                             s->calibration,
                             s->calibration + 1,
                             &s->patience,
                             &s->planned,
                             &stiffness->patience,
                             &stiffness->least_length,
                             &ode->step.stiffness,
                             &ode->along.panel,
                             &notes->extra_updates,
                             &l->nonzeros,
                             &notes->caution};
    for (size_t k = 0; k < sizeof reals / sizeof *reals; k++)
        CARRY(c, *reals[k]);
    int *const counts[] = {&l->fine_steps,
                           &l->straddles,
                           &control->onsets,
                           &control->settling,
                           &stiffness->limited_steps,
                           &notes->equal_steps,
                           &notes->next_order};
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++)
        CARRY(c, *counts[k]);
    return bits;
}

enum {
    DEPTHS = 1,
    PATTERN = 2,
    VALUES = 4,
    FULL = 8
};

static int64_t pattern_bytes(const phimix_rows *rows)
{
    return (int64_t)sizeof(phimix_dense_rows) +
           (rows->n + 1 + (int64_t)phimix_rows_entries(rows)) * 4;
}

/* Only Newton's method has a use for old values. */
static unsigned parts_that_fit(const phimix_ode *ode, int64_t room)
{
    const phimix_jacobian *const j = &ode->model.jacobian;
    const int64_t n = ode->model.n;
    const bool keeps_values = ode->traits.is_multistep && j->is_known;
    unsigned parts = 0;
    if (ode->has_depths && (room -= n * 8) >= 0)
        parts |= DEPTHS;
    if (j->discovered && (room -= pattern_bytes(&j->rows)) >= 0)
        parts |= PATTERN;
    if (keeps_values && (j->has_full ? n * n : (int64_t)phimix_rows_entries(&j->rows)) * 8 <= room)
        parts |= j->has_full ? FULL : j->rows.start ? VALUES : 0;
    return parts;
}

/* The checksum vouches for it. */
static bool load_pattern(carrier *c, phimix_model *model)
{
    phimix_jacobian made = {.discovered = true};
    carry(c, &made.dense, sizeof made.dense);
    const int32_t *const start = (const void *)c->next, *const column = start + model->n + 1;
    c->next = (char *)(column + start[model->n]);
    const phimix_learnt learnt = model->learnt;
    if (model->jacobian.rows.start ||
        phimix_make_jacobian(model, (phimix_indices){start, false, 0},
                             (phimix_indices){column, false, 0}, &made) != PHIMIX_OK)
        return false;
    phimix_replace_jacobian(model, made);
    model->learnt = learnt;
    return true;
}

static void carry_parts(carrier *c, phimix_ode *ode, unsigned parts)
{
    phimix_model *const model = &ode->model;
    phimix_jacobian *const j = &model->jacobian;
    const int64_t n = model->n;
    ode->has_depths = parts & DEPTHS;
    if (parts & DEPTHS)
        carry(c, ode->depth, n * 8);
    if (parts & PATTERN && c->loads && !load_pattern(c, model))
        return;
    if (parts & PATTERN && !c->loads) {
        carry(c, &j->dense, sizeof j->dense);
        carry(c, j->rows.start, (n + 1) * 4);
        carry(c, j->rows.column, (int64_t)phimix_rows_entries(&j->rows) * 4);
    }
    const phimix_rows *const rows = parts & FULL ? &j->full : &j->rows;
    if (!(parts & (VALUES | FULL)) || (parts & FULL && phimix_reserve_full(model) != PHIMIX_OK) ||
        !rows->start || !fits(c, (int64_t)phimix_rows_entries(rows) * 8))
        return;
    carry(c, rows->value, (int64_t)phimix_rows_entries(rows) * 8);
    j->is_known = true;
    j->has_full = parts & FULL;
    model->learnt.inexact = model->learnt.is_rough || j->dense.count > 0;
    model->stamp++;
}

static double checksum(const phimix_ode *ode, const double *room, int64_t length)
{
    const phimix_fingerprint print = phimix_fingerprint_of(room + 1, (length - 1) * 8);
    uint64_t sum = (uint64_t)ode->model.n << 8 | LAYOUT;
    for (int k = 0; k < PHIMIX_PRINT_LANES; k++)
        sum = (sum ^ sum >> 32) * 0x9e3779b97f4a7c15U + print.lane[k];
    return (double)((sum ^ sum >> 32) & 0xfffffffffffffU);
}

int64_t phimix_save_learnt(phimix_ode *ode, double *room, int64_t length)
{
    const int64_t spare = (length - LEAD) * 8 - SCALARS * (int64_t)sizeof(float);
    if (spare < 0)
        return 0;
    carrier c = {(char *)(room + LEAD), (char *)(room + length), false};
    carry_parts(&c, ode, carry_scalars(&c, ode, parts_that_fit(ode, spare)));
    const int64_t bytes = c.next - (char *)room, used = (bytes + 7) / 8;
    memset(c.next, 0, (size_t)(used * 8 - bytes));
    room[1] = (double)used;
    room[0] = checksum(ode, room, used);
    return used;
}

int64_t phimix_load_learnt(phimix_ode *ode, double *room, int64_t length)
{
    const int64_t used =
        length > LEAD && room[1] > LEAD && room[1] <= (double)length ? (int64_t)room[1] : 0;
    if (used == 0 || room[0] != checksum(ode, room, used))
        return 0;
    carrier c = {(char *)(room + LEAD), (char *)(room + used), true};
    carry_parts(&c, ode, carry_scalars(&c, ode, 0));
    ode->switching.structure *= ode->model.structure + 1;
    return used;
}

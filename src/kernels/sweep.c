#include "kernels/sweep.h"

#include <string.h>

#include "kernels/device.h"

enum {
    MOST_SUMS = 2 * (PHIMIX_SUM_OTHERS + 2 * PHIMIX_FUSED) /* from one call of a kernel */
};

/* The block in hand, with room for vectors that must change format on the way to a kernel. */
typedef struct {
    _Alignas(64) double scratch[PHIMIX_FUSED + 1][2 * PHIMIX_BLOCK];
    const phimix_team *team;
    const phimix_sweep *sweep;
    int64_t first, rows, length; /* the last in reals */
} block;

static void move_to(block *b, int64_t index)
{
    b->first = index * PHIMIX_BLOCK;
    b->rows = phimix_block_rows(b->team, b->first);
    b->length = b->rows * b->team->width;
}

static void *part_of(const block *b, phimix_vector v)
{
    return phimix_vector_at(b->team, v, b->first);
}

static const phimix_kernels *kernels(const block *b, phimix_format format)
{
    return phimix_team_kernels(b->team, format, format);
}

/* The block of v in `format`: in place, or converted into scratch row `slot`. */
static const void *view(block *b, phimix_vector v, phimix_format format, int slot)
{
    const void *const data = part_of(b, v);
    if (v.format == format)
        return data;
    phimix_convert(b->team->isa, b->length, 1, v.format, data, format, b->scratch[slot]);
    return b->scratch[slot];
}

/* Whether one kernel call can take them all. That fails for a long orthogonalisation, and for a
 * few iterations after a change of format. */
static bool fusable(int count, int most, const phimix_vector *v, phimix_format format)
{
    for (int i = 0; i < count; i++)
        if (i >= most || v[i].format != format)
            return false;
    return true;
}

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

static void update_block(block *b)
{
    const phimix_sweep_update *const u = &b->sweep->update;
    const phimix_vector x = b->sweep->x;
    const phimix_format working = phimix_format_arithmetic(x.format);
    const bool fused = fusable(u->terms, PHIMIX_FUSED, u->term, x.format);
    const phimix_format format = fused ? x.format : working;

    const void *z = view(b, u->from, working, PHIMIX_FUSED);
    void *const out = part_of(b, x);
    for (int done = 0; z != out; done += PHIMIX_FUSED) {
        const int terms = done < u->terms ? smaller(u->terms - done, PHIMIX_FUSED) : 0;
        const void *term[PHIMIX_FUSED];
        for (int i = 0; i < terms; i++)
            term[i] = view(b, u->term[done + i], format, i);
        const bool last = terms == 0 || (done + terms == u->terms && format == x.format);
        void *const to = last ? out : b->scratch[PHIMIX_FUSED];
        kernels(b, last ? x.format : working)
            ->update(b->length, done ? 1 : u->weight, z, terms,
                     terms ? u->c + (int64_t)done * b->team->width : NULL, term, to);
        z = to;
    }
}

static void copy_operand(block *b)
{
    const phimix_sweep_operand *const operand = &b->sweep->operand;
    phimix_vector from = {part_of(b, b->sweep->x), b->sweep->x.format};
    double scale = operand->scale;
    if (operand->rounding != from.format && operand->rounding != operand->copy.format) {
        const double target = phimix_format_target(operand->rounding);
        phimix_convert(b->team->isa, b->length, target, from.format, from.data, operand->rounding,
                       b->scratch[0]);
        from = (phimix_vector){b->scratch[0], operand->rounding};
        scale /= target;
    }
    phimix_convert(b->team->isa, b->length, scale, from.format, from.data, operand->copy.format,
                   part_of(b, operand->copy));
}

/* Puts y in the block of z, where the fused kernel cannot form it, and returns the weight that is
 * still to be applied. */
static double prepare_z(block *b, void *z)
{
    const phimix_sweep_product *const p = &b->sweep->product;
    phimix_vector y = {p->given.data ? part_of(b, p->given) : NULL, p->given.format};
    if (p->matrix) {
        const phimix_vector operand = b->sweep->operand.copy;
        double unused[MOST_SUMS] = {0};
        y = (phimix_vector){b->scratch[0], phimix_format_arithmetic(operand.format)};
        const phimix_product job = {.matrix = p->matrix,
                                    .first = b->first,
                                    .rows = b->rows,
                                    .weight = 1,
                                    .x = part_of(b, operand),
                                    .z = y.data};
        phimix_team_kernels(b->team, p->values, operand.format)->product(&job, unused);
    }
    if (y.data == z)
        return p->weight;
    if (y.data)
        phimix_convert(b->team->isa, b->length, p->weight, y.format, y.data, p->z.format, z);
    else
        memset(z, 0, (size_t)b->length * phimix_format_size(p->z.format));
    return 1;
}

/* The dot products with the other vectors, a few at a time, in the format of z. */
static void dot_others(block *b, void *z, double *sums)
{
    const phimix_sweep_product *const p = &b->sweep->product;
    phimix_product job = {.rows = b->rows, .weight = 1, .z = z};
    job.x = view(b, b->sweep->x, p->z.format, PHIMIX_FUSED);
    for (int done = 0; done < p->others; done += job.others) {
        double group[MOST_SUMS] = {0};
        job.others = smaller(p->others - done, PHIMIX_FUSED - 1);
        for (int i = 0; i < job.others; i++)
            job.other[i] = view(b, p->other[done + i], p->z.format, i);
        kernels(b, p->z.format)->product(&job, group);
        const int width = b->team->width;
        for (int i = PHIMIX_SUM_OTHERS * width; i < (PHIMIX_SUM_OTHERS + 2 * job.others) * width;
             i++)
            sums[2 * done * width + i] += group[i];
    }
}

static void product_block(block *b, double *sums)
{
    const phimix_sweep_product *const p = &b->sweep->product;
    const phimix_vector x = b->sweep->x;
    const bool direct = p->matrix && !b->sweep->operand.copy.data;
    const bool fused = fusable(p->others, PHIMIX_FUSED - 1, p->other, x.format);
    phimix_product job = {.matrix = direct ? p->matrix : NULL,
                          .first = b->first,
                          .rows = b->rows,
                          .x = part_of(b, x),
                          .z = part_of(b, p->z),
                          .others = fused ? p->others : 0,
                          .sources = p->sources,
                          .source = p->source,
                          .source_weight = p->source_weight};
    job.weight = direct ? p->weight : prepare_z(b, job.z);
    for (int i = 0; i < job.others; i++)
        job.other[i] = part_of(b, p->other[i]);
    phimix_team_kernels(b->team, direct ? p->values : x.format, x.format)->product(&job, sums);
    if (!fused)
        dot_others(b, job.z, sums);
}

static phimix_reach reach_of(const phimix_sweep *sweep, int64_t index)
{
    if (!sweep->product.matrix)
        return (phimix_reach){0, 0};
    return sweep->product.matrix->reach[index];
}

/* Whether a block's product must wait until all of x is there: it reads ghosts, another part's
 * rows, or rows so far ahead that waiting for them would hold up the blocks after it. */
static bool deferred(const phimix_sweep *sweep, int64_t index, int64_t begin, int64_t end)
{
    const phimix_reach reach = reach_of(sweep, index);
    return sweep->product.matrix && (reach.first < begin || reach.last >= end ||
                                     reach.last > index + sweep->product.matrix->lag);
}

static bool is_sent(const phimix_sweep *sweep, int64_t index)
{
    return sweep->product.halo.sends_from && sweep->product.halo.sends_from[index];
}

static void form_block(block *b, int64_t index)
{
    move_to(b, index);
    if (b->sweep->update.from.data)
        update_block(b);
    if (b->sweep->operand.copy.data)
        copy_operand(b);
}

static void open_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                      double *sums)
{
    (void)sums;
    block b;
    b.team = team;
    b.sweep = job;
    for (int64_t index = begin; index < end; index++)
        if (is_sent(b.sweep, index))
            form_block(&b, index);
}

static void sweep_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                       double *sums)
{
    block b;
    b.team = team;
    b.sweep = job;
    for (int64_t index = begin, next = begin; index < end; index++) {
        if (!is_sent(b.sweep, index))
            form_block(&b, index);
        for (; b.sweep->product.z.data && next <= index; next++) {
            if (deferred(b.sweep, next, begin, end))
                continue;
            if (reach_of(b.sweep, next).last > index)
                break;
            move_to(&b, next);
            product_block(&b, sums);
        }
    }
}

static void finish_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                        double *sums)
{
    block b;
    b.team = team;
    b.sweep = job;
    for (int64_t index = begin; index < end; index++) {
        if (deferred(b.sweep, index, begin, end)) {
            move_to(&b, index);
            product_block(&b, sums);
        }
    }
}

void phimix_run_sweep(const phimix_team *team, const phimix_sweep *sweep, double *sums)
{
    if (team->device) {
        team->device->table->sweep(team, sweep, sums);
        return;
    }
    const phimix_sweep_halo *const halo = &sweep->product.halo;
    const int count = phimix_sweep_sums(team, sweep);
    for (int i = 0; i < count; i++)
        sums[i] = 0;
    /* What a callback gives has not been scaled yet, so its subnormals may matter. */
    const bool flushing = !sweep->product.given.data;
    if (halo->sends_from) {
        const phimix_vector operand = sweep->operand.copy.data ? sweep->operand.copy : sweep->x;
        phimix_team_run(team, open_part, sweep, flushing, 0, NULL);
        halo->start(halo->context, team->rows, operand.data,
                    phimix_format_size(operand.format) * team->width);
    }
    phimix_team_run(team, sweep_part, sweep, flushing, count, sums);
    if (halo->sends_from)
        halo->finish(halo->context);
    if (sweep->product.matrix)
        phimix_team_run(team, finish_part, sweep, flushing, count, sums);
}

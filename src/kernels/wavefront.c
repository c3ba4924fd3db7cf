#include "kernels/wavefront.h"

#include "kernels/device.h"

enum {
    SLICES_IN_BLOCK = PHIMIX_BLOCK / PHIMIX_SLICE,

    /* In slices. A longer stride spreads the cost of a kernel call, and a shorter one holds less.
     */
    STRIDE = 16,

    /* Bytes that a wavefront may hold. No cache is asked for its size, so that results repeat. CPUs
     * with AVX-512 have a second level of at least 1 MiB, and most others half of that. */
    WIDE_SECOND_LEVEL = 768 << 10,
    NARROW_SECOND_LEVEL = 384 << 10,
    LAST_LEVEL = 4 << 20,

    /* Gathers are slow enough for the last level to feed them, so the second must hold this many.
     */
    DEPTH_FOR_GATHERS = 8,

    /* The wedges get less from the cache, so they may take at most this part of the rows. */
    PART_FOR_WEDGES = 2,
    PART_FOR_STRIDE = 6 /* of the second level */
};

/* Slices from `first` to `end` - 1. */
typedef struct {
    int64_t first, end;
} range;

/* The terms from `first` on that go through the cache together. */
typedef struct {
    const phimix_recurrence *recurrence;
    const phimix_kernels *kernels;
    int first, depth;
    int64_t slices, stride;
    phimix_wave wave;
    range inner; /* neither reads ghosts nor is sent */
    int level;   /* whose wedges are due */
} pass;

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static range slices_of(const phimix_team *team, int64_t begin, int64_t end)
{
    return (range){begin * SLICES_IN_BLOCK,
                   smaller(end * SLICES_IN_BLOCK, team->rows / PHIMIX_SLICE)};
}

/* A part's share of the period. */
static range part_of(const phimix_team *team, const pass *p, int64_t begin, int64_t end)
{
    const range own = slices_of(team, begin, end);
    if (p->wave.period == p->slices)
        return own;
    return (range){own.first * p->wave.period / p->slices, own.end * p->wave.period / p->slices};
}

static void form(const pass *p, int level, range slices, double *squares)
{
    const int k = p->first + level, terms = p->recurrence->terms;
    for (int64_t field = 0; field < p->slices; field += p->wave.period) {
        /* Squares in single are summed a block at a time. */
        const int64_t end = smaller(field + slices.end, p->slices);
        for (int64_t s = field + slices.first; s < end; s += STRIDE)
            p->kernels->recur(p->recurrence->term + k, s * PHIMIX_SLICE,
                              smaller(end - s, STRIDE) * PHIMIX_SLICE, squares + k,
                              k == terms - 1 ? squares + terms : NULL);
    }
}

/* Of a part, the slices that this level can form without waiting for others. An end of the matrix
 * waits for none. */
static range trapezoid(const pass *p, range part, int level)
{
    const range whole = {larger(part.first, p->inner.first), smaller(part.end, p->inner.end)};
    const int64_t margin = (int64_t)level * p->wave.band;
    const range inner = {whole.first + (whole.first > 0 || p->wave.is_ring ? margin : 0),
                         whole.end - (whole.end < p->wave.period || p->wave.is_ring ? margin : 0)};
    return inner.first < inner.end ? inner : (range){part.first, part.first};
}

static void form_trapezoid(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                           double *squares)
{
    const pass *const p = job;
    const range part = part_of(team, p, begin, end), base = trapezoid(p, part, 0);
    for (int64_t front = base.first; front < base.end + (int64_t)(p->depth - 1) * p->wave.band;
         front += p->stride) {
        for (int level = 0; level < p->depth; level++) {
            const range own = trapezoid(p, part, level);
            const int64_t first = front - (int64_t)level * p->wave.band;
            form(p, level, (range){larger(first, own.first), smaller(first + p->stride, own.end)},
                 squares);
        }
    }
}

static void form_wedges(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                        double *squares)
{
    const pass *const p = job;
    const range part = part_of(team, p, begin, end), done = trapezoid(p, part, p->level);
    form(p, p->level, (range){part.first, done.first}, squares);
    form(p, p->level, (range){done.end, part.end}, squares);
}

/* The longest stretch of blocks that has nothing to do with other processes. */
static range inner_slices(const phimix_team *team, const phimix_sliced *matrix,
                          const bool *sends_from)
{
    const int64_t blocks = (team->rows + PHIMIX_BLOCK - 1) / PHIMIX_BLOCK;
    if (!sends_from)
        return slices_of(team, 0, blocks);
    range longest = {0};
    for (int64_t block = 0, first = 0; block < blocks; block++) {
        if (sends_from[block] || matrix->reach[block].last == blocks)
            first = block + 1;
        else if (block + 1 - first > longest.end - longest.first)
            longest = (range){first, block + 1};
    }
    return slices_of(team, longest.first, longest.end);
}

static int64_t bytes_for_each_slice(const phimix_team *team, const phimix_recurrence *recurrence)
{
    const phimix_term *const last = recurrence->term + recurrence->terms - 1;
    const phimix_sliced *const a = last->matrix;
    const int64_t slices = team->rows / PHIMIX_SLICE;
    const int64_t real = (int64_t)phimix_format_size(recurrence->format);
    const int64_t matrix =
        a->stored * a->width * real +
        a->slice[slices].lanes *
            (int64_t)(a->slice[slices / 2].is_near ? sizeof *a->near : sizeof *a->column) +
        a->slice[slices].runs * (int64_t)sizeof *a->run;
    const int64_t row = (2 + last->sources) * real + last->sums * (int64_t)sizeof(double);
    return matrix / slices + row * team->width * PHIMIX_SLICE;
}

/* As many terms as fit the second level of cache; or the last level, if it is no use. Also shortens
 * the stride where it would take much of that. */
static int depth_for(const phimix_team *team, const phimix_recurrence *recurrence, pass *p)
{
    const int64_t slices = (p->inner.end - p->inner.first) / team->parts, band = p->wave.band;
    if (slices <= 0 || band == 0)
        return recurrence->terms;
    const int64_t bytes = bytes_for_each_slice(team, recurrence) * p->slices / p->wave.period;
    const int64_t second = team->isa == PHIMIX_ISA_AVX512 ? WIDE_SECOND_LEVEL : NARROW_SECOND_LEVEL;
    p->stride = larger(smaller(second / PART_FOR_STRIDE / bytes, STRIDE), 1);
    int64_t depth = 1 + (second / bytes - p->stride) / band;
    const phimix_sliced *const a = recurrence->term[recurrence->terms - 1].matrix;
    const bool gathers = 2 * a->panel[a->slice[p->slices].panels].at > a->stored;
    if (depth < (gathers ? DEPTH_FOR_GATHERS : 2))
        depth = 1 + (LAST_LEVEL / bytes - p->stride) / band;
    const bool has_wedges = p->wave.is_ring || slices < p->wave.period;
    return (int)larger(
        smaller(depth, has_wedges ? 1 + slices / PART_FOR_WEDGES / band : recurrence->terms), 1);
}

static void start_halo(const phimix_team *team, const pass *p)
{
    const phimix_recurrence *const r = p->recurrence;
    r->halo.start(r->halo.context, team->rows, (void *)r->term[p->first + p->level].x,
                  phimix_format_size(r->format) * team->width);
}

static void run_pass(const phimix_team *team, pass p, int count, double *squares)
{
    const phimix_recurrence *const r = p.recurrence;
    const bool stored = r->term[p.first].matrix, exchanges = stored && r->halo.sends_from;
    if (exchanges)
        start_halo(team, &p);
    /* What a callback gives has not been scaled yet, so its subnormals may matter. */
    const bool flushing = stored || r->format != PHIMIX_DOUBLE;
    phimix_team_run(team, form_trapezoid, &p, flushing, count, squares);
    for (p.level = exchanges ? 0 : 1; p.level < p.depth; p.level++) {
        if (exchanges && p.level > 0)
            start_halo(team, &p);
        if (exchanges)
            r->halo.finish(r->halo.context);
        phimix_team_run(team, form_wedges, &p, flushing, count, squares);
    }
}

void phimix_run_recurrence(const phimix_team *team, const phimix_recurrence *recurrence,
                           double *squares)
{
    if (team->device) {
        team->device->table->recur(team, recurrence, squares);
        return;
    }
    const phimix_term *const last = recurrence->term + recurrence->terms - 1;
    const int count = recurrence->terms + last->sums;
    for (int i = 0; i < count; i++)
        squares[i] = 0;
    pass p = {.recurrence = recurrence,
              .kernels = phimix_team_kernels(team, recurrence->format, recurrence->format),
              .depth = 1,
              .slices = team->rows / PHIMIX_SLICE,
              .stride = STRIDE,
              .wave.period = (int32_t)(team->rows / PHIMIX_SLICE),
              .inner = inner_slices(team, NULL, NULL)};
    if (!recurrence->term->matrix) {
        run_pass(team, p, count, squares);
        p.first = 1;
    }
    if (!last->matrix)
        return;
    p.wave = last->matrix->wave;
    p.inner = inner_slices(team, last->matrix, recurrence->halo.sends_from);
    p.inner.end = smaller(p.inner.end, p.wave.period);
    const int most = depth_for(team, recurrence, &p);
    for (; p.first < recurrence->terms; p.first += p.depth) {
        const int left = recurrence->terms - p.first, passes = (left + most - 1) / most;
        p.depth = (left + passes - 1) / passes;
        run_pass(team, p, count, squares);
    }
}

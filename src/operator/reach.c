#include "operator/reach.h"

#include "base/wide_loops.h"

enum {
    MOST_FIELDS = 6,
    GAIN_BY_FIELDS = 4 /* in the band times the fields, from which they are taken together */
};

static void extend_band(phimix_pattern *pattern, int64_t s, int64_t column)
{
    const int64_t direct = llabs(column / PHIMIX_SLICE - s), around = pattern->slices - direct;
    const int64_t distance = direct < around ? direct : around;
    pattern->wave.is_ring |= column < pattern->n && around < direct;
    if (column < pattern->n && distance > pattern->band)
        pattern->band = (int32_t)distance;
}

/* For slice s, by `count` columns from `column`, which are all ghosts or none. */
static inline void extend_reach(phimix_pattern *pattern, int64_t s, int64_t column, int count)
{
    phimix_reach *const reach = pattern->reach + s * PHIMIX_SLICE / PHIMIX_BLOCK;
    const int64_t end = column + count < pattern->n ? column + count : pattern->n;
    extend_band(pattern, s, column);
    if (count > 1 && column < pattern->n)
        extend_band(pattern, s, end - 1);
    const int32_t first = (int32_t)((column < 0 ? 0 : column) / PHIMIX_BLOCK);
    const int32_t last =
        (int32_t)(column < pattern->n ? (end - 1) / PHIMIX_BLOCK : pattern->blocks);
    reach->first = first < reach->first ? first : reach->first;
    reach->last = last > reach->last ? last : reach->last;
}

/* The outermost two do for all, unless there are ghosts or the way round the ring may be shorter.
 */
PHIMIX_WIDE_LOOPS static void extend_by_columns(phimix_pattern *pattern, int64_t s,
                                                const int32_t *column, int64_t count)
{
    int32_t ends[] = {(int32_t)(s * PHIMIX_SLICE), (int32_t)(s * PHIMIX_SLICE)};
    for (int64_t e = 0; e < count; e++) {
        ends[0] = column[e] < ends[0] ? column[e] : ends[0];
        ends[1] = column[e] > ends[1] ? column[e] : ends[1];
    }
    const bool is_full = pattern->band >= pattern->slices / 2 && pattern->wave.is_ring;
    const bool is_plain =
        ends[1] < pattern->n && (is_full || (s - ends[0] / PHIMIX_SLICE <= pattern->slices / 2 &&
                                             ends[1] / PHIMIX_SLICE - s <= pattern->slices / 2));
    for (int64_t e = 0; e < (is_plain ? 2 : count); e++)
        extend_reach(pattern, s, is_plain ? ends[e] : column[e], 1);
}

static int32_t distance_in_ring(int32_t period, int64_t s, int64_t column)
{
    const int32_t apart = abs((int32_t)((column < 0 ? 0 : column) / PHIMIX_SLICE - s)) % period;
    return apart < period - apart ? apart : period - apart;
}

/* Columns come in clusters, and a slice's own need no second look. */
static int32_t furthest_of(int32_t period, int64_t s, const int32_t *column, int64_t count,
                           int32_t band)
{
    for (int64_t e = 0, near = s * PHIMIX_SLICE, within = 0; e < count; e++) {
        if (llabs(column[e] - near) <= within)
            continue;
        const int32_t distance = distance_in_ring(period, s, near = column[e]);
        band = distance > band ? distance : band;
        within = (int64_t)(band - distance) * PHIMIX_SLICE;
    }
    return band;
}

/* Stops once it is above the `widest`. */
static int32_t band_with_period(const phimix_pattern *p, int32_t period, int64_t widest)
{
    int32_t band = 0;
    for (int64_t s = 0; s < p->slices && band <= widest; s++) {
        const phimix_slice *const slice = p->slice + s;
        for (int64_t r = slice->runs; r < slice[1].runs; r++) {
            const int32_t first = (int32_t)(s * PHIMIX_SLICE + p->run[r].offset),
                          last = first + PHIMIX_SLICE - 1;
            band = furthest_of(
                period, s,
                (const int32_t[]){first < 0 ? 0 : first, last < p->n ? last : (int32_t)p->n - 1}, 2,
                band);
        }
        band =
            furthest_of(period, s, p->column + slice->lanes, slice[1].lanes - slice->lanes, band);
        for (const phimix_panel *q = p->panel + slice->panels; q < p->panel + slice[1].panels; q++)
            band = furthest_of(period, s, p->panel_column + q->columns, q->length, band);
    }
    return band;
}

static void find_wave(phimix_pattern *p)
{
    p->wave = (phimix_wave){(int32_t)p->slices, p->band, p->wave.is_ring};
    for (int32_t fields = 2;
         fields <= MOST_FIELDS && p->columns == p->n && p->band >= p->slices / (MOST_FIELDS + 1);
         fields++) {
        const int32_t period = (int32_t)((p->slices + fields - 1) / fields),
                      widest = p->band / GAIN_BY_FIELDS / fields;
        const int32_t band = widest > 0 ? band_with_period(p, period, widest) : INT32_MAX;
        if (band <= widest) {
            p->wave = (phimix_wave){period, band, true};
            return;
        }
    }
}

/* A run counts in full: its zeros must not meet parts of x that are still being written. */
void phimix_find_reach(phimix_pattern *pattern)
{
    for (int32_t block = 0; block < pattern->blocks; block++)
        pattern->reach[block] = (phimix_reach){block, block};
    for (int64_t s = 0; s < pattern->slices; s++) {
        const phimix_slice *const slice = pattern->slice + s;
        int64_t depth = slice[1].runs - slice->runs + (slice->loose - slice->lanes) / PHIMIX_SLICE;
        for (int32_t p = slice->panels; p < slice[1].panels; p++)
            depth += pattern->panel[p].rows;
        pattern->depth = depth > pattern->depth ? depth : pattern->depth;
        for (int64_t r = slice->runs; r < slice[1].runs; r++)
            extend_reach(pattern, s, s * PHIMIX_SLICE + pattern->run[r].offset, PHIMIX_SLICE);
        extend_by_columns(pattern, s, pattern->column + slice->lanes,
                          slice[1].lanes - slice->lanes);
        for (const phimix_panel *p = pattern->panel + slice->panels;
             p < pattern->panel + slice[1].panels; p++) {
            extend_by_columns(pattern, s, pattern->panel_column + p->columns, p->length);
        }
    }
    find_wave(pattern);
    /* Twice the mean passes over the few blocks that wrap around. */
    int64_t ahead = 0;
    for (int64_t block = 0; block < pattern->blocks; block++)
        ahead +=
            pattern->reach[block].last < pattern->blocks ? pattern->reach[block].last - block : 0;
    pattern->lag = (int32_t)(2 + 2 * ahead / (pattern->blocks + 1));
}

#include "operator/pattern.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

/* Where padding with zeros starts to cost less than the next, slower kind of entry. */
enum {
    FEWEST_IN_LANE = 22,
    FEWEST_IN_CHUNKS = 12
};

/* A diagonal that the present slice touches: a cell of a hash table. */
typedef struct {
    int32_t offset;
    uint32_t entries; /* 0 in a free cell */
    int32_t run;      /* within the slice, or -1 */
    int32_t visit;    /* the latest pass and row that met it */
    uint32_t place;   /* of its entry in that row */
} diagonal;

typedef struct {
    phimix_pattern *pattern;
    phimix_indices row_start, column;
    diagonal *table;
    uint32_t *used; /* the cells in use */

    /* The present slice. */
    phimix_slice *slice;
    int64_t first_row, diagonals;
    int64_t start[PHIMIX_SLICE + 1];
    int64_t rest[PHIMIX_SLICE]; /* of each row's entries, those outside the runs */
} builder;

static int table_bits(int64_t entries)
{
    int bits = 4;
    while (((int64_t)1 << bits) < 2 * entries)
        bits++;
    return bits;
}

/* False for an entry that repeats an earlier one of its row. Each pass over a slice has its number.
 */
static bool is_new(diagonal *cell, int pass, int row)
{
    const int32_t before = cell->visit;
    cell->visit = pass * PHIMIX_SLICE + row;
    return cell->visit != before;
}

/* Counts the entries on each diagonal, and leaves each entry's cell in `place`. */
static void count_diagonals(builder *b)
{
    const int bits = table_bits(b->start[PHIMIX_SLICE] - b->start[0]);
    const uint32_t mask = (uint32_t)(((uint64_t)1 << bits) - 1);
    b->diagonals = 0;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        for (int64_t e = b->start[i]; e < b->start[i + 1]; e++) {
            const int32_t offset = (int32_t)(phimix_index(b->column, e) - b->first_row - i);
            uint32_t cell = (uint32_t)offset * 2654435761U >> (32 - bits);
            while (b->table[cell].entries && b->table[cell].offset != offset)
                cell = (cell + 1) & mask;
            if (!b->table[cell].entries) {
                b->table[cell] = (diagonal){.offset = offset};
                b->used[b->diagonals++] = cell;
            }
            b->table[cell].entries += is_new(b->table + cell, 1, i);
            b->pattern->place[e] = cell;
        }
    }
}

/* Turns the well-filled diagonals into runs, frees the cells, and counts what is left by row. */
static void choose_runs(builder *b)
{
    int32_t runs = 0;
    for (int64_t d = 0; d < b->diagonals; d++) {
        diagonal *const cell = b->table + b->used[d];
        cell->run = cell->entries >= PHIMIX_FEWEST_IN_RUN ? runs++ : -1;
        cell->entries = 0;
        if (cell->run >= 0)
            b->pattern->run[b->slice->runs + cell->run] = (phimix_run){.offset = cell->offset};
    }
    b->slice[1].runs = b->slice->runs + runs;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        int64_t rest = 0;
        for (int64_t e = b->start[i]; e < b->start[i + 1] && runs < b->diagonals; e++) {
            diagonal *const cell = b->table + b->pattern->place[e];
            rest += cell->run < 0 && is_new(cell, 2, i);
        }
        b->rest[i] = rest;
    }
}

static int64_t count_lanes(const builder *b)
{
    for (int64_t lanes = 0;; lanes++) {
        int filled = 0;
        for (int i = 0; i < PHIMIX_SLICE; i++)
            filled += b->rest[i] > lanes;
        if (filled < FEWEST_IN_LANE)
            return lanes;
    }
}

/* Gives out `count` places from `at` to one row each, in turn or all to `row`, as padding. */
static void pad(const builder *b, int64_t at, int64_t count, int row)
{
    for (int64_t e = 0; e < count; e++) {
        b->pattern->column[at + e] = (int32_t)b->first_row;
        b->pattern->row[at + e] = (uint8_t)(row < 0 ? e % PHIMIX_SLICE : row);
    }
}

/* Sets the slice's bounds, and where each row's entries beyond the lanes start. */
static void lay_out_rest(const builder *b, int64_t lanes, int64_t *beyond)
{
    int64_t at = b->slice->lanes;
    pad(b, at, lanes * PHIMIX_SLICE, -1);
    at += lanes * PHIMIX_SLICE;
    b->slice->chunks = at;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        if (b->rest[i] - lanes >= FEWEST_IN_CHUNKS) {
            const int64_t count = phimix_round_up(b->rest[i] - lanes, PHIMIX_CHUNK);
            pad(b, at, count, i);
            beyond[i] = at;
            at += count;
        }
    }
    b->slice->loose = at;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        if (b->rest[i] - lanes < FEWEST_IN_CHUNKS) {
            beyond[i] = at;
            at += b->rest[i] > lanes ? b->rest[i] - lanes : 0;
        }
    }
    b->slice[1].lanes = at;
}

static void place_entries(const builder *b)
{
    phimix_pattern *const pattern = b->pattern;
    const int64_t lanes = count_lanes(b);
    const int64_t in_runs = (b->slice[1].runs - b->slice->runs) * PHIMIX_SLICE;
    int64_t beyond[PHIMIX_SLICE] = {0};
    lay_out_rest(b, lanes, beyond);
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        for (int64_t e = b->start[i], k = 0; e < b->start[i + 1]; e++) {
            diagonal *const cell = b->table + pattern->place[e];
            if (cell->run < 0 && is_new(cell, 3, i)) {
                const int64_t at =
                    k < lanes ? b->slice->lanes + k++ * PHIMIX_SLICE + i : beyond[i]++;
                pattern->column[at] = (int32_t)phimix_index(b->column, e);
                pattern->row[at] = (uint8_t)i;
                cell->place = (uint32_t)(in_runs + at - b->slice->lanes);
            }
            pattern->place[e] =
                cell->run < 0 ? cell->place : (uint32_t)(cell->run * PHIMIX_SLICE + i);
        }
    }
    const int64_t length = in_runs + b->slice[1].lanes - b->slice->lanes;
    if (length > pattern->longest_slice)
        pattern->longest_slice = length;
}

static void extend_band(phimix_pattern *pattern, int64_t s, int64_t column)
{
    const int64_t direct = llabs(column / PHIMIX_SLICE - s), around = pattern->slices - direct;
    const int64_t distance = direct < around ? direct : around;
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

/* A run counts in full: its zeros must not meet parts of x that are still being written. */
void phimix_find_reach(phimix_pattern *pattern)
{
    for (int32_t block = 0; block < pattern->blocks; block++)
        pattern->reach[block] = (phimix_reach){block, block};
    for (int64_t s = 0; s < pattern->slices; s++) {
        const phimix_slice *const slice = pattern->slice + s;
        const int64_t depth =
            slice[1].runs - slice->runs + (slice->chunks - slice->lanes) / PHIMIX_SLICE;
        pattern->depth = depth > pattern->depth ? depth : pattern->depth;
        for (int64_t r = slice->runs; r < slice[1].runs; r++)
            extend_reach(pattern, s, s * PHIMIX_SLICE + pattern->run[r].offset, PHIMIX_SLICE);
        for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
            extend_reach(pattern, s, pattern->column[e], 1);
    }
    /* Twice the mean passes over the few blocks that wrap around. */
    int64_t ahead = 0;
    for (int64_t block = 0; block < pattern->blocks; block++)
        ahead +=
            pattern->reach[block].last < pattern->blocks ? pattern->reach[block].last - block : 0;
    pattern->lag = (int32_t)(2 + 2 * ahead / (pattern->blocks + 1));
}

/* Moves an array that was sized by a bound to one that fits, if there is room for that. */
static void *trim(void *array, int64_t count, size_t size)
{
    void *const fitted = phimix_allocate(count, size);
    if (!fitted)
        return array;
    memcpy(fitted, array, (size_t)count * size);
    free(array);
    return fitted;
}

static void place_all(builder *b)
{
    phimix_pattern *const pattern = b->pattern;
    pattern->slice[0] = (phimix_slice){0};
    for (int64_t s = 0; s < pattern->slices; s++) {
        b->slice = pattern->slice + s;
        b->first_row = s * PHIMIX_SLICE;
        for (int64_t i = 0, row = b->first_row; i <= PHIMIX_SLICE; i++, row++)
            b->start[i] = phimix_index(b->row_start, row < pattern->n ? row : pattern->n);
        count_diagonals(b);
        choose_runs(b);
        place_entries(b);
    }
    const phimix_slice end = pattern->slice[pattern->slices];
    pattern->run = trim(pattern->run, end.runs, sizeof *pattern->run);
    pattern->column = trim(pattern->column, end.lanes, sizeof *pattern->column);
    pattern->row = trim(pattern->row, end.lanes, sizeof *pattern->row);
    phimix_find_reach(pattern);
}

/* Fills first_entry, and returns the most entries in one slice. */
static int64_t mark_slices(const phimix_pattern *pattern, phimix_indices row_start)
{
    int64_t most = 0;
    pattern->first_entry[0] = 0;
    for (int64_t s = 1; s <= pattern->slices; s++) {
        pattern->first_entry[s] =
            phimix_index(row_start, s < pattern->slices ? s * PHIMIX_SLICE : pattern->n);
        if (pattern->first_entry[s] - pattern->first_entry[s - 1] > most)
            most = pattern->first_entry[s] - pattern->first_entry[s - 1];
    }
    return most;
}

phimix_status phimix_pattern_build(phimix_pattern *pattern, int64_t n, int64_t columns,
                                   phimix_indices row_start, phimix_indices column)
{
    const int64_t entries = phimix_index(row_start, n);
    const int64_t slices = (n + PHIMIX_SLICE - 1) / PHIMIX_SLICE;
    const int64_t blocks = (n + PHIMIX_BLOCK - 1) / PHIMIX_BLOCK;
    *pattern = (phimix_pattern){
        .n = n,
        .entries = entries,
        .slices = slices,
        .blocks = blocks,
        .columns = columns,
        .slice = phimix_allocate(slices + 1, sizeof(phimix_slice)),
        .run = phimix_allocate(entries / PHIMIX_FEWEST_IN_RUN, sizeof(phimix_run)),
        .column = phimix_allocate(entries, 3 * sizeof(int32_t)), /* padding less than triples */
        .row = phimix_allocate(entries, 3 * sizeof(uint8_t)),
        .first_entry = phimix_allocate(slices + 1, sizeof(int64_t)),
        .place = phimix_allocate(entries, sizeof(uint32_t)),
        .reach = phimix_allocate(blocks, sizeof(phimix_reach)),
    };
    builder b = {.pattern = pattern, .row_start = row_start, .column = column};
    if (pattern->slice && pattern->run && pattern->column && pattern->row && pattern->first_entry &&
        pattern->place && pattern->reach) {
        const int64_t most = mark_slices(pattern, row_start);
        if (most < UINT32_MAX / 4) { /* so that places fit their type */
            b.table = phimix_allocate_zeroed((int64_t)1 << table_bits(most), sizeof *b.table);
            b.used = phimix_allocate(most, sizeof *b.used);
        }
    }
    const bool fits = b.table && b.used;
    if (fits)
        place_all(&b);
    free(b.table);
    free(b.used);
    if (!fits)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a matrix of %" PRId64 " entries",
                           entries);
    return PHIMIX_OK;
}

void phimix_pattern_release(phimix_pattern *pattern)
{
    free(pattern->slice);
    free(pattern->run);
    free(pattern->column);
    free(pattern->row);
    free(pattern->first_entry);
    free(pattern->place);
    free(pattern->reach);
}

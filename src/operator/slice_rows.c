#include "operator/slice_rows.h"

#include <string.h>

#include "base/wide_loops.h"

enum {
    LONGEST_PERIOD = 8, /* of rows, which is the number of unknowns at a node */
    MISSES_TO_GIVE_UP = 2 * LONGEST_PERIOD,
    TALLIES = 2048 /* so that the offsets of an irregular slice seldom share one */
};

static int table_bits(int64_t entries)
{
    int bits = 4;
    while (((int64_t)1 << bits) < 2 * entries)
        bits++;
    return bits;
}

void phimix_lay_out_slice_rows(phimix_slice_rows *r, int64_t entries, int64_t columns,
                               phimix_arena *arena)
{
    int32_t **const arrays[] = {&r->column, &r->number, &r->distinct, &r->run, &r->used};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        *arrays[k] = phimix_arena_take(arena, entries, sizeof(int32_t));
    const int64_t cells = (int64_t)1 << table_bits(entries);
    r->latest = phimix_arena_take(arena, columns, sizeof *r->latest);
    r->tally = phimix_arena_take(arena, TALLIES, sizeof *r->tally);
    r->table = phimix_arena_take(arena, cells, sizeof *r->table);
    if (r->table) {
        memset(r->latest, 0, (size_t)columns * sizeof *r->latest);
        memset(r->table, 0, (size_t)cells * sizeof *r->table);
    }
}

PHIMIX_WIDE_LOOPS static void load_columns(phimix_indices column, int64_t first, int64_t count,
                                           int32_t *restrict to)
{
    for (int64_t e = 0; e < count; e++)
        to[e] = (int32_t)phimix_index(column, first + e);
}

static inline bool is_moved(const phimix_slice_rows *r, int i, int before, int32_t shift)
{
    if (before < 0 || r->row[i].entries != r->row[before].entries)
        return false;
    const int32_t *const own = r->column + r->row[i].start, *const other =
                                                                r->column + r->row[before].start;
    for (int32_t k = 0; k < r->row[i].entries; k++)
        if (own[k] - other[k] != shift)
            return false;
    return true;
}

/* Returns the entries of the rows that have another for their model. */
static int32_t find_models(phimix_slice_rows *r)
{
    int32_t modelled = 0;
    for (int i = 0, period = 1, misses = r->is_irregular * MISSES_TO_GIVE_UP; i < PHIMIX_SLICE;
         i++) {
        bool is_found = !r->is_irregular && is_moved(r, i, i - period, period);
        for (int other = 1; !is_found && other <= LONGEST_PERIOD && misses < MISSES_TO_GIVE_UP;
             other++)
            if ((is_found = is_moved(r, i, i - other, other)))
                period = other;
        r->row[i].model = is_found ? r->row[i - period].model : i;
        modelled += is_found ? r->row[i].entries : 0;
        misses = is_found ? 0 : misses + 1;
    }
    return modelled;
}

/* Rows of 2 x 2 blocks that are shorter than this do as well in lanes of single entries. */
enum {
    FEWEST_IN_PAIRS = 6
};

static bool is_in_pairs(const phimix_slice_rows *r, int32_t entries)
{
    for (int i = 0; i < PHIMIX_SLICE; i += 2)
        if (r->row[i].entries % 2 || !is_moved(r, i + 1, i, 0))
            return false;
    int32_t gaps = 0;
    for (int32_t e = 0; e < entries; e += 2)
        gaps |= r->column[e + 1] - r->column[e] - 1;
    return gaps == 0 && entries >= FEWEST_IN_PAIRS * PHIMIX_SLICE;
}

/* Returns the entries of the long rows that are twins. */
static int32_t find_twins(phimix_slice_rows *r)
{
    int32_t shared = 0;
    for (phimix_slice_row *row = r->row + 1; row < r->row + PHIMIX_SLICE; row++) {
        row->is_twin = row->entries >= PHIMIX_FEWEST_IN_TWINS && row->entries == row[-1].entries &&
                       memcmp(r->column + row->start, r->column + row[-1].start,
                              (size_t)row->entries * sizeof *r->column) == 0;
        shared += row->is_twin ? row->entries : 0;
    }
    return shared;
}

static void drop_repeats(phimix_slice_rows *r, phimix_slice_row *row)
{
    int32_t *restrict const distinct = r->distinct, *restrict const latest = r->latest;
    const int32_t first = row->start;
    int32_t end = first;
    for (int32_t e = first; e < first + row->entries; e++) {
        const int32_t column = r->column[e];
        int32_t at = latest[column];
        if ((uint32_t)(at - first) >= (uint32_t)(end - first) || distinct[at] != column)
            distinct[at = latest[column] = end++] = column;
        r->number[e] = at - first;
    }
    row->first = first;
    row->rest = row->distinct = end - first;
    r->has_repeats |= row->distinct < row->entries;
}

static uint32_t offset_of(const phimix_slice_rows *r, int i, int32_t d)
{
    return (uint32_t)(r->distinct[d] - r->first_row - i);
}

/* Tallies that offsets share rule out most diagonals, and need no search. */
static void tally_offsets(const phimix_slice_rows *r, const int32_t *weight)
{
    uint16_t *restrict const tally = memset(r->tally, 0, TALLIES * sizeof *r->tally);
    for (int i = 0; i < PHIMIX_SLICE; i++)
        for (int32_t d = r->row[i].first, end = d + r->row[i].distinct; weight[i] && d < end; d++) {
            uint16_t *const count = tally + offset_of(r, i, d) % TALLIES;
            *count = (uint16_t)(*count + (*count < PHIMIX_FEWEST_IN_RUN ? weight[i] : 0));
        }
}

/* Leaves the cell of each entry that may be in a run in `run`. Returns the number of cells. */
static int32_t count_diagonals(const phimix_slice_rows *r, const int32_t *weight, int32_t entries)
{
    const int bits = table_bits(entries);
    const uint32_t mask = (uint32_t)(((uint64_t)1 << bits) - 1);
    const bool tallies = entries > 2 * PHIMIX_SLICE;
    if (tallies)
        tally_offsets(r, weight);
    int32_t cells = 0;
    for (int i = 0; i < PHIMIX_SLICE; i++)
        for (int32_t d = r->row[i].first, end = d + r->row[i].distinct; weight[i] && d < end; d++) {
            const uint32_t offset = offset_of(r, i, d);
            r->run[d] = -1;
            if (tallies && r->tally[offset % TALLIES] < PHIMIX_FEWEST_IN_RUN)
                continue;
            uint32_t cell = offset * 2654435761U >> (32 - bits);
            while (r->table[cell].entries && r->table[cell].offset != (int32_t)offset)
                cell = (cell + 1) & mask;
            if (!r->table[cell].entries)
                r->table[r->used[cells++] = (int32_t)cell].offset = (int32_t)offset;
            r->table[cell].entries += weight[i];
            r->run[d] = (int32_t)cell;
        }
    return cells;
}

/* Turns the well-filled diagonals into runs, and frees the cells. */
static void choose_runs(phimix_slice_rows *r, int32_t entries, phimix_run *run)
{
    int32_t weight[PHIMIX_SLICE] = {0};
    for (int i = 0; i < PHIMIX_SLICE; i++)
        weight[r->row[i].model]++;
    const int32_t cells = count_diagonals(r, weight, entries);
    for (int32_t k = 0; k < cells; k++) {
        phimix_diagonal *const cell = r->table + r->used[k];
        cell->run = cell->entries >= PHIMIX_FEWEST_IN_RUN ? r->runs++ : -1;
        cell->entries = 0;
        if (cell->run >= 0)
            run[cell->run] = (phimix_run){.offset = cell->offset};
    }
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        phimix_slice_row *const row = r->row + i;
        int32_t rest = 0;
        for (int32_t d = row->first; weight[i] && d < row->first + row->distinct; d++) {
            r->run[d] = r->run[d] < 0 ? -1 : r->table[r->run[d]].run;
            rest += r->run[d] < 0;
        }
        row->rest = weight[i] ? rest : r->row[row->model].rest;
    }
}

static void choose_main_diagonal(phimix_slice_rows *r, phimix_run *run)
{
    int32_t found = 0;
    for (int i = 0; i < PHIMIX_SLICE; i++)
        for (int32_t d = r->row[i].first, end = d + r->row[i].distinct; d < end; d++) {
            const bool is_on = offset_of(r, i, d) == 0;
            r->run[d] = is_on - 1;
            r->row[i].rest -= is_on;
            found += is_on;
        }
    r->runs = found > 0;
    if (found > 0)
        *run = (phimix_run){0};
}

void phimix_read_slice_rows(phimix_slice_rows *r, int64_t first_row, int64_t n,
                            phimix_indices row_start, phimix_indices column, phimix_run *run)
{
    const int64_t first = phimix_index(row_start, first_row);
    int32_t entries = 0;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        r->row[i].start = entries;
        r->row[i].is_twin = false;
        entries = first_row + i < n ? (int32_t)(phimix_index(row_start, first_row + i + 1) - first)
                                    : entries;
        r->row[i].entries = entries - r->row[i].start;
    }
    load_columns(column, first, entries, r->column);
    r->first_row = first_row;
    r->has_repeats = false;
    r->runs = 0;
    /* Of nodes with two unknowns, half of the rows are twins. */
    r->suits_panels = 3 * (int64_t)find_twins(r) > entries;
    const int32_t modelled = r->suits_panels ? 0 : find_models(r);
    r->suits_pairs = !r->suits_panels && 2 * modelled < entries && is_in_pairs(r, entries);
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        phimix_slice_row *const row = r->row + i;
        row->model = r->suits_panels || r->suits_pairs ? i : row->model;
        const phimix_slice_row *const like =
            r->suits_panels && row->is_twin ? row - 1 : r->row + row->model;
        if (like == row) {
            drop_repeats(r, row);
            continue;
        }
        row->first = like->first;
        row->rest = row->distinct = like->distinct;
    }
    if (r->suits_pairs)
        memset(r->run, -1, (size_t)entries * sizeof *r->run);
    else if (!r->suits_panels && r->is_irregular)
        choose_main_diagonal(r, run);
    else if (!r->suits_panels)
        choose_runs(r, entries - modelled, run);
}

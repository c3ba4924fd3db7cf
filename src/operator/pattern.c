#include "operator/pattern.h"

#include <string.h>

#include "base/error.h"
#include "base/wide_loops.h"
#include "operator/slice_rows.h"

enum {
    FEWEST_IN_LANE = 13,  /* from which padding with zeros costs less than loose entries */
    FEWEST_IN_PANEL = 12, /* of one row, which then repay the sum across a register */
    MOST_PADDED = 5,      /* so lanes have at most this many places for each entry */
    SHAPE_BITS = 10       /* a grid's slices have about a hundred shapes */
};

typedef struct {
    phimix_pattern *pattern;
    phimix_slice_rows rows;
    phimix_slice *slice; /* the present one */
    phimix_panel *panel; /* the next, whose values count from those of the first */
    phimix_indices row_start, column;
    int64_t places;                 /* so far */
    int32_t shape[1 << SHAPE_BITS]; /* by its hash, the latest slice of a shape, plus 1 */
} builder;

static int32_t count_lanes(const phimix_slice_rows *rows)
{
    for (int32_t lanes = 0;;) {
        int32_t filled = 0, shortest = INT32_MAX;
        for (const phimix_slice_row *row = rows->row; row < rows->row + PHIMIX_SLICE; row++) {
            filled += row->rest > lanes;
            shortest = row->rest > lanes && row->rest < shortest ? row->rest : shortest;
        }
        if (filled < FEWEST_IN_LANE)
            return lanes;
        lanes = shortest;
    }
}

static uint8_t block_of(const int32_t *column, int32_t length)
{
    bool in_ones = true, in_twos = length % 2 == 0, in_threes = length % 3 == 0;
    for (int32_t k = 1; k < length && (in_ones || in_twos || in_threes); k++)
        if (column[k] != column[k - 1] + 1) {
            in_ones = false;
            in_twos &= k % 2 == 0;
            in_threes &= k % 3 == 0;
        }
    return in_ones ? 0 : in_threes ? 3 : in_twos ? 2 : 1;
}

/* For a row whose columns have been listed. */
static void add_panel(builder *b, int row, int32_t length)
{
    phimix_panel *const p = b->panel++;
    *p = (phimix_panel){p->at,  p->columns,
                        length, (uint8_t)row,
                        1,      block_of(b->pattern->panel_column + p->columns, length)};
    p[1] = (phimix_panel){.at = p->at + length, .columns = p->columns + length};
}

/* From the places of a row's distinct columns, which `place` holds, to those of its entries. A
 * column's number is never above its entry's. */
static void place_repeats(const phimix_slice_rows *rows, const phimix_slice_row *row,
                          uint32_t *place)
{
    for (int32_t k = row->entries - 1; k >= 0 && row->distinct < row->entries; k--)
        place[k] = place[rows->number[row->first + k]];
}

static void place_in_panels(builder *b, uint32_t *place)
{
    const phimix_slice_rows *const rows = &b->rows;
    uint32_t at = 0;
    b->slice->is_in_order = !rows->has_repeats;
    b->slice[1].lanes = b->slice->loose = b->slice->lanes;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        const phimix_slice_row *const row = rows->row + i;
        if (row->is_twin) {
            b->panel[-1].rows++;
            b->panel->at += row->distinct;
        } else if (row->distinct > 0) {
            memcpy(b->pattern->panel_column + b->panel->columns, rows->distinct + row->first,
                   (size_t)row->distinct * sizeof *rows->distinct);
            add_panel(b, i, row->distinct);
        }
        for (int32_t k = 0; rows->has_repeats && k < row->distinct; k++)
            place[row->start + k] = at++;
        place_repeats(rows, row, place + row->start);
    }
}

/* Sets the slice's bounds, and fills its lanes with padding. */
PHIMIX_WIDE_LOOPS static void open_lanes(const builder *b, int32_t lanes)
{
    phimix_slice *const slice = b->slice;
    int32_t *restrict const column = b->pattern->column + slice->lanes;
    uint8_t *restrict const row = b->pattern->row + slice->lanes;
    const int32_t first_row = (int32_t)b->rows.first_row;
    for (int64_t e = 0; e < (int64_t)lanes * PHIMIX_SLICE; e += PHIMIX_SLICE)
        for (int i = 0; i < PHIMIX_SLICE; i++) {
            column[e + i] = first_row;
            row[e + i] = (uint8_t)i;
        }
    slice[1].lanes = slice->loose = slice->lanes + (int64_t)lanes * PHIMIX_SLICE;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        const int32_t beyond = b->rows.row[i].rest - lanes;
        slice[1].lanes += beyond > 0 && beyond < FEWEST_IN_PANEL ? beyond : 0;
    }
}

/* What a row has beyond the lanes is a panel if it is long, and else loose. Returns where the next
 * loose entry goes. */
static int64_t place_row(builder *b, int i, int32_t lanes, int64_t loose, uint32_t *restrict place)
{
    const phimix_slice_row row = b->rows.row[i];
    const phimix_slice *const slice = b->slice;
    int32_t *restrict const column = b->pattern->column;
    const int32_t *const run = b->rows.run + row.first, *const own = b->rows.distinct + row.first;
    const int64_t to_flat = (int64_t)b->rows.runs * PHIMIX_SLICE - slice->lanes;
    const int64_t in_panel = slice[1].lanes + b->panel->at - b->pattern->panel[slice->panels].at;
    const bool has_panel = row.rest - lanes >= FEWEST_IN_PANEL;
    const int32_t shift = i - row.model;
    int64_t lane = slice->lanes + i, beyond = 0;
    for (int32_t k = 0; k < row.distinct; k++) {
        if (run[k] >= 0) {
            place[k] = (uint32_t)(run[k] * PHIMIX_SLICE + i);
        } else if (lane < slice->loose) {
            column[lane] = own[k] + shift;
            place[k] = (uint32_t)(to_flat + lane);
            lane += PHIMIX_SLICE;
        } else if (has_panel) {
            b->pattern->panel_column[b->panel->columns + beyond] = own[k] + shift;
            place[k] = (uint32_t)(to_flat + in_panel + beyond++);
        } else {
            column[loose] = own[k] + shift;
            b->pattern->row[loose] = (uint8_t)i;
            place[k] = (uint32_t)(to_flat + loose++);
        }
    }
    if (has_panel)
        add_panel(b, i, (int32_t)beyond);
    place_repeats(&b->rows, &row, place);
    return loose;
}

static void place_by_diagonals(builder *b, uint32_t *place)
{
    const int32_t lanes = count_lanes(&b->rows);
    open_lanes(b, lanes);
    b->slice->is_in_pairs = b->rows.suits_pairs && !b->rows.has_repeats;
    int64_t loose = b->slice->loose;
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        const phimix_slice_row row = b->rows.row[i];
        const uint32_t *const model = place + b->rows.row[row.model].start;
        if (row.model == i || row.rest > 0)
            loose = place_row(b, i, lanes, loose, place + row.start);
        else
            for (int32_t k = 0; k < row.entries; k++)
                place[row.start + k] = model[k] + (uint32_t)(i - row.model);
    }
}

/* Moves an array that was sized by a bound to one that fits, if there is room for that. */
static void *trim(void *array, int64_t count, size_t size)
{
    void *const fitted = phimix_allocate(count, size);
    if (!fitted)
        return array;
    memcpy(fitted, array, (size_t)count * size);
    phimix_free(array);
    return fitted;
}

PHIMIX_WIDE_LOOPS static bool shorten(int64_t count, const int32_t *restrict column, int32_t first,
                                      int16_t *restrict near)
{
    int32_t lost = 0;
    for (int64_t e = 0; e < count; e++) {
        near[e] = (int16_t)(column[e] - first);
        lost |= near[e] ^ (column[e] - first);
    }
    return lost == 0;
}

/* Completes a pattern whose entries have their places. False if there is no room. */
static bool finish(phimix_pattern *p)
{
    const phimix_slice end = p->slice[p->slices];
    p->near = phimix_allocate(end.lanes, sizeof *p->near);
    if (!p->near)
        return false;
    for (int32_t k = 0; k <= end.panels; k++)
        p->panel[k].at += end.lanes;
    for (int64_t s = 0; s < p->slices; s++) {
        phimix_slice *const slice = p->slice + s;
        slice->is_near = shorten(slice->loose - slice->lanes, p->column + slice->lanes,
                                 (int32_t)(s * PHIMIX_SLICE), p->near + slice->lanes);
        const int64_t length = (slice[1].runs - slice->runs) * PHIMIX_SLICE + slice[1].lanes -
                               slice->lanes + phimix_panel_values(p, s + 1) -
                               phimix_panel_values(p, s);
        p->longest_slice = length > p->longest_slice ? length : p->longest_slice;
    }
    return true;
}

/* Of so many indices from `first`, each less `origin`. */
PHIMIX_WIDE_LOOPS static uint32_t hash_indices(phimix_indices x, int64_t first, int64_t count,
                                               int64_t origin)
{
    uint32_t sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += (uint32_t)(phimix_index(x, first + i) - origin) * (uint32_t)(2 * i + 1);
    return sum;
}

PHIMIX_WIDE_LOOPS static bool differ_by(phimix_indices x, int64_t first, int64_t other,
                                        int64_t count, int64_t shift)
{
    uint32_t gap = 0;
    for (int64_t i = 0; i < count; i++)
        gap |= (uint32_t)(phimix_index(x, first + i) - phimix_index(x, other + i) - shift);
    return gap == 0;
}

/* An earlier slice without panels that slice s is, moved along the diagonal; or -1. */
static int64_t find_like_slice(builder *b, int64_t s)
{
    const phimix_pattern *const p = b->pattern;
    const int64_t row = s * PHIMIX_SLICE, first = p->first_entry[s],
                  entries = p->first_entry[s + 1] - first;
    if (b->rows.is_irregular || row + PHIMIX_SLICE > p->n)
        return -1;
    int32_t *const latest =
        b->shape +
        (hash_indices(b->column, first, entries, row) * 2654435761U >> (32 - SHAPE_BITS));
    const int64_t like = *latest - 1, moved = (s - like) * PHIMIX_SLICE;
    *latest = (int32_t)s + 1;
    return like >= 0 && p->slice[like].panels == p->slice[like + 1].panels &&
                   differ_by(b->row_start, row, row - moved, PHIMIX_SLICE + 1,
                             first - p->first_entry[like]) &&
                   differ_by(b->column, first, p->first_entry[like], entries, moved)
               ? like
               : -1;
}

static void copy_slice(const phimix_pattern *p, int64_t s, int64_t like)
{
    phimix_slice *const own = p->slice + s;
    const phimix_slice from = p->slice[like], end = p->slice[like + 1];
    own->is_in_pairs = from.is_in_pairs;
    own->loose = own->lanes + from.loose - from.lanes;
    own[1] = (phimix_slice){own->runs + end.runs - from.runs, own->lanes + end.lanes - from.lanes,
                            .panels = own->panels};
    memcpy(p->run + own->runs, p->run + from.runs, (size_t)(end.runs - from.runs) * sizeof *p->run);
    memcpy(p->row + own->lanes, p->row + from.lanes, (size_t)(end.lanes - from.lanes));
    for (int64_t e = 0; e < end.lanes - from.lanes; e++)
        p->column[own->lanes + e] =
            p->column[from.lanes + e] + (int32_t)((s - like) * PHIMIX_SLICE);
    p->first_place[s] = p->first_place[like];
}

static void place_slice(builder *b, int64_t s)
{
    phimix_pattern *const p = b->pattern;
    b->slice = p->slice + s;
    phimix_read_slice_rows(&b->rows, s * PHIMIX_SLICE, p->n, b->row_start, b->column,
                           p->run + b->slice->runs);
    b->slice[1] = (phimix_slice){.runs = b->slice->runs + b->rows.runs};
    p->first_place[s] = b->places;
    (b->rows.suits_panels ? place_in_panels : place_by_diagonals)(b, p->place + b->places);
    b->places += b->slice->is_in_order ? 0 : p->first_entry[s + 1] - p->first_entry[s];
    b->slice[1].panels = (int32_t)(b->panel - p->panel);
}

static bool place_all(builder *b)
{
    phimix_pattern *const p = b->pattern;
    b->panel = p->panel;
    for (int64_t s = 0; s < p->slices; s++) {
        const int64_t like = find_like_slice(b, s);
        if (like >= 0)
            copy_slice(p, s, like);
        else
            place_slice(b, s);
    }
    const phimix_slice end = p->slice[p->slices];
    memset(p->panel_column + b->panel->columns, 0, PHIMIX_CHUNK * sizeof *p->panel_column);
    b->panel->columns += PHIMIX_CHUNK;
    p->panel_column = trim(p->panel_column, b->panel->columns, sizeof *p->panel_column);
    p->panel = trim(p->panel, end.panels + 1, sizeof *p->panel);
    p->run = trim(p->run, end.runs, sizeof *p->run);
    p->column = trim(p->column, end.lanes, sizeof *p->column);
    p->row = trim(p->row, end.lanes, sizeof *p->row);
    p->place = 2 * b->places < p->entries ? trim(p->place, b->places, sizeof *p->place) : p->place;
    return finish(p);
}

/* With room for so many entries outside panels, and for panels with so many columns. False if there
 * is none. */
static bool open_pattern(phimix_pattern *p, int64_t n, int64_t columns, int64_t entries,
                         int64_t panels, int64_t panel_columns)
{
    const int64_t slices = (n + PHIMIX_SLICE - 1) / PHIMIX_SLICE;
    const int64_t blocks = (n + PHIMIX_BLOCK - 1) / PHIMIX_BLOCK;
    *p = (phimix_pattern){
        .n = n,
        .entries = entries,
        .slices = slices,
        .blocks = blocks,
        .columns = columns,
        .slice = phimix_allocate(slices + 1, sizeof *p->slice),
        .panel = phimix_allocate(panels + 1, sizeof *p->panel),
        .run = phimix_allocate(entries / PHIMIX_FEWEST_IN_RUN + slices, sizeof *p->run),
        .column = phimix_allocate(entries, MOST_PADDED * sizeof *p->column),
        .panel_column = phimix_allocate(panel_columns, sizeof *p->panel_column),
        .row = phimix_allocate(entries, MOST_PADDED * sizeof *p->row),
        .first_entry = phimix_allocate(slices + 1, sizeof *p->first_entry),
        .first_place = phimix_allocate_zeroed(slices, sizeof *p->first_place),
        .place = phimix_allocate(entries, sizeof *p->place),
        .reach = phimix_allocate(blocks, sizeof *p->reach),
    };
    if (!p->slice || !p->panel || !p->run || !p->column || !p->panel_column || !p->row ||
        !p->first_entry || !p->first_place || !p->place || !p->reach)
        return false;
    *p->slice = (phimix_slice){0};
    *p->panel = (phimix_panel){0};
    *p->first_entry = 0;
    return true;
}

static phimix_status no_room(int64_t entries)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a matrix of %" PRId64 " entries", entries);
}

phimix_status phimix_pattern_build(phimix_pattern *p, int64_t n, int64_t columns,
                                   phimix_indices row_start, phimix_indices column, bool irregular)
{
    const int64_t entries = phimix_index(row_start, n), panels = entries < n ? entries : n;
    if (!open_pattern(p, n, columns, entries, panels, entries + PHIMIX_CHUNK))
        return no_room(entries);
    int64_t most = 0;
    for (int64_t s = 1; s <= p->slices; s++) {
        p->first_entry[s] = phimix_index(row_start, s < p->slices ? s * PHIMIX_SLICE : n);
        if (p->first_entry[s] - p->first_entry[s - 1] > most)
            most = p->first_entry[s] - p->first_entry[s - 1];
    }
    builder b = {p, .rows.is_irregular = irregular, .row_start = row_start, .column = column};
    phimix_arena arena = phimix_arena_at(NULL);
    phimix_lay_out_slice_rows(&b.rows, most, columns, &arena);
    /* So that places fit their type. */
    void *const scratch = most < INT32_MAX / MOST_PADDED ? phimix_allocate(arena.used, 1) : NULL;
    arena = phimix_arena_at(scratch);
    phimix_lay_out_slice_rows(&b.rows, most, columns, &arena);
    const bool fits = scratch && place_all(&b);
    phimix_free(scratch);
    return fits ? PHIMIX_OK : no_room(entries);
}

phimix_status phimix_pattern_of_all(phimix_pattern *p, int64_t n)
{
    const int64_t padded = n + PHIMIX_CHUNK;
    if (!open_pattern(p, n, n, 0, n / PHIMIX_SLICE + 1, padded))
        return no_room(n * n);
    p->entries = n * n;
    for (int64_t k = 0; k < padded; k++)
        p->panel_column[k] = (int32_t)(k < n ? k : n - 1);
    for (int64_t s = 0, row = 0; s <= p->slices; s++) {
        const int64_t rows = n - row < PHIMIX_SLICE ? n - row : PHIMIX_SLICE;
        p->slice[s] = (phimix_slice){.panels = (int32_t)s, .is_in_order = true};
        p->panel[s] =
            (phimix_panel){row * n, s < p->slices ? 0 : padded, (int32_t)n, 0, (uint8_t)rows, 0};
        p->first_entry[s] = row * n;
        row += rows;
    }
    return finish(p) ? PHIMIX_OK : no_room(n * n);
}

void phimix_pattern_release(phimix_pattern *pattern)
{
    phimix_free(pattern->slice);
    phimix_free(pattern->panel);
    phimix_free(pattern->run);
    phimix_free(pattern->column);
    phimix_free(pattern->panel_column);
    phimix_free(pattern->near);
    phimix_free(pattern->row);
    phimix_free(pattern->first_entry);
    phimix_free(pattern->first_place);
    phimix_free(pattern->place);
    phimix_free(pattern->reach);
}

bool phimix_is_same_pattern(const phimix_pattern *a, const phimix_pattern *b)
{
    bool is_same = a->n == b->n && a->columns == b->columns;
    for (int64_t s = 0; is_same && s <= a->slices; s++)
        is_same = a->slice[s].runs == b->slice[s].runs && a->slice[s].lanes == b->slice[s].lanes &&
                  a->slice[s].loose == b->slice[s].loose &&
                  a->slice[s].is_in_pairs == b->slice[s].is_in_pairs &&
                  a->slice[s].panels == b->slice[s].panels;
    const phimix_slice end = a->slice[a->slices];
    for (int64_t r = 0; is_same && r < end.runs; r++)
        is_same = a->run[r].offset == b->run[r].offset;
    for (const phimix_panel *p = a->panel, *q = b->panel; is_same && p < a->panel + end.panels;
         p++, q++)
        is_same = p->row == q->row && p->rows == q->rows && p->length == q->length &&
                  memcmp(a->panel_column + p->columns, b->panel_column + q->columns,
                         (size_t)p->length * sizeof *a->panel_column) == 0;
    return is_same && memcmp(a->column, b->column, (size_t)end.lanes * sizeof *a->column) == 0 &&
           memcmp(a->row, b->row, (size_t)end.lanes) == 0;
}

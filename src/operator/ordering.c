#include "operator/ordering.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "operator/slice_rows.h"

enum {
    /* Up to this order, x stays in the cache anyway. It is also more than the dense engine takes.
     */
    FEWEST_ROWS = 16384,

    /* Entries at a lesser mean distance from the diagonal read x from the first level of cache. */
    FAR = 1024,

    /* The unknowns of a node share one gather, so they can bear this many times the distance. */
    FURTHER_FOR_TWINS = 16,

    /* Rows are renumbered if one entry in IRREGULAR_PART is in no run, among so many. A diagonal is
     * looked at in the last number of rows. */
    SAMPLED_ROWS = 32,
    SAMPLED_ENTRIES = 8,
    IRREGULAR_PART = 4,
    SAMPLED_ALONG = 16,

    /* Of a row, beyond which no entry is sought. */
    LONGEST_SEARCH = 128,

    /* The mean distance must fall by this factor. */
    LEAST_GAIN = 4,

    /* Rows are sorted by length among so many, so that those of a slice fill its lanes. The
     * wider window is for entries whose mean distance it hardly adds to. */
    NARROW_WINDOW = 4 * PHIMIX_SLICE,
    WINDOW = 16 * PHIMIX_SLICE,
    DISTANCE_FOR_WINDOW = PHIMIX_SLICE / 2,
    LONGEST_SORTED = 255
};

typedef struct {
    int64_t n;
    phimix_indices row_start, column;
    int32_t *order, *place; /* each other's inverse; a place is -1 until it is given */
} graph;

static int64_t start_of(const graph *g, int64_t row)
{
    return phimix_index(g->row_start, row);
}

static int64_t end_of_sample(const graph *g, int64_t row)
{
    const int64_t end = start_of(g, row + 1), most = start_of(g, row) + LONGEST_SEARCH;
    return end < most ? end : most;
}

static bool has_entry(const graph *g, int64_t row, int64_t column)
{
    for (int64_t e = start_of(g, row); e < end_of_sample(g, row); e++)
        if (phimix_index(g->column, e) == column)
            return true;
    return false;
}

/* About the entries of a row's slice on the diagonal through this column. */
static int entries_along(const graph *g, int64_t row, int64_t column)
{
    const int64_t first = row - row % PHIMIX_SLICE, step = PHIMIX_SLICE / SAMPLED_ALONG;
    int entries = 0;
    for (int64_t k = 0; k < SAMPLED_ALONG; k++) {
        const int64_t i = first + k * step + (k + k / step) % step;
        entries += has_entry(g, i, column + i - row);
    }
    return entries * (int)step;
}

static bool has_twin(const graph *g, int64_t row)
{
    const int64_t start = start_of(g, row), length = start_of(g, row + 1) - start;
    bool is_alike = length >= PHIMIX_FEWEST_IN_TWINS && start_of(g, row + 2) == start + 2 * length;
    for (int64_t e = start; is_alike && e < end_of_sample(g, row); e++)
        is_alike = phimix_index(g->column, e) == phimix_index(g->column, e + length);
    return is_alike;
}

/* Of a sample's entries. */
typedef struct {
    double distance;  /* from the diagonal, on average */
    double irregular; /* the share that is in no run */
    double scattered; /* or in one that is not half full */
    bool has_twins;
} look;

static look look_at_rows(const graph *g)
{
    int64_t entries = 0, irregular = 0, scattered = 0, sum = 0, twins = 0;
    for (int64_t k = 0; k < SAMPLED_ROWS; k++) {
        const int64_t row = (2 * k + 1) * (g->n - PHIMIX_SLICE) / 2 / SAMPLED_ROWS;
        twins += has_twin(g, row) || has_twin(g, row - 1);
        const int64_t start = start_of(g, row), end = end_of_sample(g, row),
                      step = 1 + (end - start) / SAMPLED_ENTRIES;
        for (int64_t e = start + k % step; e < end; e += step, entries += step) {
            const int64_t column = phimix_index(g->column, e);
            const int along = entries_along(g, row, column);
            sum += step * llabs(column - row);
            irregular += step * (along < PHIMIX_FEWEST_IN_RUN);
            scattered += step * (2 * along < PHIMIX_SLICE);
        }
    }
    const double all = entries > 0 ? (double)entries : 1;
    return (look){(double)sum / all, (double)irregular / all, (double)scattered / all,
                  2 * twins > SAMPLED_ROWS};
}

/* Numbers the unknowns breadth first from `root`, and any that it does not reach after them.
 * Returns the mean distance of the entries, and makes `root` the last unknown of the largest
 * component. */
static double search(const graph *g, int32_t *root)
{
    memset(g->place, 0xff, (size_t)g->n * sizeof *g->place);
    double sum = 0;
    int32_t largest = 0, unseen = 0;
    for (int32_t next = 0, end = 0, first = *root; end < g->n; first = unseen) {
        const int32_t before = end;
        g->order[g->place[first] = end++] = first;
        for (; next < end; next++) {
            for (int64_t e = start_of(g, g->order[next]); e < start_of(g, g->order[next] + 1);
                 e++) {
                const int32_t j = (int32_t)phimix_index(g->column, e);
                if (g->place[j] < 0)
                    g->order[g->place[j] = end++] = j;
                sum += abs(g->place[j] - next);
            }
        }
        if (end - before > largest) {
            largest = end - before;
            *root = g->order[end - 1];
        }
        while (unseen < g->n - 1 && g->place[unseen] >= 0)
            unseen++;
    }
    return sum / (double)start_of(g, g->n);
}

static int length_class(const graph *g, int32_t row)
{
    const int64_t length = start_of(g, row + 1) - start_of(g, row);
    return length < LONGEST_SORTED ? (int)length : LONGEST_SORTED;
}

static void sort_window(const graph *g, int64_t first, int window)
{
    const int count = g->n - first < window ? (int)(g->n - first) : window;
    int32_t row[WINDOW];
    int start[LONGEST_SORTED + 2] = {0};
    memcpy(row, g->order + first, (size_t)count * sizeof *row);
    for (int i = 0; i < count; i++)
        start[length_class(g, row[i]) + 1]++;
    for (int k = 1; k <= LONGEST_SORTED; k++)
        start[k] += start[k - 1];
    for (int i = 0; i < count; i++)
        g->order[g->place[row[i]] = (int32_t)first + start[length_class(g, row[i])]++] = row[i];
}

static void copy_rows(const graph *g, const int64_t *source, const phimix_renumbered *rows)
{
    int64_t at = 0;
    for (int64_t i = 0; i < g->n; i++) {
        rows->start[i] = at;
        for (int64_t e = start_of(g, g->order[i]); e < start_of(g, g->order[i] + 1); e++, at++) {
            rows->column[at] = g->place[phimix_index(g->column, e)];
            rows->source[at] = source ? source[e] : e;
        }
    }
    rows->start[g->n] = at;
}

static phimix_status no_room(int64_t n)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to renumber %" PRId64 " rows", n);
}

/* A search from within a mesh has fronts about twice as long as one from its edge, where it ends.
 */
static double distance_by_search(const graph *g, double distance)
{
    int32_t root = 0;
    return distance > FAR && LEAST_GAIN * search(g, &root) <= 2 * distance ? search(g, &root)
                                                                           : distance;
}

static phimix_status renumber(graph *g, look seen, const int64_t *source, phimix_renumbered *rows)
{
    const double distance = distance_by_search(g, seen.distance);
    const bool is_searched = LEAST_GAIN * distance < seen.distance;
    const int window =
        (is_searched ? distance : seen.distance) > DISTANCE_FOR_WINDOW ? WINDOW : NARROW_WINDOW;
    if (!is_searched)
        for (int32_t i = 0; i < g->n; i++)
            g->order[i] = i;
    for (int64_t first = 0; first < g->n; first += window)
        sort_window(g, first, window);
    const int64_t entries = start_of(g, g->n);
    *rows = (phimix_renumbered){g->order, phimix_allocate(g->n + 1, sizeof *rows->start),
                                phimix_allocate(entries, sizeof *rows->column),
                                phimix_allocate(entries, sizeof *rows->source),
                                is_searched || 2 * seen.scattered > 1};
    if (!rows->start || !rows->column || !rows->source)
        return no_room(g->n);
    copy_rows(g, source, rows);
    return PHIMIX_OK;
}

phimix_status phimix_renumber(int64_t n, phimix_indices row_start, phimix_indices column,
                              const int64_t *source, phimix_renumbered *rows)
{
    *rows = (phimix_renumbered){0};
    graph g = {.n = n, .row_start = row_start, .column = column};
    const look seen = n > FEWEST_ROWS ? look_at_rows(&g) : (look){0};
    /* Runs are read in order, however far they reach. */
    if ((seen.irregular * IRREGULAR_PART <= 1 && 2 * seen.scattered <= 1) ||
        (seen.has_twins && seen.distance < FURTHER_FOR_TWINS * FAR))
        return PHIMIX_OK;
    g.order = phimix_allocate(n, sizeof *g.order);
    g.place = phimix_allocate(n, sizeof *g.place);
    const phimix_status status = g.order && g.place ? renumber(&g, seen, source, rows) : no_room(n);
    if (!rows->order)
        phimix_free(g.order);
    phimix_free(g.place);
    return status;
}

#include "operator/sample.h"

#include <float.h>

#include "base/complex_number.h"
#include "base/noise.h"

enum {
    MOST_ROWS = 48,
    ROWS_FOR_EACH_SAMPLED = 32, /* so that sampling costs less than a pass over the values */
    MOST_PAIRS = 32             /* that are looked up for one row */
};

typedef void entry_fn(void *context, int64_t column, double complex value);

/* Padding is visited too. A panel may leave out all columns but the `wanted` one, unless that is
 * -1. */
static inline void visit_row(const phimix_sliced *a, int64_t row, int64_t wanted, entry_fn *visit,
                             void *context)
{
    const phimix_slice *const slice = a->slice + row / PHIMIX_SLICE;
    const int64_t within = row % PHIMIX_SLICE;
    for (const phimix_run *run = a->run + slice->runs; run < a->run + slice[1].runs; run++)
        visit(context, row + run->offset,
              phimix_entry(a->value, a->width, (int64_t)run->at * PHIMIX_SLICE + within));
    for (int64_t e = slice->lanes + within; e < slice->loose; e += PHIMIX_SLICE)
        visit(context, a->column[e], phimix_entry(a->value, a->width, e));
    for (int64_t e = slice->loose; e < slice[1].lanes; e++)
        if (a->row[e] == within)
            visit(context, a->column[e], phimix_entry(a->value, a->width, e));
    for (const phimix_panel *p = a->panel + slice->panels; p < a->panel + slice[1].panels; p++) {
        if (within < p->row || within >= p->row + p->rows)
            continue;
        const int32_t *const column = a->panel_column + p->columns;
        const bool is_direct = p->block == 0 && wanted >= *column;
        for (int64_t k = is_direct ? wanted - *column : 0; k < p->length;
             k = is_direct ? p->length : k + 1)
            visit(context, column[k],
                  phimix_entry(a->value, a->width, p->at + (within - p->row) * p->length + k));
    }
}

typedef struct {
    int64_t column;
    double complex value;
} search;

static void find_entry(void *context, int64_t column, double complex value)
{
    search *const s = context;
    if (column == s->column)
        s->value += value;
}

double complex phimix_look_up(const phimix_sliced *a, int64_t row, int64_t column)
{
    search s = {.column = column};
    visit_row(a, row, column, find_entry, &s);
    return s.value;
}

typedef struct {
    const phimix_sliced *a;
    int64_t n, row;
    int pairs_left, entries;
    double sum, compared; /* the part of the row sum whose transposed entries were looked up */
    double drift;
    bool has_diagonal;
    phimix_sample_of_rows *sample;
} row_scan;

static void add_entry(void *context, int64_t column, double complex value)
{
    row_scan *const scan = context;
    const double size = phimix_modulus(value);
    scan->sum += size;
    scan->entries += size > 0;
    scan->has_diagonal |= size > 0 && column == scan->row;
    if (size == 0 || column >= scan->n || scan->pairs_left == 0)
        return;
    scan->pairs_left--;
    const double complex mirror = conj(phimix_look_up(scan->a, column, scan->row));
    const double gap = phimix_modulus(value - mirror);
    /* A jump that goes one way only stands for a like pair, which this row has no entry for. */
    scan->drift += gap * (gap / (size + phimix_modulus(mirror))) / (mirror == 0 ? 2 : 4);
    scan->compared += size;
    const bool is_skew = phimix_modulus(value + mirror) <= 4 * DBL_EPSILON * size;
    scan->sample->has_skew_pair |= is_skew && column != scan->row;
    scan->sample->has_other_pair |= !is_skew && column != scan->row;
}

static void insert_in_order(double *sorted, int count, double x)
{
    for (; count > 0 && sorted[count - 1] > x; count--)
        sorted[count] = sorted[count - 1];
    sorted[count] = x;
}

phimix_sample_of_rows phimix_sample_rows(const phimix_sliced *a, int64_t n, bool with_pairs)
{
    const int rows =
        n / ROWS_FOR_EACH_SAMPLED < MOST_ROWS ? (int)(n / ROWS_FOR_EACH_SAMPLED) : MOST_ROWS;
    double row_sum[MOST_ROWS] = {0}, drift[MOST_ROWS] = {0};
    phimix_sample_of_rows sample = {0};
    for (int i = 0; i < rows; i++) {
        const double place = (i + (phimix_noise(i) + 1) / 2) / rows;
        row_scan scan = {.a = a,
                         .n = n,
                         .row = (int64_t)(place * (double)(n - 1)),
                         .pairs_left = with_pairs ? MOST_PAIRS : 0,
                         .sample = &sample};
        visit_row(a, scan.row, -1, add_entry, &scan);
        insert_in_order(row_sum, i, scan.sum);
        insert_in_order(drift, i, scan.compared > 0 ? scan.drift * (scan.sum / scan.compared) : 0);
        sample.has_lone_entry |= scan.entries == 1 && !scan.has_diagonal;
    }
    sample.row_sum = row_sum[rows * 3 / 4];
    sample.drift = drift[rows * 3 / 4];
    return sample;
}

#include "operator/entries.h"

typedef struct {
    int32_t row, column;
} position;

/* In the order of the slice's flat array. */
static void list_places(const phimix_pattern *p, int64_t s, position *to)
{
    const phimix_slice *const slice = p->slice + s;
    const int32_t first = (int32_t)(s * PHIMIX_SLICE);
    for (int64_t r = slice->runs; r < slice[1].runs; r++)
        for (int32_t row = first; row < first + PHIMIX_SLICE; row++)
            *to++ = (position){row, (int32_t)(row + p->run[r].offset)};
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
        *to++ = (position){first + p->row[e], p->column[e]};
    for (const phimix_panel *q = p->panel + slice->panels; q < p->panel + slice[1].panels; q++)
        for (int32_t i = 0; i < q->rows; i++)
            for (int64_t k = 0; k < q->length; k++)
                *to++ = (position){first + q->row + i, p->panel_column[q->columns + k]};
}

bool phimix_list_pattern(const phimix_matrix *m, int32_t *start, int32_t *column)
{
    const phimix_pattern *const p = &m->pattern;
    int64_t most = 0;
    for (int64_t s = 0; s < p->slices; s++) {
        const phimix_slice *const slice = p->slice + s;
        const int64_t places = (slice[1].runs - slice->runs) * PHIMIX_SLICE + slice[1].lanes -
                               slice->lanes + phimix_panel_values(p, s + 1) -
                               phimix_panel_values(p, s);
        most = places > most ? places : most;
    }
    position *const flat = phimix_allocate(most, sizeof *flat);
    if (!flat)
        return false;
    for (int64_t s = 0; s < p->slices; s++) {
        list_places(p, s, flat);
        for (int64_t e = p->first_entry[s]; e < p->first_entry[s + 1]; e++) {
            const position at = flat[phimix_place_of_entry(p, s, e)];
            start[at.row + 1]++;
            column[e] = at.column;
        }
    }
    for (int64_t i = 0; i < p->n; i++)
        start[i + 1] += start[i];
    phimix_free(flat);
    return true;
}

void phimix_add_diagonal(const phimix_matrix *m, double weight, double *sum)
{
    const phimix_pattern *const p = &m->pattern;
    const int64_t width = m->width;
    for (int64_t s = 0; s < p->slices; s++) {
        const phimix_slice *const slice = p->slice + s;
        const int64_t first = s * PHIMIX_SLICE;
        bool is_run = false;
        for (const phimix_run *run = p->run + slice->runs; run < p->run + slice[1].runs; run++) {
            is_run |= run->offset == 0;
            for (int64_t i = 0; run->offset == 0 && i < PHIMIX_SLICE; i++)
                sum[first + i] += weight * m->value[((int64_t)run->at * PHIMIX_SLICE + i) * width];
        }
        for (int64_t e = slice->lanes; !is_run && e < slice[1].lanes; e++)
            if (p->column[e] == first + p->row[e])
                sum[p->column[e]] += weight * m->value[e * width];
        for (const phimix_panel *q = p->panel + slice->panels; q < p->panel + slice[1].panels; q++)
            for (int64_t k = 0; k < q->length; k++) {
                const int64_t column = p->panel_column[q->columns + k], i = column - first - q->row;
                if (i >= 0 && i < q->rows)
                    sum[column] += weight * m->value[(q->at + i * q->length + k) * width];
            }
    }
}

static inline void add_real_size(void *sums, int64_t i, int64_t column, const double *value)
{
    (void)column;
    ((double *)sums)[i] += fabs(*value);
}

static inline void add_complex_size(void *sums, int64_t i, int64_t column, const double *value)
{
    (void)column;
    ((double *)sums)[i] += fabs(value[0]) + fabs(value[1]);
}

void phimix_add_row_sizes(const phimix_matrix *m, double *sum)
{
    for (int64_t s = 0; s < m->pattern.slices; s++) {
        double size[PHIMIX_SLICE] = {0};
        if (m->width == 1)
            phimix_visit_places(m, 1, s, add_real_size, size);
        else
            phimix_visit_places(m, 2, s, add_complex_size, size);
        for (int64_t i = 0, row = s * PHIMIX_SLICE; i < PHIMIX_SLICE && row < m->pattern.n;
             i++, row++)
            sum[phimix_users_index(m->order, row)] += size[i];
    }
}

typedef struct {
    int64_t below, above;
} band;

/* Most entries lie within the band so far, and their values need no look. */
static inline void widen(band *b, const phimix_matrix *m, int64_t row, int64_t column, int64_t at)
{
    const int64_t offset = phimix_users_index(m->order, column) - phimix_users_index(m->order, row);
    if ((offset > b->above || -offset > b->below) && phimix_is_entry(m, m->value + at * m->width))
        *b = offset > 0 ? (band){b->below, offset} : (band){-offset, b->above};
}

void phimix_widen_to_entries(const phimix_matrix *m, int64_t *below, int64_t *above)
{
    const phimix_pattern *const p = &m->pattern;
    band b = {*below, *above};
    for (int64_t s = 0; s < p->slices; s++) {
        const phimix_slice *const slice = p->slice + s;
        const int64_t first = s * PHIMIX_SLICE;
        for (int64_t r = slice->runs; r < slice[1].runs; r++) {
            const phimix_run run = p->run[r];
            const phimix_stretch within = phimix_stretch_of_run(p, s, r);
            const bool may_widen =
                run.offset && (m->order || run.offset > b.above || -run.offset > b.below);
            for (int64_t i = within.first; may_widen && i < within.end; i++)
                widen(&b, m, first + i, first + i + run.offset, (int64_t)run.at * PHIMIX_SLICE + i);
        }
        for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
            if (first + p->row[e] < p->n)
                widen(&b, m, first + p->row[e], p->column[e], e);
        for (const phimix_panel *q = p->panel + slice->panels; q < p->panel + slice[1].panels; q++)
            for (int64_t k = 0; k < q->length; k++) {
                const int64_t row = first + q->row, column = p->panel_column[q->columns + k];
                const bool may_widen =
                    m->order || column - row > b.above || row + q->rows - 1 - column > b.below;
                for (int64_t i = 0; may_widen && i < q->rows; i++)
                    widen(&b, m, row + i, column, q->at + i * q->length + k);
            }
    }
    *below = b.below;
    *above = b.above;
}

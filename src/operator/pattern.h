/* Where the entries of a stored matrix go in the sliced layout. */
#ifndef PHIMIX_OPERATOR_PATTERN_H
#define PHIMIX_OPERATOR_PATTERN_H

#include <stdbool.h>

#include "kernels/sliced.h"
#include "operator/indices.h"
#include "phimix/status.h"

typedef struct {
    int64_t n, entries, slices, blocks;
    int64_t columns;     /* n, or more with ghosts */
    phimix_slice *slice; /* one more than there are slices */
    phimix_panel *panel; /* likewise; the last only tells where the others end */
    phimix_run *run;
    int32_t *column, *panel_column;
    int16_t *near;
    uint8_t *row;
    int32_t *row_length; /* NULL unless it is for interleaved vectors */

    /* A slice is filled as a flat array of its runs, lanes, loose entries and panels. */
    int64_t *first_entry; /* of each slice, counted by rows */
    int64_t *first_place; /* slices of one shape share theirs */
    uint32_t *place;      /* of each entry in that array, unless the slice is in order */
    int64_t longest_slice;

    phimix_reach *reach;
    int32_t lag, band;
    phimix_wave wave;
    int64_t depth; /* the most runs, lanes and rows of panels in a slice */
} phimix_pattern;

static inline int64_t phimix_place_of_entry(const phimix_pattern *pattern, int64_t s, int64_t e)
{
    const int64_t within = e - pattern->first_entry[s];
    return pattern->slice[s].is_in_order ? within
                                         : pattern->place[pattern->first_place[s] + within];
}

/* Where the values of slice s's panels start. */
static inline int64_t phimix_panel_values(const phimix_pattern *pattern, int64_t s)
{
    return pattern->panel[pattern->slice[s].panels].at;
}

typedef struct {
    int64_t first, end;
} phimix_stretch;

/* The places of slice s's run r that lie within the matrix. */
static inline phimix_stretch phimix_stretch_of_run(const phimix_pattern *p, int64_t s, int64_t r)
{
    const int64_t row = s * PHIMIX_SLICE, column = row + p->run[r].offset;
    const int64_t room = p->n - row < p->columns - column ? p->n - row : p->columns - column;
    return (phimix_stretch){column < 0 ? -column : 0, room < PHIMIX_SLICE ? room : PHIMIX_SLICE};
}

/* Lays out valid compressed rows. If they are `irregular`, no run but the main diagonal is sought.
 * On failure the pattern must still be released. */
phimix_status phimix_pattern_build(phimix_pattern *pattern, int64_t n, int64_t columns,
                                   phimix_indices row_start, phimix_indices column, bool irregular);

/* The same for all entries of a matrix. */
phimix_status phimix_pattern_of_all(phimix_pattern *pattern, int64_t n);

void phimix_pattern_release(phimix_pattern *pattern);

/* Whether the same entries lie in the same places. */
bool phimix_is_same_pattern(const phimix_pattern *a, const phimix_pattern *b);

#endif

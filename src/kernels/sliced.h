/* The layout of a stored matrix, as the product kernel reads it.
 *
 * Rows are cut into slices, and each slice keeps every entry in the cheapest of four ways:
 *   runs    stretches of a diagonal, which need no indices; equal runs share their values
 *   lanes   one entry from every row of the slice, gathered by column
 *   panels  long rows with one list of columns, so that x is gathered once for all of them
 *   loose   single entries
 * A stencil is nearly all runs, and an irregular mesh mostly lanes. Dense matrices are panels, and
 * so are meshes with several unknowns at a node. Gaps hold zeros.
 *
 * The values are those of all lanes and loose entries, then of all panels, and then of the runs. */
#ifndef PHIMIX_KERNELS_SLICED_H
#define PHIMIX_KERNELS_SLICED_H

#include <stdbool.h>
#include <stdint.h>

enum {
    PHIMIX_SLICE =
        64, /* rows; vectors are padded with zeros to whole slices, and one either side */
    PHIMIX_CHUNK =
        48, /* entries: three registers, as far as a kernel may read beyond a panel's end */
    PHIMIX_BLOCK = 1024,    /* rows that pass through the kernels together, while in the cache */
    PHIMIX_LOOK_AHEAD = 96, /* entries, by which the product on interleaved vectors prefetches x */
    PHIMIX_INTERLEAVED_REALS = 16 /* of several vectors in one row: the widest register in single */
};

/* Where each part starts. All but the lanes end where the next slice begins. */
typedef struct {
    int64_t runs;         /* in `run` */
    int64_t lanes, loose; /* in `column`, `row` and `value` */
    int32_t panels;       /* in `panel` */
    bool is_near;         /* its lanes' columns are in `near` too */
    bool is_in_pairs;     /* its lanes hold 2 x 2 blocks, or padding */
    bool is_in_order;     /* it is all panels, whose values lie as in compressed rows */
} phimix_slice;

/* Its values lie by rows, up to those of the next panel. */
typedef struct {
    int64_t at, columns; /* in `value`, and in `panel_column` */
    int32_t length;
    uint8_t row, rows; /* within the slice */
    uint8_t block;     /* its columns come in stretches of so many, one after the other; 0 if all */
} phimix_panel;

typedef struct {
    int32_t offset;          /* column minus row */
    uint32_t at : 31;        /* the values start at value[at * PHIMIX_SLICE] */
    uint32_t is_uniform : 1; /* they are all the same, so the kernel loads just one */
} phimix_run;

/* The first and last block of x that a block of rows reads. Ghosts count as a block after the last.
 */
typedef struct {
    int32_t first, last;
} phimix_reach;

/* What a wavefront goes by. Where fields of unknowns lie one after the other, the slices that are a
 * `period` apart count as one, and read no further than `band` of those. */
typedef struct {
    int32_t period, band;
    bool is_ring; /* so that the ends read each other */
} phimix_wave;

typedef struct {
    const phimix_slice *slice;
    const phimix_run *run;
    const phimix_panel *panel;
    const int32_t *column, *panel_column;
    const int16_t *near;       /* the column minus the slice's first row, in half of the traffic */
    const uint8_t *row;        /* within the slice */
    int width;                 /* 2 for complex values, else 1 */
    const void *value;         /* with a slice to spare at the end */
    const float *correction;   /* added to the main diagonal; may be NULL */
    double scale;              /* the values in double are this times those stored here */
    const phimix_reach *reach; /* of each block */
    int32_t lag;               /* in blocks: how far ahead of itself a typical block may read */
    int32_t band;              /* in slices: the furthest that any reads, if the rows form a ring */
    phimix_wave wave;
    int64_t stored; /* values */

    /* NULL unless the vectors are interleaved. All entries are then loose, so many for each row. */
    const int32_t *row_length;
    bool looks_ahead;
} phimix_sliced;

static inline int64_t phimix_round_up(int64_t count, int64_t multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

#endif

/* The rows of one slice, sorted into what they share: diagonals, and lists of columns.
 *
 * A row of a regular grid is an earlier one moved along the diagonal, and the unknowns of one node
 * have the same columns. Either takes one comparison to see, and spares the row all other work. */
#ifndef PHIMIX_OPERATOR_SLICE_ROWS_H
#define PHIMIX_OPERATOR_SLICE_ROWS_H

#include "base/memory.h"
#include "kernels/sliced.h"
#include "operator/indices.h"

enum {
    PHIMIX_FEWEST_IN_RUN = 16,  /* entries of a slice on one diagonal, which then beat gathering */
    PHIMIX_FEWEST_IN_TWINS = 28 /* entries of rows that share a panel, which then beats lanes */
};

typedef struct {
    int32_t start, entries; /* among the slice's, as they are given */
    int32_t model;          /* the row that it is, moved along the diagonal; or itself */
    bool is_twin;           /* it has the columns of the row before */

    /* Its model's columns without repeats, and how many of those lie outside the runs. */
    int32_t first, distinct, rest;
} phimix_slice_row;

typedef struct {
    int32_t offset, entries; /* 0 in a free cell */
    int32_t run;             /* within the slice, or -1 */
} phimix_diagonal;

/* Start from all zeros, and set the first field. */
typedef struct {
    bool is_irregular; /* so that only the main diagonal may be a run */
    int64_t first_row;
    phimix_slice_row row[PHIMIX_SLICE];
    bool has_repeats;
    bool suits_panels, suits_pairs; /* of lanes; in either case it has no runs */
    int32_t runs;

    int32_t *column;         /* of each entry as given */
    int32_t *number;         /* of a model's entry among its distinct ones, if it has repeats */
    int32_t *distinct, *run; /* the column of each of those, and its run or -1 */

    /* Scratch. */
    int32_t *latest; /* for each column, where it may be in `distinct` */
    uint16_t *tally;
    phimix_diagonal *table;
    int32_t *used;
} phimix_slice_rows;

/* For slices of at most so many entries. */
void phimix_lay_out_slice_rows(phimix_slice_rows *rows, int64_t entries, int64_t columns,
                               phimix_arena *arena);

/* Reads the rows from `first_row` on, and writes their runs. Slices are read in order. */
void phimix_read_slice_rows(phimix_slice_rows *rows, int64_t first_row, int64_t n,
                            phimix_indices row_start, phimix_indices column, phimix_run *run);

#endif

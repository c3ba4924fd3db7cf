/* What a GPU's threads need to know of a sliced matrix, beside its values.
 *
 * A thread takes the runs and lanes of its own few rows. The panels and loose entries would leave
 * most threads waiting, so they are cut into pieces of one row each, which are summed beforehand.
 */
#ifndef PHIMIX_KERNELS_CUDA_LAYOUT_H
#define PHIMIX_KERNELS_CUDA_LAYOUT_H

#include "kernels/sliced.h"

enum {
    PHIMIX_LANE_BITS = 26
};

/* Its runs and pieces end where those of the next slice start. */
typedef struct {
    int32_t runs, pieces;
    uint64_t lanes; /* their first entry, and in the last PHIMIX_LANE_BITS, their number */
} phimix_gpu_slice;

/* The value for row i of the slice is entry at * PHIMIX_SLICE + shift + i, and `jump` further on
 * once shift + i has passed the end of a slice. Only a mirrored run has a shift. */
typedef struct {
    int32_t offset;
    uint32_t at;
    int32_t shift, jump;
} phimix_gpu_run;

typedef struct {
    int64_t first; /* entry */
    int32_t entries, row;
} phimix_gpu_piece;

typedef struct {
    phimix_gpu_slice *slice; /* one more than there are slices */
    phimix_gpu_run *run;
    phimix_gpu_piece *piece;
    int64_t pieces;
    int32_t *column; /* of each value outside the runs */
    int64_t columns;
} phimix_gpu_layout;

/* The arrays are to be freed, also if one is NULL because there is no room. */
phimix_gpu_layout phimix_lay_out_for_gpu(const phimix_sliced *matrix, int64_t slices);

#endif

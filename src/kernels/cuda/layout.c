#include "kernels/cuda/layout.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

/* A long row is cut into pieces of this many times the root of its length. The threads of a piece
 * then take about as long as the one that adds up the row's pieces. */
static const double piece_over_root = 2;

enum {
    SHORTEST_CUT = 64 /* entries, which a piece's threads load at once */
};

/* Of a row's entries from `first` to `end` - 1. Returns the count with them. `piece` may be NULL.
 */
static int64_t cut_row(int64_t first, int64_t end, int row, phimix_gpu_piece *piece, int64_t count)
{
    const int64_t longest =
        phimix_round_up((int64_t)(piece_over_root * sqrt((double)(end - first))), SHORTEST_CUT);
    for (int64_t e = first; e < end; e += longest, count++)
        if (piece)
            piece[count] =
                (phimix_gpu_piece){e, (int32_t)(end - e < longest ? end - e : longest), row};
    return count;
}

/* Returns their number. */
static int64_t cut_into_pieces(const phimix_sliced *a, int64_t s, phimix_gpu_piece *piece)
{
    const phimix_slice *const slice = a->slice + s;
    int64_t count = 0;
    for (int64_t e = slice->loose, end = e; e < slice[1].lanes; e = end) {
        while (end < slice[1].lanes && a->row[end] == a->row[e])
            end++;
        count = cut_row(e, end, a->row[e], piece, count);
    }
    for (const phimix_panel *p = a->panel + slice->panels; p < a->panel + slice[1].panels; p++)
        for (int64_t i = 0, at = p->at; i < p->rows; i++, at += p->length)
            count = cut_row(at, at + p->length, p->row + (int)i, piece, count);
    return count;
}

static void list_columns(const phimix_sliced *a, phimix_slice end, int32_t *column)
{
    memcpy(column, a->column, (size_t)end.lanes * sizeof *column);
    for (const phimix_panel *p = a->panel; p < a->panel + end.panels; p++)
        for (int64_t i = 0; i < p->rows; i++)
            memcpy(column + p->at + i * p->length, a->panel_column + p->columns,
                   (size_t)p->length * sizeof *column);
}

phimix_gpu_layout phimix_lay_out_for_gpu(const phimix_sliced *matrix, int64_t slices)
{
    int64_t pieces = 0;
    for (int64_t s = 0; s < slices; s++)
        pieces += cut_into_pieces(matrix, s, NULL);
    const int64_t columns = matrix->panel[matrix->slice[slices].panels].at;
    phimix_gpu_layout layout = {phimix_allocate(slices + 1, sizeof *layout.slice),
                                phimix_allocate(matrix->slice[slices].runs, sizeof *layout.run),
                                pieces < INT32_MAX ? phimix_allocate(pieces, sizeof *layout.piece)
                                                   : NULL,
                                0,
                                phimix_allocate(columns, sizeof *layout.column),
                                columns};
    if (layout.column)
        list_columns(matrix, matrix->slice[slices], layout.column);
    for (int64_t r = 0; layout.run && r < matrix->slice[slices].runs; r++)
        layout.run[r] = (phimix_gpu_run){matrix->run[r].offset, matrix->run[r].at, 0, 0};
    for (int64_t s = 0; layout.slice && layout.piece && s <= slices; s++) {
        const phimix_slice *const slice = matrix->slice + s;
        const uint64_t lanes = s < slices ? (slice->loose - slice->lanes) / PHIMIX_SLICE : 0;
        layout.slice[s] = (phimix_gpu_slice){(int32_t)slice->runs, (int32_t)layout.pieces,
                                             (uint64_t)slice->lanes << PHIMIX_LANE_BITS | lanes};
        if (s < slices)
            layout.pieces += cut_into_pieces(matrix, s, layout.piece + layout.pieces);
    }
    return layout;
}

/* The copy of a matrix that a device holds. */
#include <cstdlib>

#include "kernels/cuda/tiles.cuh"

namespace phimix
{

/* Beyond this many runs in a slice, the search for mirrors would take longer than it saves. */
constexpr int most_runs_to_mirror = 256;

struct mirror_job {
    const phimix_gpu_slice *slice;
    phimix_gpu_run *run;
    const double *value;
    int64_t slices;
    int width;
};

/* Where the values of the slice's run with this offset start, or -1. */
static __device__ int64_t find_run(const mirror_job &job, int64_t s, int32_t offset)
{
    const int first = job.slice[s].runs, end = job.slice[s + 1].runs;
    for (int r = first; r < end && r - first < most_runs_to_mirror; r++)
        if (job.run[r].offset == offset)
            return (int64_t)job.run[r].at * PHIMIX_SLICE;
    return -1;
}

/* A run below the diagonal whose values are those of the transposed entries reads them there, where
 * they are still in the cache. That nearly halves the traffic of a symmetric matrix. */
static __device__ void mirror_run(const mirror_job &job, int64_t s, phimix_gpu_run &run)
{
    const int64_t column = s * PHIMIX_SLICE + run.offset;
    if (run.offset >= 0 || column < 0)
        return;
    const int shift = column % PHIMIX_SLICE;
    const int64_t start = find_run(job, column / PHIMIX_SLICE, -run.offset),
                  rest = shift ? find_run(job, column / PHIMIX_SLICE + 1, -run.offset) : start,
                  jump = rest - start - PHIMIX_SLICE;
    if (start < 0 || rest < 0 || jump != (int32_t)jump)
        return;
    const double *const own = job.value + (int64_t)run.at * PHIMIX_SLICE * job.width;
    bool is_uniform = true; /* and then in the cache already */
    for (int i = 0; i < PHIMIX_SLICE * job.width; i++) {
        const int64_t first = start + shift + (shift + i / job.width < PHIMIX_SLICE ? 0 : jump);
        if (own[i] != job.value[first * job.width + i])
            return;
        is_uniform &= own[i] == own[job.width * (PHIMIX_SLICE / 2) + i % job.width] || own[i] == 0;
    }
    if (is_uniform)
        return;
    run.at = start / PHIMIX_SLICE;
    run.shift = shift;
    run.jump = jump;
}

/* A thread for each slice. It changes only runs below the diagonal, and reads only the offsets of
 * other slices' such runs. */
static __global__ void mirror_runs(const mirror_job job)
{
    const int64_t s = (int64_t)blockIdx.x * threads + threadIdx.x;
    if (s >= job.slices || job.slice[s + 1].runs - job.slice[s].runs > most_runs_to_mirror)
        return;
    for (int r = job.slice[s].runs; r < job.slice[s + 1].runs; r++)
        mirror_run(job, s, job.run[r]);
}

static void send(gpu &g, buffer &to, const void *from, int64_t count, size_t size)
{
    const int64_t bytes = count * (int64_t)size;
    transfer(&g, reserve(g, to, bytes, "holding the matrix"), from, bytes);
}

/* After the values in double. */
static void send_pattern(gpu &g, const phimix_sliced &a, int64_t slices)
{
    const phimix_gpu_layout layout = phimix_lay_out_for_gpu(&a, slices);
    if (!layout.slice || !layout.run || !layout.piece || !layout.column)
        fail(g, PHIMIX_ERROR_MEMORY, "holding the matrix", "no room on the host for its layout");
    send(g, g.slice, layout.slice, slices + 1, sizeof *layout.slice);
    send(g, g.piece, layout.piece, layout.pieces, sizeof *layout.piece);
    send(g, g.run, layout.run, a.slice[slices].runs, sizeof *layout.run);
    send(g, g.column, layout.column, layout.columns, sizeof *layout.column);
    reserve(g, g.piece_sum, layout.pieces * (int64_t)sizeof(double[2]), "holding the matrix");
    g.pieces = layout.pieces;
    launch(g, mirror_runs, (int)groups_of(threads, slices),
           mirror_job{static_cast<const phimix_gpu_slice *>(g.slice.data),
                      static_cast<phimix_gpu_run *>(g.run.data),
                      static_cast<const double *>(g.values->value.data), slices, a.width});
    free(layout.slice);
    free(layout.run);
    free(layout.piece);
    free(layout.column);
}

void hold(phimix_device *device, const phimix_sliced *matrix, int64_t rows, phimix_format values,
          uint64_t stamp)
{
    gpu &g = gpu_of(device);
    held_values &held = values_in(g, values);
    if (held.stamp == stamp && held.format == values)
        return;
    const on_device guard(g);
    const int64_t reals = matrix->stored * matrix->width;
    if (values == PHIMIX_SINGLE)
        convert(
            g, reals, 1 / matrix->scale, {g.values->value.data, PHIMIX_DOUBLE},
            {reserve(g, held.value, reals * (int64_t)sizeof(float), "holding the matrix"), values});
    else
        send(g, held.value, matrix->value, reals, phimix_format_size(values));
    if (values == PHIMIX_DOUBLE)
        send_pattern(g, *matrix, rows / PHIMIX_SLICE);
    if (matrix->correction)
        send(g, held.correction, matrix->correction, rows * matrix->width, sizeof(float));
    held.stamp = g.status == PHIMIX_OK ? stamp : 0;
    held.format = values;
}

} // namespace phimix

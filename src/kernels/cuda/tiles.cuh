/* How blocks share a long vector, and add up what their threads find. */
#ifndef PHIMIX_KERNELS_CUDA_TILES_CUH
#define PHIMIX_KERNELS_CUDA_TILES_CUH

#include <algorithm>

#include "kernels/cuda/gpu.cuh"

namespace phimix
{

/* Of an item or a real in a vector, whose order is below 2^31. */
using position = uint32_t;

/* A tile has an item for each thread of a block. A wave is as many blocks as the GPU runs at once.
 * It takes consecutive tiles, so that the rows which they share stay in the cache, and goes on to
 * the next such for some rounds. */
struct tiling {
    position items;
    int rounds, wave, blocks;
};

/* More spread the cost of a block's sums further, but let blocks drift apart. */
constexpr int usual_rounds = 8;

inline int64_t groups_of(int64_t size, int64_t count)
{
    return (count + size - 1) / size;
}

template <class Job> tiling tiling_for(gpu &g, void (*kernel)(Job), int64_t items)
{
    int resident = 1;
    if (items > g.processors * threads)
        check(g, cudaOccupancyMaxActiveBlocksPerMultiprocessor(&resident, kernel, threads, 0),
              "planning a kernel");
    const int64_t tiles = groups_of(threads, items);
    const int64_t wave =
        std::clamp<int64_t>(tiles, 1, std::clamp(resident * g.processors, 1, most_blocks));
    const int64_t rounds = groups_of(wave, tiles);
    const int64_t waves =
        std::clamp<int64_t>(groups_of(usual_rounds, rounds), 1, most_blocks / wave);
    return {(position)items, (int)groups_of(waves, rounds), (int)wave, (int)(waves * wave)};
}

/* Calls `work` with each of this thread's items. */
template <class Work> __device__ __forceinline__ void for_own_items(const tiling &t, Work work)
{
    const position step = t.wave * threads;
    const position first =
        blockIdx.x / t.wave * t.rounds * step + blockIdx.x % t.wave * threads + threadIdx.x;
    const position end = first + t.rounds * step < t.items ? first + t.rounds * step : t.items;
#pragma unroll 1
    for (position i = first; i < end; i += step)
        work(i);
}

/* Over groups of `size` threads in a warp. All of the warp's threads must call it. */
template <class real>
__device__ __forceinline__ real merge_in_groups(real x, int size, bool is_maximum)
{
#pragma unroll
    for (int distance = size / 2; distance > 0; distance /= 2) {
        const real other = __shfl_xor_sync(~0U, x, distance);
        x = is_maximum ? (other > x ? other : x) : x + other;
    }
    return x;
}

/* Leaves this block's part of the first `count` results. All of its threads must call it. */
template <class real, int MOST>
__device__ __forceinline__ void leave_results(const real (&own)[MOST], int count, bool are_maxima,
                                              double *partial)
{
    __shared__ double of_warp[MOST][threads / warp];
#pragma unroll
    for (int k = 0; k < MOST; k++) {
        if (k < count) {
            const real part = merge_in_groups(own[k], warp, are_maxima);
            if (threadIdx.x % warp == 0)
                of_warp[k][threadIdx.x / warp] = part;
        }
    }
    __syncthreads();
    if ((int)threadIdx.x < count) {
        double result = of_warp[threadIdx.x][0];
        for (int w = 1; w < threads / warp; w++)
            result = phimix_merge(are_maxima, result, of_warp[threadIdx.x][w]);
        partial[threadIdx.x * most_blocks + blockIdx.x] = result;
    }
    __syncthreads(); /* so that a next call finds the shared memory free */
}

} // namespace phimix

#endif

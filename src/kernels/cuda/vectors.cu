/* Sums of stored vectors, and the passes of kernels/pass.h. */
#include "kernels/cuda/packs.cuh"

namespace phimix
{

/* A kernel has vectors of one format. Its arguments, which have 4 KiB, limit these. */
constexpr int terms_at_once = 48, sums_at_once = 4;

template <int SUMS> struct combine_job {
    tiling tiles;
    int terms, count;
    bool adds;
    double *out[SUMS], *partial;
    const void *v[terms_at_once];
    factor<double> c[terms_at_once][SUMS];
};

template <int FORMAT, int WIDTH, int SUMS>
static __global__ void combine_items(const __grid_constant__ combine_job<SUMS> job)
{
    constexpr int reals = reals_in_item<arithmetic<FORMAT>>;
    double square[SUMS] = {};
    for_own_items(job.tiles, [&](position i) {
        pack<double, reals> sum[SUMS] = {};
        UNROLLED
        for (int j = 0; j < SUMS; j++)
            if (job.adds && j < job.count)
                sum[j] = fetch<double, reals>(job.out[j], i * reals);
#pragma unroll 4
        for (int k = 0; k < job.terms; k++) {
            const auto x = cast<double>(fetch<storage<FORMAT>, reals>(job.v[k], i * reals));
            UNROLLED
            for (int j = 0; j < SUMS; j++)
                add<WIDTH>(sum[j], job.c[k][j], x);
        }
        UNROLLED
        for (int j = 0; j < SUMS; j++) {
            if (j < job.count) {
                put(job.out[j], i * reals, sum[j]);
                add_squares(square[j], sum[j]);
            }
        }
    });
    leave_results(square, job.count, false, job.partial);
}

/* The sums from `first` on. */
template <int WIDTH, int SUMS>
static void combine_some(gpu &g, const phimix_team &team, const phimix_combinations &sums,
                         const phimix_vector *v, int first, double *squares)
{
    combine_job<SUMS> job = {};
    job.count = sums.count - first < SUMS ? sums.count - first : SUMS;
    job.partial = g.partial;
    for (int j = 0; j < job.count; j++)
        job.out[j] = sums.out[first + j];
    for (int done = 0; done < sums.terms; done += job.terms) {
        job.adds = sums.adds || done > 0;
        job.terms = 0;
        for (int k = done;
             k < sums.terms && job.terms < terms_at_once && v[k].format == v[done].format;
             k++, job.terms++) {
            job.v[job.terms] = v[k].data;
            for (int j = 0; j < job.count; j++)
                job.c[job.terms][j] = factor_of<double>(sums.c[first + j] + k * WIDTH, WIDTH);
        }
        with_format(v[done].format, [&](auto format) {
            const auto kernel = combine_items<format, WIDTH, SUMS>;
            job.tiles = tiling_for(g, kernel, items_of<arithmetic<format>>(team));
            launch(g, kernel, job.tiles.blocks, job);
        });
    }
    collect(g, job.tiles.blocks, job.count, false, squares + first);
}

void combine(const phimix_team *team, const phimix_combinations *sums, const phimix_vector *v,
             double *squares)
{
    gpu &g = gpu_of(team->device);
    const on_device guard(g);
    with_constant<1, 2>(team->width, [&](auto width) {
        for (int first = 0; first < sums->count; first += sums_at_once) {
            if (first + 1 == sums->count)
                combine_some<width, 1>(g, *team, *sums, v, first, squares);
            else
                combine_some<width, sums_at_once>(g, *team, *sums, v, first, squares);
        }
    });
}

struct pass_job {
    phimix_pass pass;
    double *partial;
};

/* The number of threads is a multiple of the results', so each thread serves one result. */
template <int KIND, int WIDTH> static __global__ void pass_entries(const pass_job job)
{
    constexpr auto kind = (phimix_pass_kind)KIND;
    const bool is_maximum = phimix_gives_maximum(kind);
    const int count = phimix_results_of(kind);
    const int64_t first = (int64_t)blockIdx.x * threads + threadIdx.x;
    double own = phimix_empty_result(is_maximum);
#pragma unroll 4
    for (int64_t i = first; i < job.pass.n; i += (int64_t)gridDim.x * threads)
        own = phimix_merge(is_maximum, own, phimix_pass_entry(&job.pass, kind, WIDTH, i));
    for (int k = 0; k < count; k++) {
        const double part[] = {(job.pass.first + first) % count == k ? own : 0};
        leave_results(part, 1, is_maximum, job.partial + k * most_blocks);
    }
}

void pass(phimix_device *device, const phimix_pass *pass, double *results)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    const int count = phimix_results_of(pass->kind);
    void (*kernel)(pass_job) = nullptr;
    with_constant<PHIMIX_PASS_COPY, PHIMIX_PASS_NOISE, PHIMIX_PASS_SKETCH, PHIMIX_PASS_ONE_NORM,
                  PHIMIX_PASS_LARGEST, PHIMIX_PASS_MINUS_LEAST, PHIMIX_PASS_MINUS_MODULUS>(
        pass->kind, [&](auto kind) {
            kernel = pass->width == 1 ? pass_entries<kind, 1> : pass_entries<kind, 2>;
        });
    const int blocks = std::max(tiling_for(g, kernel, pass->n).wave / count, 1) * count;
    launch(g, kernel, blocks, pass_job{*pass, g.partial});
    collect(g, blocks, count, phimix_gives_maximum(pass->kind), results);
}

} // namespace phimix

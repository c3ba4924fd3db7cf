/* A CUDA device as the back end's files share it: its state, its failures, and starting kernels. */
#ifndef PHIMIX_KERNELS_CUDA_GPU_CUH
#define PHIMIX_KERNELS_CUDA_GPU_CUH

#include <cuda_runtime.h>

#include <cmath>

extern "C" {
#include "kernels/cuda/layout.h"
#include "kernels/device.h"
#include "kernels/wavefront.h"
}

struct CUctx_st;

namespace phimix
{

constexpr int warp = 32;
constexpr int threads = 256; /* in a block */

/* Each block leaves its own part of each result. These are added in a fixed order, so results
 * repeat. */
constexpr int most_blocks = 8192;
constexpr int most_results = PHIMIX_WAVEFRONT_SUMS;

/* Memory on the device that only grows. */
struct buffer {
    void *data;
    int64_t bytes;
};

struct held_values {
    uint64_t stamp; /* 0 if there are none */
    phimix_format format;
    buffer value, correction;
};

/* The driver's. The runtime's way back to an earlier device would start device 0, if the thread has
 * had none. */
using get_context_fn = int (*)(CUctx_st **);
using set_context_fn = int (*)(CUctx_st *);

struct gpu : phimix_device {
    get_context_fn get_context;
    set_context_fn set_context;
    int processors;
    cudaStream_t own_stream, stream;
    double *partial; /* most_blocks for each result */
    double *results; /* on the host, where kernels can write */
    buffer scratch;  /* a vector between two kernels of one sweep */

    /* The matrix. Its values are in double, in single, and in one narrower format. */
    buffer slice, run, column, piece, piece_sum;
    int64_t pieces;
    held_values values[3];
};

inline gpu &gpu_of(phimix_device *device)
{
    return *static_cast<gpu *>(device);
}

inline held_values &values_in(gpu &g, phimix_format format)
{
    return g.values[format > PHIMIX_SINGLE ? 2 : format];
}

/* Makes the device the thread's current one for as long as it lives. */
class on_device
{
  public:
    explicit on_device(gpu &g);
    ~on_device();
    on_device(const on_device &) = delete;
    on_device &operator=(const on_device &) = delete;

  private:
    set_context_fn set_context;
    CUctx_st *before = nullptr;
};

/* Both keep the first failure. The second tells whether there has been none. */
void fail(gpu &g, phimix_status status, const char *doing, const char *cause);
bool check(gpu &g, cudaError_t error, const char *doing);

/* NULL, and a failure, if there is no room for `what`. */
void *reserve(gpu &g, buffer &b, int64_t bytes, const char *what);

inline phimix_vector scratch_vector(gpu &g, const phimix_team &team, phimix_format format)
{
    const int64_t bytes = team.rows * team.width * (int64_t)phimix_format_size(format);
    return {reserve(g, g.scratch, bytes, "holding one more vector"), format};
}

void transfer(phimix_device *device, void *to, const void *from, int64_t bytes);

template <class Job> void launch(gpu &g, void (*kernel)(Job), int blocks, Job job)
{
    void *arguments[] = {&job};
    if (g.status == PHIMIX_OK && blocks > 0)
        check(g, cudaLaunchKernel(kernel, blocks, threads, arguments, 0, g.stream),
              "starting a kernel");
}

/* Waits for the first `count` results, of which so many blocks have left their parts. */
void collect(gpu &g, int blocks, int count, bool are_maxima, double *results);

/* to = scale from, with any formats. */
void convert(gpu &g, int64_t length, double scale, phimix_vector from, phimix_vector to);

void update(gpu &g, const phimix_team &team, const phimix_sweep_update &u, phimix_vector x);

/* The entries of the device's table. */
void hold(phimix_device *device, const phimix_sliced *matrix, int64_t rows, phimix_format values,
          uint64_t stamp);
void sweep(const phimix_team *team, const phimix_sweep *sweep, double *sums);
void recur(const phimix_team *team, const phimix_recurrence *recurrence, double *squares);
void combine(const phimix_team *team, const phimix_combinations *sums, const phimix_vector *v,
             double *squares);
void pass(phimix_device *device, const phimix_pass *pass, double *results);

} // namespace phimix

#endif

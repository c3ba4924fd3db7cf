/* Opening and closing a CUDA device, its memory, and its failures. */
#include "kernels/cuda/gpu.cuh"

#include <cstdio>
#include <cstdlib>
#include <initializer_list>

#include "kernels/cuda/tiles.cuh"

extern "C" {
#include "base/error.h"
}

namespace phimix
{

template <class Function> static Function driver_function(const char *name)
{
    void *address = nullptr;
    cudaGetDriverEntryPointByVersion(name, &address, CUDART_VERSION, cudaEnableDefault, nullptr);
    return reinterpret_cast<Function>(address);
}

on_device::on_device(gpu &g) : set_context(g.set_context)
{
    g.get_context(&before);
    check(g, cudaSetDevice(g.number), "selecting it");
}

on_device::~on_device()
{
    if (before)
        set_context(before);
}

void fail(gpu &g, phimix_status status, const char *doing, const char *cause)
{
    if (g.status != PHIMIX_OK)
        return;
    g.status = status;
    snprintf(g.failure, sizeof g.failure, "%s: %s", doing, cause);
}

bool check(gpu &g, cudaError_t error, const char *doing)
{
    if (error != cudaSuccess) {
        fail(g, error == cudaErrorMemoryAllocation ? PHIMIX_ERROR_MEMORY : PHIMIX_ERROR_DEVICE,
             doing, cudaGetErrorString(error));
        cudaGetLastError(); /* or the user's next check of a kernel would find it */
    }
    return g.status == PHIMIX_OK;
}

static void *allocate(phimix_device *device, int64_t bytes)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    void *block = nullptr;
    const cudaError_t error = g.status == PHIMIX_OK ? cudaMalloc(&block, bytes) : cudaSuccess;
    if (error == cudaErrorMemoryAllocation)
        cudaGetLastError();
    else
        check(g, error, "allocating");
    return error == cudaSuccess ? block : nullptr;
}

static void release(phimix_device *device, void *block)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    check(g, cudaFree(block), "freeing memory");
}

static int64_t free_bytes(phimix_device *device)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    size_t available = 0, total = 0;
    check(g, cudaMemGetInfo(&available, &total), "asking for its free memory");
    return (int64_t)available;
}

void *reserve(gpu &g, buffer &b, int64_t bytes, const char *what)
{
    if (bytes <= b.bytes)
        return b.data;
    release(&g, b.data);
    b.data = allocate(&g, bytes);
    b.bytes = b.data ? bytes : 0;
    if (!b.data) {
        char cause[64];
        snprintf(cause, sizeof cause, "no room for %" PRId64 " bytes", bytes);
        fail(g, PHIMIX_ERROR_MEMORY, what, cause);
    }
    return b.data;
}

static void begin(phimix_device *device, void *const *stream)
{
    gpu &g = gpu_of(device);
    g.status = PHIMIX_OK;
    g.stream = stream ? static_cast<cudaStream_t>(*stream) : g.own_stream;
}

/* Also after a failure, since the next call may come on another stream. */
static void wait(phimix_device *device)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    check(g, cudaStreamSynchronize(g.stream), "computing");
}

void transfer(phimix_device *device, void *to, const void *from, int64_t bytes)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    if (g.status == PHIMIX_OK && bytes > 0 &&
        check(g, cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, g.stream), "copying"))
        wait(device);
}

static void clear(phimix_device *device, void *to, int64_t bytes)
{
    gpu &g = gpu_of(device);
    const on_device guard(g);
    if (g.status == PHIMIX_OK && bytes > 0)
        check(g, cudaMemsetAsync(to, 0, bytes, g.stream), "clearing memory");
}

/* It comes before a call's `begin`, so the mode is the caller's. A device that cannot tell has
 * failed, which the call will then find. */
static phimix_location locate(phimix_device *device, const void *address)
{
    gpu &g = gpu_of(device);
    const phimix_float_mode caller = phimix_float_mode_enter();
    cudaPointerAttributes found = {};
    g.status = PHIMIX_OK;
    {
        const on_device guard(g);
        check(g, cudaPointerGetAttributes(&found, address), "locating an array");
    }
    phimix_float_mode_restore(caller);
    if (g.status != PHIMIX_OK || found.type == cudaMemoryTypeManaged)
        return PHIMIX_ON_BOTH;
    if (found.type != cudaMemoryTypeDevice)
        return PHIMIX_ON_HOST;
    return found.device == g.number ? PHIMIX_ON_DEVICE : PHIMIX_ON_OTHER_DEVICE;
}

struct totals_job {
    const double *partial;
    int blocks;
    bool are_maxima;
    double *results;
};

/* A block for each result. */
static __global__ void add_up(const totals_job job)
{
    double total[] = {phimix_empty_result(job.are_maxima)};
#pragma unroll 4
    for (int b = threadIdx.x; b < job.blocks; b += threads)
        *total = phimix_merge(job.are_maxima, *total, job.partial[blockIdx.x * most_blocks + b]);
    leave_results(total, 1, job.are_maxima, job.results);
}

void collect(gpu &g, int blocks, int count, bool are_maxima, double *results)
{
    launch(g, add_up, count, totals_job{g.partial, blocks, are_maxima, g.results});
    wait(&g);
    for (int k = 0; k < count; k++)
        results[k] = g.status == PHIMIX_OK ? g.results[k] : NAN;
}

static void free_all(gpu &g)
{
    const on_device guard(g);
    for (const buffer &b : {g.scratch, g.slice, g.run, g.column, g.piece, g.piece_sum})
        cudaFree(b.data);
    for (const held_values &v : g.values) {
        cudaFree(v.value.data);
        cudaFree(v.correction.data);
    }
    cudaFree(g.partial);
    cudaFreeHost(g.results);
    if (g.own_stream)
        cudaStreamDestroy(g.own_stream);
}

static void close(phimix_device *device)
{
    const phimix_float_mode caller = phimix_float_mode_enter();
    free_all(gpu_of(device));
    phimix_float_mode_restore(caller);
    free(device);
}

static const phimix_device_table table = {begin,    wait,    close,    locate, free_bytes,
                                          allocate, release, transfer, clear,  hold,
                                          sweep,    recur,   combine,  pass};

static bool start(gpu &g)
{
    const on_device guard(g);
    cudaFuncAttributes attributes;
    return check(g, cudaFuncGetAttributes(&attributes, add_up), "loading the kernels") &&
           check(g, cudaDeviceGetAttribute(&g.processors, cudaDevAttrMultiProcessorCount, g.number),
                 "starting") &&
           check(g, cudaStreamCreateWithFlags(&g.own_stream, cudaStreamNonBlocking), "starting") &&
           check(g, cudaMalloc(&g.partial, sizeof(double[most_results][most_blocks])),
                 "starting") &&
           check(g, cudaMallocHost(&g.results, sizeof(double[most_results])), "starting");
}

static phimix_status open(int number, phimix_device **device)
{
    int count = 0;
    const cudaError_t error = cudaGetDeviceCount(&count);
    if (error != cudaSuccess)
        return PHIMIX_FAIL(PHIMIX_ERROR_DEVICE, "device %d cannot be used: CUDA finds no GPU (%s)",
                           number, cudaGetErrorString(error));
    if (number >= count)
        return PHIMIX_FAIL(PHIMIX_ERROR_DEVICE,
                           "device %d cannot be used: CUDA finds %d, counted from 0", number,
                           count);
    const auto get_context = driver_function<get_context_fn>("cuCtxGetCurrent");
    const auto set_context = driver_function<set_context_fn>("cuCtxSetCurrent");
    if (!get_context || !set_context)
        return PHIMIX_FAIL(PHIMIX_ERROR_DEVICE, "device %d cannot be used: its driver is too old",
                           number);
    gpu *const g = static_cast<gpu *>(calloc(1, sizeof *g));
    if (!g)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a device");
    g->table = &table;
    g->number = number;
    g->get_context = get_context;
    g->set_context = set_context;
    if (start(*g)) {
        begin(g, nullptr);
        *device = g;
        return PHIMIX_OK;
    }
    const phimix_status status = phimix_device_status(g);
    close(g);
    return status;
}

} // namespace phimix

/* The driver's threads keep the floating-point mode in which they start. */
phimix_status phimix_open_gpu(int number, phimix_device **device)
{
    const phimix_float_mode caller = phimix_float_mode_enter();
    *device = nullptr;
    const phimix_status status = phimix::open(number, device);
    phimix_float_mode_restore(caller);
    return status;
}

/* A thread's item of the sparse product, which the fused kernels take further in registers.
 * PAIRED says that the values are complex, as only those for complex vectors can be. */
#ifndef PHIMIX_KERNELS_CUDA_MULTIPLY_CUH
#define PHIMIX_KERNELS_CUDA_MULTIPLY_CUH

#include "kernels/cuda/packs.cuh"

namespace phimix
{

/* A thread waits for one run at a time, so memory is kept busy by having many threads. These are
 * the registers that let six blocks share a processor, and five, and two. */
constexpr int few_registers = 40, more_registers = 48, many_registers = 128;

struct matrix_view {
    const phimix_gpu_slice *slice; /* NULL if there is no matrix */
    const phimix_gpu_run *run;
    const int32_t *column;
    const phimix_gpu_piece *piece;
    void *piece_sum; /* working */
    const void *value;
    const float *correction; /* may be NULL */
    int64_t pieces;
    position rows;
    int reach; /* from a row to the entries of x that it is the first to read */
    int step;  /* in slices, to the thread's next item */
    bool is_paired;
};

/* Of the copy that the device holds. */
inline matrix_view view_of(gpu &g, const phimix_team &team, const phimix_sliced *matrix,
                           phimix_format values, const tiling &tiles, bool is_backward)
{
    if (!matrix)
        return {};
    const int direction = is_backward ? -1 : 1;
    const held_values &held = values_in(g, values);
    return {static_cast<const phimix_gpu_slice *>(g.slice.data),
            static_cast<const phimix_gpu_run *>(g.run.data),
            static_cast<const int32_t *>(g.column.data),
            static_cast<const phimix_gpu_piece *>(g.piece.data),
            g.piece_sum.data,
            held.value.data,
            matrix->correction ? static_cast<const float *>(held.correction.data) : nullptr,
            g.pieces,
            (position)team.rows,
            direction * matrix->band * PHIMIX_SLICE,
            direction * (int)(team.rows / PHIMIX_SLICE * tiles.wave * threads / tiles.items),
            matrix->width == 2};
}

template <class real> struct source_terms {
    int count;
    const void *vector[PHIMIX_MOST_SOURCES];
    factor<real> weight[PHIMIX_MOST_SOURCES];
};

template <class real>
void set_sources(source_terms<real> &terms, int count, const void *const *source,
                 const double *weight, int width)
{
    terms.count = count;
    for (int k = 0; k < count; k++) {
        terms.vector[k] = source[k];
        terms.weight[k] = factor_of<real>(weight + k * width, width);
    }
}

template <int WIDTH, class real>
INLINE void add_sources(item<real> &sum, const source_terms<real> &terms, position at)
{
#pragma unroll 1
    for (int k = 0; k < terms.count; k++)
        add<WIDTH>(sum, terms.weight[k], load_working<real>(terms.vector[k], at));
}

/* sum += x times a value for each of its entries. */
template <int WIDTH, bool PAIRED, class real, int COUNT, class Values>
INLINE void add_products(pack<real, COUNT> &sum, const Values &stored, const pack<real, COUNT> &x)
{
    const auto value = cast<real>(stored);
    UNROLLED
    for (int i = 0; i < COUNT; i += PAIRED ? 2 : 1) {
        if constexpr (PAIRED)
            add_at<2>(sum, i, factor<real>{value.r[i], value.r[i + 1]}, x);
        else
            sum.r[i] += value.r[i / WIDTH] * x.r[i];
    }
}

/* ROWS entries of WIDTH reals, each from the place that `place_of` gives for it. */
template <class T, int ROWS, int WIDTH, class Place>
INLINE pack<T, ROWS * WIDTH> gather(const void *array, Place place_of)
{
    pack<T, ROWS * WIDTH> x;
    UNROLLED
    for (int i = 0; i < ROWS; i++) {
        const auto entry =
            fetch<T, WIDTH>(static_cast<const pack<T, WIDTH> *>(array) + place_of(i), 0);
        UNROLLED
        for (int part = 0; part < WIDTH; part++)
            x.r[i * WIDTH + part] = entry.r[part];
    }
    return x;
}

template <int VALUES, int VECTORS, int WIDTH, bool PAIRED, class real = arithmetic<VECTORS>>
INLINE item<real> multiply_with(const matrix_view &a, const void *x, position row)
{
    using value_type = storage<VALUES>;
    using entry_type = storage<VECTORS>;
    constexpr int reals = reals_in_item<real>, rows = reals / WIDTH, parts = PAIRED ? 2 : 1;
    const int within = row % PHIMIX_SLICE;
    const position s = row / PHIMIX_SLICE;
    const phimix_gpu_slice slice = fetch<phimix_gpu_slice, 1>(a.slice, s).r[0];
    const pack<int32_t, 2> end = fetch<int32_t, 2>(a.slice + s + 1, 0);
    const int32_t end_of_runs = end.r[0], end_of_pieces = end.r[1];
    const position lead = row + a.reach;
    if (lead < a.rows)
        prefetch<entry_type>(x, lead * WIDTH);
    /* Vectors of 16 bits pass so quickly that the wait for the layout would show. */
    if (sizeof(entry_type) == 2 && s + a.step < a.rows / PHIMIX_SLICE) {
        prefetch<phimix_gpu_slice>(a.slice, s + a.step);
        prefetch<phimix_gpu_run>(a.run, slice.runs + (end_of_runs - slice.runs) * a.step);
    }

    const auto *const own_x = advance<1>(static_cast<const pack<entry_type, WIDTH> *>(x), row);
    const auto *const own_values =
        advance<1>(static_cast<const pack<value_type, parts> *>(a.value), within);
    item<real> sum = {};
#pragma unroll 1
    for (int r = slice.runs; r < end_of_runs; r++) {
        const phimix_gpu_run run = fetch<phimix_gpu_run, 1>(advance<1>(a.run, r), 0).r[0];
        const auto *const from = advance<1>(own_x, run.offset);
        const auto *const first_value = advance<PHIMIX_SLICE>(own_values, run.at);
        pack<value_type, rows * parts> values;
        if (run.shift == 0)
            values = fetch<value_type, rows * parts>(first_value, 0);
        else
            values =
                gather<value_type, rows, parts>(advance<1>(first_value, run.shift), [=](int i) {
                    return i + (i < PHIMIX_SLICE - within - run.shift ? 0 : run.jump);
                });
        add_products<WIDTH, PAIRED>(
            sum, values,
            cast<real>(run.offset % rows == 0
                           ? fetch<entry_type, reals>(from, 0)
                           : gather<entry_type, rows, WIDTH>(from, [](int i) { return i; })));
    }

    const int lanes = slice.lanes % (1U << PHIMIX_LANE_BITS);
#pragma unroll 1
    for (int lane = 0; lane < lanes; lane++) {
        const size_t e = (slice.lanes >> PHIMIX_LANE_BITS) + lane * PHIMIX_SLICE;
        const int32_t *const column = a.column + e + within;
        add_products<WIDTH, PAIRED>(
            sum, gather<value_type, rows, parts>(own_values + e, [](int i) { return i; }),
            cast<real>(gather<entry_type, rows, WIDTH>(x, [=](int i) { return column[i]; })));
    }

#pragma unroll 2
    for (int k = slice.pieces; k < end_of_pieces; k++) {
        const int own = a.piece[k].row - within;
        const auto part = fetch<real, WIDTH>(a.piece_sum, (int64_t)k * WIDTH);
        UNROLLED
        for (int i = 0; i < reals; i++)
            sum.r[i] += own == i / WIDTH ? part.r[i % WIDTH] : 0;
    }

    if (VALUES > PHIMIX_SINGLE && a.correction)
        add_products<WIDTH, PAIRED>(sum, fetch<float, rows * parts>(a.correction, row * parts),
                                    cast<real>(fetch<entry_type, reals>(own_x, 0)));
    return sum;
}

/* The item of A x that starts at real `at`, once the pieces have been summed. */
template <int VALUES, int VECTORS, int WIDTH>
INLINE item<arithmetic<VECTORS>> multiply(const matrix_view &a, const void *x, position at)
{
    if constexpr (WIDTH == 2)
        if (a.is_paired)
            return multiply_with<VALUES, VECTORS, WIDTH, true>(a, x, at / WIDTH);
    return multiply_with<VALUES, VECTORS, WIDTH, false>(a, x, at / WIDTH);
}

/* Most pieces are a few loose entries. */
constexpr int threads_for_piece = 8;

struct pieces_job {
    matrix_view a;
    const void *x;
};

template <int VALUES, int VECTORS, int WIDTH> __global__ void sum_each_piece(const pieces_job job)
{
    using real = arithmetic<VECTORS>;
    const matrix_view &a = job.a;
    const int64_t k = ((int64_t)blockIdx.x * threads + threadIdx.x) / threads_for_piece;
    const phimix_gpu_piece piece = k < a.pieces ? a.piece[k] : phimix_gpu_piece{};
    pack<real, WIDTH> sum = {};
#pragma unroll 8
    for (int i = threadIdx.x % threads_for_piece; i < piece.entries; i += threads_for_piece) {
        const int64_t e = piece.first + i;
        const auto x =
            cast<real>(fetch<storage<VECTORS>, WIDTH>(job.x, (int64_t)a.column[e] * WIDTH));
        if (WIDTH == 2 && a.is_paired)
            add_products<WIDTH, WIDTH == 2>(sum, fetch<storage<VALUES>, WIDTH>(a.value, e * WIDTH),
                                            x);
        else
            add_products<WIDTH, false>(sum, fetch<storage<VALUES>, 1>(a.value, e), x);
    }
    UNROLLED
    for (int part = 0; part < WIDTH; part++)
        sum.r[part] = merge_in_groups(sum.r[part], threads_for_piece, false);
    if (k < a.pieces && threadIdx.x % threads_for_piece == 0)
        put(a.piece_sum, k * WIDTH, sum);
}

template <int VALUES, int VECTORS, int WIDTH>
void sum_pieces(gpu &g, const matrix_view &a, const void *x)
{
    if (a.pieces > 0)
        launch(g, sum_each_piece<VALUES, VECTORS, WIDTH>,
               (int)groups_of(threads, a.pieces * threads_for_piece), pieces_job{a, x});
}

} // namespace phimix

#endif

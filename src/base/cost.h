/* What each kind of work costs, roughly, in cycles. Every decision on speed uses these counts and
 * never a clock, so that results repeat. They are fitted to x86-64 with AVX2. */
#ifndef PHIMIX_BASE_COST_H
#define PHIMIX_BASE_COST_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/format.h"
#include "base/wide.h"

/* Products are counted at the processor's best, and solves are not. They compare at this weight. */
#define PHIMIX_WEIGHT_OF_SOLVES 0.4

/* A product with a stored matrix, by its entries along diagonals and those that are gathered. */
static inline double phimix_stored_product_cost(double on_diagonals, double gathered)
{
    return 0.2 * on_diagonals + 1.5 * gathered;
}

/* A panel of such a matrix, whose rows each end in a sum across a register. */
static inline double phimix_panel_cost(double rows, double length, int block)
{
    return phimix_stored_product_cost(rows * length, block == 0 ? 0 : length / block) + 6 * rows;
}

/* A product on interleaved vectors, for each real part of them. */
static inline double phimix_interleaved_product_cost(double entries, int width)
{
    return 3 * entries / width;
}

/* A term of a recurrence on a bundle of such vectors, which gets little from the cache. */
static inline double phimix_bundle_cost(double entries, double rows, int width)
{
    return width * phimix_interleaved_product_cost(entries, width) + 10 * rows;
}

/* Nothing is known of a user's routine, so it is taken for a plain loop over a stencil. */
static inline double phimix_callback_cost(double rows)
{
    return 8 * rows;
}

/* A sweep: a product, and its orthogonalisation against `length` vectors, on `parts` threads. */
static inline double phimix_sweep_cost(double product, double rows, int width, double length,
                                       int parts)
{
    const double for_each_row = 0.5, for_each_term = 0.4, overhead = 1000;
    return width * (product + rows * (for_each_row + for_each_term * length)) / parts + overhead;
}

/* A term of a recurrence, and its share of one sum. It takes its product from the cache, unless a
 * large matrix is mostly full. */
static inline double phimix_recurrence_cost(double product, double rows, int width, bool sources,
                                            int parts)
{
    const bool is_streamed =
        rows > 1000 && 2 * product > phimix_stored_product_cost(rows * rows, 0);
    const double from_cache = is_streamed ? 1 : 0.7, for_each_row = 0.15, for_sources = 0.1,
                 overhead = 200;
    return width * (from_cache * product + rows * (for_each_row + for_sources * sources)) / parts +
           overhead;
}

/* A device is as fast as so many threads. Each kernel that it starts, and each wait for its sums,
 * takes about the second number. */
enum {
    PHIMIX_DEVICE_PARTS = 32,
    PHIMIX_LAUNCH_COST = 10000
};

/* A thread there waits for each run and lane of its slice in turn, however few slices there are. */
static inline double phimix_device_latency(int launches, double depth)
{
    return launches * PHIMIX_LAUNCH_COST + 1200 * depth;
}

/* Moving so many bytes to or from it. */
static inline double phimix_transfer_cost(double bytes)
{
    return 0.3 * bytes + 3 * PHIMIX_LAUNCH_COST;
}

/* A step of Lanczos moves more data than a term, and has no wavefront. */
static inline double phimix_terms_in_sample(int steps)
{
    return 1.4 * steps;
}

/* The pages of one more Krylov vector. On average, its format holds a little more than the e-folds
 * that the tolerance asks for. */
static inline double phimix_first_touch_cost(double rows, int width, double decay)
{
    return 0.2 * rows * width * fmin(0.28 * decay, sizeof(double));
}

/* What each further sum adds to a term. */
static inline double phimix_partial_sum_cost(double rows, int width)
{
    return 0.1 * rows * width + 100;
}

/* Of those, for vectors in this format. */
static inline double phimix_format_cost(phimix_format format)
{
    return format == PHIMIX_DOUBLE ? 1 : 0.55;
}

/* Whether a matrix is large enough for narrower formats to save more than their checks cost. */
static inline bool phimix_mixed_pays(int64_t n, int64_t entries)
{
    return n + entries / 8 >= 32768;
}

/* log2(1 + norm), to within a tenth. */
static inline double phimix_squarings_for(double norm)
{
    const phimix_wide x = phimix_widen(1 + norm, 0);
    return x.exponent + 2 * (x.fraction - 1);
}

/* The exponential of a real matrix of this order and norm: an approximant, then squarings. */
static inline double phimix_dense_exp_cost(double order, double norm)
{
    const double approximant = 12;
    return (approximant + phimix_squarings_for(norm)) *
           (order * order * order / 7 + order * order + 100);
}

static inline double phimix_dense_vector_cost(double order)
{
    return order * order;
}

/* Its action on a vector at several times: a series for each, and half of the squares. */
static inline double phimix_dense_action_cost(double order, double norm, double times)
{
    const double products = 20 + phimix_squarings_for(norm) / 2;
    return (norm > 1 ? phimix_dense_exp_cost(order, norm) : 0) +
           times * products * phimix_dense_vector_cost(order);
}

/* The Taylor series of a band matrix on a vector, with the spectrum within `radius` of 0. */
static inline double phimix_band_series_cost(double rows, int diagonals, double radius)
{
    const double terms = radius + 8 * sqrt(radius) + 10;
    return terms * (20 + rows * (diagonals + 2) / 8.0);
}

/* The Krylov vectors that one step over tA of this norm would need, at a middling tolerance. */
static inline double phimix_krylov_vectors(double norm)
{
    return 6 + 4 * sqrt(norm);
}

/* Such a step checks its error more often while its basis is short. */
static inline double phimix_krylov_checks(double vectors)
{
    return vectors < 20 ? vectors / 4 : 5;
}

/* Gram-Schmidt on the dot products of so many vectors. */
static inline double phimix_projection_cost(double length)
{
    return 8 * length * length;
}

/* An error check of such a step. It follows the solution and a probe through 32 panels, by the
 * cheaper of the series and the dense exponential. */
static inline double phimix_krylov_check_cost(double order, double ortho_length, double norm)
{
    const double panels = 32, uses = 2 * panels, estimates = 10000;
    const double diagonals = 2 + (ortho_length < order ? ortho_length : order);
    const double series = uses * phimix_band_series_cost(order, (int)diagonals, norm / panels / 2);
    const double dense =
        phimix_dense_exp_cost(order, norm / panels) + uses * phimix_dense_vector_cost(order);
    return (series < dense ? series : dense) + estimates;
}

/* Sorting a matrix by columns, and ordering it for a sparse factorisation. */
static inline double phimix_pencil_cost(double entries)
{
    return 40 * entries;
}

static inline double phimix_analysis_cost(double rows, double entries)
{
    return 400 * rows + 100 * entries + 1e4;
}

/* Factors with so many entries. */
static inline double phimix_sparse_solve_cost(double rows, double entries, int width)
{
    return (1 + width) * (15 * rows + 1.5 * entries);
}

static inline double phimix_sparse_factor_cost(double flops, double entries, int width)
{
    return 1.2 * width * flops + 40 * entries;
}

/* The same by dense fronts, for each triangle. */
static inline double phimix_frontal_factor_cost(double rows, double entries, double flops)
{
    return 600 * rows + 20 * entries + 0.3 * flops;
}

static inline double phimix_frontal_solve_cost(double rows, double entries)
{
    return 120 * rows + 4 * entries;
}

/* A band that is stored in so many diagonals, by a tuned LAPACK. */
static inline double phimix_band_factor_cost(double n, double below, double above, double diagonals,
                                             int width)
{
    return n * (width * width * below * above / 2 + 8 * width * diagonals + 200);
}

static inline double phimix_band_solve_cost(double n, double diagonals, int width)
{
    return n * (1.2 * width * diagonals + 100);
}

/* One of w diagonals on either side, without exchanges. */
static inline double phimix_narrow_factor_cost(double n, double entries, int w)
{
    return 4 * entries + n * (12 + w * w);
}

static inline double phimix_narrow_solve_cost(double n, int w)
{
    return n * (6 + w) + 100;
}

/* Scaling M - gamma A for an iteration. */
static inline double phimix_jacobi_forming_cost(double entries)
{
    return 10 * entries;
}

/* A product in an iterative solve, which is mostly in single, with its sums of vectors. */
static inline double phimix_jacobi_product_cost(double product, double rows, int width)
{
    return width * (0.55 * product + 2 * rows) + 2500;
}

/* Factors of a full matrix, and a solve with them. */
static inline double phimix_full_factor_cost(double n)
{
    return n * n * (n / 16 + 12) + 100;
}

static inline double phimix_full_solve_cost(double n)
{
    return n * (0.6 * n + 15);
}

/* Factors on a fixed pattern, with so many entries in each triangle, of a matrix with `terms`. */
static inline double phimix_static_factor_cost(double terms, double entries, double flops)
{
    return 5 * terms + 10 * entries + 0.6 * flops;
}

static inline double phimix_static_solve_cost(double rows, double entries)
{
    return 12 * rows + 2.5 * entries;
}

static inline double phimix_incomplete_factor_cost(double rows, double terms, double species)
{
    return 12 * terms + rows * (40 + species * (species + 20));
}

/* The vector operations in an iteration of conjugate residuals. */
static inline double phimix_residual_step_cost(double rows)
{
    return 25 * rows + 300;
}

/* A stage of an integrator: a call of f, and the sums around it. */
static inline double phimix_stage_cost(double rows)
{
    return phimix_callback_cost(rows) + 6 * rows + 150;
}

/* Taking a few vectors through so many kept squares of a dense exponential. */
static inline double phimix_kept_squares_cost(double order, double levels)
{
    return levels * (order * (order + 12) + 200);
}

/* What a call of an iterative engine costs beside its sweeps. */
static inline double phimix_engine_call_cost(double rows)
{
    return 20 * rows + 1e4;
}

/* Its error checks, for each product of a usual call. */
static inline double phimix_usual_check_cost(void)
{
    return 5000;
}

enum {
    PHIMIX_USUAL_SOLVES = 20 /* with one set of factors */
};

#endif

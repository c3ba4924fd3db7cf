#include "linsolve/iterative/gcr.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "base/small.h"
#include "kernels/kernels.h"

enum {
    DIRECTIONS = PHIMIX_GCR_DIRECTIONS,
    MOST_KEPT = 10,
    MOST_ITERATIONS = 400,
    EXAMINING_SOLVES = 6
};

/* A cycle that leaves more of the residual than this has stalled. */
static const double least_progress = 0.95;

/* A solve to the first share leaves about as much of a known vector; the second shows a loss. */
static const double examining_share = 0.01, notable_loss = 0.2;

static int64_t stride_of(const phimix_gcr *gcr)
{
    return phimix_round_up(gcr->n + 1, 8);
}

/* Direction j, and its image under B. The images are orthonormal. */
static double *direction(const phimix_gcr *gcr, int j)
{
    return (double *)gcr->block.data + (2 * j + 1) * stride_of(gcr);
}

static double *image(const phimix_gcr *gcr, int j)
{
    return direction(gcr, j) + stride_of(gcr);
}

double *phimix_gcr_spare(const phimix_gcr *gcr)
{
    return direction(gcr, DIRECTIONS + 1);
}

phimix_status phimix_gcr_reserve(phimix_gcr *gcr)
{
    const bool made =
        phimix_buffer_reserve(&gcr->block, stride_of(gcr), PHIMIX_GCR_VECTORS * sizeof(double));
    return phimix_group_agree(
        gcr->group, made ? PHIMIX_OK
                         : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                       "no room for iterative solves with n = %" PRId64, gcr->n));
}

static double local_dot(int64_t n, const double *x, const double *y)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

static double dot(const phimix_gcr *gcr, const double *x, const double *y)
{
    return phimix_group_sum(gcr->group, local_dot(gcr->n, x, y));
}

/* y += sign times the sum of c[j] v[j], over vectors that lie as the directions do. */
static void add_up(const phimix_gcr *gcr, double sign, int count, const double *c, const double *v,
                   double *restrict y)
{
    const int64_t stride = 2 * stride_of(gcr);
    int j = 0;
    for (; j + 4 <= count; j += 4, v += 4 * stride) {
        const double a[] = {sign * c[j], sign * c[j + 1], sign * c[j + 2], sign * c[j + 3]};
        for (int64_t i = 0; i < gcr->n; i++)
            y[i] += (a[0] * v[i] + a[1] * v[stride + i]) +
                    (a[2] * v[2 * stride + i] + a[3] * v[3 * stride + i]);
    }
    for (; j < count; j++, v += stride) {
        const double a = sign * c[j];
        for (int64_t i = 0; i < gcr->n; i++)
            y[i] += a * v[i];
    }
}

static void scale(const phimix_gcr *gcr, double factor, double *x)
{
    for (int64_t i = 0; i < gcr->n; i++)
        x[i] *= factor;
}

/* Takes the first `count` images out of y, and sets c to their coefficients. */
static void project(const phimix_gcr *gcr, int count, double *y, double *c)
{
    for (int j = 0; j < count; j++)
        c[j] = local_dot(gcr->n, image(gcr, j), y);
    if (count > 0)
        phimix_group_combine(gcr->group, c, count, 0);
    add_up(gcr, -1, count, c, image(gcr, 0), y);
}

/* Makes direction j from the residual, and takes its image out of that. */
static phimix_status extend(const phimix_gcr *gcr, int j, double *r, double *length)
{
    double *const u = memcpy(direction(gcr, j), r, (size_t)gcr->n * sizeof *r);
    double *const v = image(gcr, j), c[DIRECTIONS];
    PHIMIX_TRY(gcr->apply(gcr->context, u, v));
    project(gcr, j, v, c);
    add_up(gcr, -1, j, c, direction(gcr, 0), u);
    double sums[] = {local_dot(gcr->n, v, v), local_dot(gcr->n, v, r)};
    phimix_group_combine(gcr->group, sums, 2, 0);
    const double inverse = 1 / sqrt(sums[0]);
    scale(gcr, inverse, u);
    scale(gcr, inverse, v);
    *length = sums[1] * inverse;
    add_up(gcr, -1, 1, length, v, r);
    return PHIMIX_OK;
}

/* Joins the new directions into one, which is kept, and adds that to x. */
static void join(phimix_gcr *gcr, int count, double *c, double *x)
{
    const int first = gcr->kept;
    double length = phimix_norm(count, c);
    if (count < 1 || !(length > 0))
        return;
    for (int j = 0; j < count; j++)
        c[j] /= length;
    for (int of_image = 0; of_image < 2; of_image++) {
        double *const v = of_image ? image(gcr, first) : direction(gcr, first);
        scale(gcr, c[0], v);
        add_up(gcr, 1, count - 1, c + 1, v + 2 * stride_of(gcr), v);
    }
    add_up(gcr, 1, 1, &length, direction(gcr, first), x);
    gcr->kept += first < MOST_KEPT;
}

phimix_status phimix_gcr_solve(phimix_gcr *gcr, double share, double error, double *r)
{
    /* The squares of a tiny right-hand side would underflow. */
    const double unit = phimix_group_max(gcr->group, phimix_largest(gcr->n, r));
    if (unit < 0x1p-1000)
        return PHIMIX_OK;
    scale(gcr, 1 / unit, r);
    double *const x = memset(gcr->block.data, 0, (size_t)gcr->n * sizeof *r), c[DIRECTIONS];
    const double first = sqrt(dot(gcr, r, r));
    gcr->amplification =
        gcr->kept > 0 ? gcr->amplification : phimix_larger(gcr->least_amplification, 1);
    project(gcr, gcr->kept, r, c);
    add_up(gcr, 1, gcr->kept, c, direction(gcr, 0), x);
    double residual = sqrt(dot(gcr, r, r));
    for (int iterations = 0;;) {
        const double size = sqrt(dot(gcr, x, x));
        gcr->amplification = phimix_larger(gcr->amplification, size / first);
        const double goal =
            phimix_smaller(share * phimix_larger(size, first), error / unit) / gcr->amplification;
        if (residual <= goal)
            break;
        const double before = residual;
        int count = 0;
        for (; residual > goal && gcr->kept + count < DIRECTIONS; count++, iterations++) {
            PHIMIX_TRY(extend(gcr, gcr->kept + count, r, c + count));
            residual = sqrt(dot(gcr, r, r));
        }
        if (!(residual <= goal) &&
            (!(residual < least_progress * before) || iterations >= MOST_ITERATIONS))
            return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                               "the iterative solve stalls at a relative residual of %.2g",
                               residual / first);
        join(gcr, count, c, x);
    }
    for (int64_t i = 0; i < gcr->n; i++)
        r[i] = unit * x[i];
    return PHIMIX_OK;
}

phimix_status phimix_gcr_examine(phimix_gcr *gcr, double *amplification)
{
    double *const error = direction(gcr, DIRECTIONS), *const r = image(gcr, DIRECTIONS);
    for (int64_t i = 0; i < gcr->n; i++)
        error[i] = 1 + phimix_noise((int)i) / 2;
    gcr->least_amplification = *amplification = 0;
    for (int solves = 0; solves < EXAMINING_SOLVES; solves++) {
        PHIMIX_TRY(gcr->apply(gcr->context, error, r));
        const double ratio = sqrt(dot(gcr, error, error) / dot(gcr, r, r));
        *amplification = ratio > *amplification ? ratio : *amplification;
        if (phimix_group_max(gcr->group, phimix_largest(gcr->n, error)) < notable_loss)
            return PHIMIX_OK;
        PHIMIX_TRY(phimix_gcr_solve(gcr, examining_share, INFINITY, r));
        gcr->kept = 0;
        add_up(gcr, -1, 1, (const double[]){1}, r, error);
    }
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                       "the preconditioner hides part of the solution from the iterative solve");
}

/* Exponentials of small matrices, one in each lane, by a Taylor polynomial and squarings.
 *
 * Nothing is solved, so no lane needs pivots or balancing. Each has its own number of squarings,
 * and sits out the others. As in dense/squaring.h, a diagonal entry near 1 is held as its distance
 * from
 * 1. The diagonal of a triangle is taken from libm, so that the squarings magnify no error in it.
 */
#include <float.h>
#include <math.h>

#include "kernels/simd.h"

enum {
    /* The polynomial is one in x^STRIDE, whose coefficients are sums of lower powers. */
    TAYLOR_STRIDE = 4,
    TAYLOR_DEGREE = 16
};

/* Up to this norm, its backward error is a rounding error (Al-Mohy and Higham, 2011). */
static const double taylor_norm = 0.78;

static const double inverse_factorial[TAYLOR_DEGREE + 1] = {1.0,
                                                            1.0,
                                                            1.0 / 2,
                                                            1.0 / 6,
                                                            1.0 / 24,
                                                            1.0 / 120,
                                                            1.0 / 720,
                                                            1.0 / 5040,
                                                            1.0 / 40320,
                                                            1.0 / 362880,
                                                            1.0 / 3628800,
                                                            1.0 / 39916800,
                                                            1.0 / 479001600,
                                                            1.0 / 6227020800,
                                                            1.0 / 87178291200,
                                                            1.0 / 1307674368000,
                                                            1.0 / 20922789888000};

/* Unrolled whole, a product keeps its factors in registers, and spills its sums. */
#define ROLLED _Pragma("GCC unroll 1")

typedef pairs_of_words lane_mask;

/* One entry of every lane's matrix. */
typedef struct {
    reals part[WIDTH];
} entry;

INLINE reals where(lane_mask mask, reals yes, reals no)
{
#if KERNEL_BYTES == 32
    return _mm256_blendv_pd(no, yes, (reals)mask);
#else
    return (reals)choose((words)mask, (words)yes, (words)no);
#endif
}

INLINE bool any_lane(lane_mask mask)
{
#if KERNEL_BYTES == 32
    return _mm256_movemask_pd((reals)mask) != 0;
#else
    uint64_t any = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        any |= mask[lane];
    return any != 0;
#endif
}

/* |re| + |im| */
INLINE reals rough_size(entry x)
{
    const lane_mask sign = (lane_mask)(-(reals){0});
    const reals first = (reals)((lane_mask)x.part[0] & ~sign);
    return WIDTH == 1 ? first : first + (reals)((lane_mask)x.part[WIDTH - 1] & ~sign);
}

INLINE entry plus_product(entry sum, entry x, entry y)
{
    UNROLLED
    for (int p = 0; p < WIDTH; p++)
        sum.part[p] += x.part[0] * y.part[p];
    if (WIDTH == 2) {
        sum.part[0] -= x.part[WIDTH - 1] * y.part[WIDTH - 1];
        sum.part[WIDTH - 1] += x.part[WIDTH - 1] * y.part[0];
    }
    return sum;
}

INLINE entry plus_multiple(entry sum, reals weight, entry x)
{
    UNROLLED
    for (int p = 0; p < WIDTH; p++)
        sum.part[p] += weight * x.part[p];
    return sum;
}

/* What is added to each entry of a product before it is stored. */
typedef struct {
    enum {
        NOTHING,
        LOWER_POWERS,
        UNITS
    } kind;
    const entry *powers;  /* x, x^2 and so on */
    const double *weight; /* of x^0, x and so on */
    const reals *unit;
    lane_mask active; /* the other lanes keep the left factor */
} addition;

INLINE entry plus_lower_powers(entry sum, int n, const entry *powers, const double *weight, int at)
{
    UNROLLED
    for (int k = TAYLOR_STRIDE - 1; k > 0; k--)
        sum = plus_multiple(sum, weight[k] - (reals){0}, powers[(k - 1) * n * n + at]);
    return sum;
}

INLINE entry finished(entry sum, int n, addition add, const entry *a, int i, int j)
{
    const int at = i + j * n;
    if (add.kind == LOWER_POWERS)
        return plus_lower_powers(sum, n, add.powers, add.weight, at);
    if (add.kind == UNITS) {
        sum = plus_multiple(sum, add.unit[i] + add.unit[j], a[at]);
        UNROLLED
        for (int p = 0; p < WIDTH; p++)
            sum.part[p] = where(add.active, sum.part[p], a[at].part[p]);
    }
    return sum;
}

INLINE void lane_tile(int n, int rows, int columns, int top, int left, const entry *a,
                      const entry *b, addition add, entry *restrict c)
{
    entry sum[3][4] = {0};
    ROLLED
    for (int k = 0; k < n; k++) {
        UNROLLED
        for (int j = 0; j < columns; j++) {
            UNROLLED
            for (int i = 0; i < rows; i++)
                sum[j][i] = plus_product(sum[j][i], a[top + i + k * n], b[k + (left + j) * n]);
        }
    }
    UNROLLED
    for (int j = 0; j < columns; j++) {
        UNROLLED
        for (int i = 0; i < rows; i++)
            c[top + i + (left + j) * n] = finished(sum[j][i], n, add, a, top + i, left + j);
    }
}

/* The last tiles overlap their neighbours. */
INLINE void lane_tiles(int n, int rows, int columns, const entry *a, const entry *b, addition add,
                       entry *restrict c)
{
    ROLLED
    for (int j = 0; j < n; j += columns)
        for (int i = 0; i < n; i += rows)
            lane_tile(n, rows, columns, i + rows > n ? n - rows : i,
                      j + columns > n ? n - columns : j, a, b, add, c);
}

/* The entries that tiles of this shape compute. */
INLINE int tiled_area(int n, int rows, int columns)
{
    return (n + rows - 1) / rows * rows * ((n + columns - 1) / columns * columns);
}

/* c = a b and the addition, in tiles whose sums fill about half of the registers. */
INLINE void lane_product(int n, const entry *a, const entry *b, addition add, entry *restrict c)
{
    if (WIDTH == 2 && n == 3)
        lane_tiles(n, 3, 1, a, b, add, c);
    else if (WIDTH == 2 || n == 2)
        lane_tiles(n, 2, 2, a, b, add, c);
    else if (tiled_area(n, 3, 3) <= tiled_area(n, 4, 2))
        lane_tiles(n, 3, 3, a, b, add, c);
    else
        lane_tiles(n, 4, 2, a, b, add, c);
}

/* The matrices that fill the lanes. */
typedef struct {
    entry *powers, *f, *spare;
    lane_mask served, symmetric, hermitian, triangular;
    reals share; /* of t that f stands for: a power of two */
} lane_group;

INLINE entry gather_entry(const double *const from[LANES], int at)
{
    entry x;
    UNROLLED
    for (int p = 0; p < WIDTH; p++) {
        reals part = {0};
        UNROLLED
        for (int lane = 0; lane < LANES; lane++)
            part[lane] = from[lane][at * WIDTH + p];
        x.part[p] = part;
    }
    return x;
}

/* x = t A, where the last member also fills any lanes beyond it. */
INLINE void load_lanes(const phimix_exponentials *job, int n, int first, entry *x)
{
    const double *a[LANES], *t[LANES];
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        const int64_t member = first + lane < job->count ? first + lane : job->count - 1;
        a[lane] = job->a + member * job->stride * WIDTH;
        t[lane] = job->t + member * WIDTH;
    }
    const entry time = gather_entry(t, 0);
    for (int at = 0; at < n * n; at++)
        x[at] = plus_product((entry){0}, time, gather_entry(a, at));
}

INLINE void find_structure(int n, const entry *x, lane_group *g)
{
    lane_mask symmetric = ~(lane_mask){0}, hermitian = symmetric;
    reals below = {0}, above = {0};
    for (int j = 0; j < n; j++) {
        hermitian &= (lane_mask)(x[j + j * n].part[WIDTH - 1] == 0);
        for (int i = j + 1; i < n; i++) {
            const entry lower = x[i + j * n], upper = x[j + i * n];
            const lane_mask same = (lane_mask)(lower.part[0] == upper.part[0]);
            symmetric &= same & (lane_mask)(lower.part[WIDTH - 1] == upper.part[WIDTH - 1]);
            hermitian &= same & (lane_mask)(lower.part[WIDTH - 1] == -upper.part[WIDTH - 1]);
            below += rough_size(lower);
            above += rough_size(upper);
        }
    }
    g->symmetric = symmetric;
    g->hermitian = WIDTH == 2 ? hermitian & ~symmetric : (lane_mask){0};
    g->triangular = (lane_mask)(below == 0) | (lane_mask)(above == 0);
}

/* Decides which lanes are served, and brings their norms within taylor_norm. The rest get zeros. */
INLINE void scale_lanes(const phimix_exponentials *job, int n, entry *x, lane_group *g)
{
    const reals one = 1 - (reals){0};
    reals norm = taylor_norm / 2 * one;
    g->served = ~(lane_mask){0};
    for (int j = 0; j < n; j++) {
        reals sum = {0};
        for (int i = 0; i < n; i++)
            sum += rough_size(x[i + j * n]);
        g->served &= (lane_mask)(sum <= job->largest_norm);
        norm = where((lane_mask)(sum > norm), sum, norm);
    }
    const lane_mask exponent_field = (lane_mask)(INFINITY * one);
    const reals power = (reals)((lane_mask)(norm / (taylor_norm / 2)) & exponent_field);
    g->share = where(g->served, 1 / power, one);
    for (int at = 0; at < n * n; at++) {
        UNROLLED
        for (int p = 0; p < WIDTH; p++)
            x[at].part[p] = where(g->served, g->share * x[at].part[p], (reals){0});
    }
}

INLINE void take_spare(lane_group *g)
{
    entry *const f = g->spare;
    g->spare = g->f;
    g->f = f;
}

/* f = exp(x) - I, by the scheme of Paterson and Stockmeyer. */
INLINE void sum_lane_series(int n, lane_group *g)
{
    const int size = n * n;
    const entry *const x = g->powers;
    entry *highest = g->powers;
    for (int k = 1; k < TAYLOR_STRIDE; k++, highest += size)
        lane_product(n, highest, x, (addition){.kind = NOTHING}, highest + size);
    const double *weight = inverse_factorial + TAYLOR_DEGREE - TAYLOR_STRIDE;
    for (int at = 0; at < size; at++) {
        const entry top =
            plus_multiple((entry){0}, weight[TAYLOR_STRIDE] - (reals){0}, highest[at]);
        g->f[at] = plus_lower_powers(top, n, x, weight, at);
    }
    while (weight > inverse_factorial) {
        for (int i = 0; i < n; i++)
            g->f[i + i * n].part[0] += *weight;
        weight -= TAYLOR_STRIDE;
        lane_product(n, g->f, highest, (addition){LOWER_POWERS, .powers = x, weight}, g->spare);
        take_spare(g);
    }
}

/* Sets f + unit = exp(factor x) in those of the lanes where that is not near 1. */
static void set_exponential(lane_mask lanes, double factor, const entry *x, entry *f, reals *unit)
{
    const lane_mask far = lanes & (lane_mask)(factor * rough_size(*x) >= 1);
    if (!any_lane(far))
        return;
    *unit = where(far, (reals){0}, *unit);
    for (int lane = 0; lane < LANES; lane++) {
        if (!far[lane])
            continue;
        const double size = exp(factor * x->part[0][lane]);
        f->part[0][lane] = size;
        if (WIDTH == 2) {
            const double angle = factor * x->part[WIDTH - 1][lane];
            f->part[0][lane] *= cos(angle);
            f->part[WIDTH - 1][lane] = size * sin(angle);
        }
    }
}

/* From f = exp(x) - I to exp(x / share). (f + U)^2 = (f^2 + U f + f U) + U. */
INLINE void square_lanes(int n, lane_group *g)
{
    reals unit[PHIMIX_LANE_ORDER];
    for (int i = 0; i < n; i++)
        unit[i] = 1 - (reals){0};
    for (int64_t factor = 2; any_lane((lane_mask)(g->share < 1)); factor *= 2, g->share *= 2) {
        const lane_mask active = (lane_mask)(g->share < 1), triangles = active & g->triangular;
        for (int i = 0; i < n; i++) {
            reals *const diagonal = g->f[i + i * n].part;
            const reals moved = where((lane_mask)(*diagonal < -0.5), unit[i], (reals){0});
            *diagonal += moved;
            unit[i] -= moved;
        }
        lane_product(n, g->f, g->f, (addition){UNITS, .unit = unit, active}, g->spare);
        take_spare(g);
        for (int i = 0; any_lane(triangles) && i < n; i++)
            set_exponential(triangles, (double)factor, &g->powers[i + i * n], &g->f[i + i * n],
                            &unit[i]);
    }
    for (int i = 0; i < n; i++)
        g->f[i + i * n].part[0] += unit[i];
}

INLINE void mirror_lanes(int n, const lane_group *g)
{
    const lane_mask either = g->symmetric | g->hermitian;
    if (!any_lane(either))
        return;
    for (int j = 0; j < n; j++) {
        reals *const imaginary = &g->f[j + j * n].part[WIDTH - 1];
        *imaginary = where(g->hermitian, (reals){0}, *imaginary);
        for (int i = j + 1; i < n; i++) {
            entry lower = g->f[i + j * n], *const upper = &g->f[j + i * n];
            lower.part[WIDTH - 1] *= where(g->hermitian, -1 - (reals){0}, 1 - (reals){0});
            UNROLLED
            for (int p = 0; p < WIDTH; p++)
                upper->part[p] = where(either, lower.part[p], upper->part[p]);
        }
    }
}

/* Returns a bit for each member whose result is finite, and so has been stored. */
INLINE uint64_t store_lanes(const phimix_exponentials *job, int n, int first, const lane_group *g)
{
    lane_mask good = g->served;
    for (int at = 0; at < n * n; at++)
        good &= (lane_mask)(rough_size(g->f[at]) <= DBL_MAX);
    uint64_t stored = 0;
    for (int lane = 0; lane < LANES && first + lane < job->count; lane++) {
        if (!good[lane])
            continue;
        double *const e = job->e + (ptrdiff_t)(first + lane) * n * n * WIDTH;
        const double *const from = (const double *)g->f + lane;
        for (ptrdiff_t k = 0; k < (ptrdiff_t)n * n * WIDTH; k++)
            e[k] = from[k * LANES];
        stored |= (uint64_t)1 << (first + lane);
    }
    return stored;
}

INLINE uint64_t exponentials_of_order(const phimix_exponentials *job, int n)
{
    const ptrdiff_t size = (ptrdiff_t)n * n;
    entry *const work = job->work;
    uint64_t done = 0;
    for (int first = 0; first < job->count; first += LANES) {
        lane_group g = {.f = work, .spare = work + size, .powers = work + 2 * size};
        load_lanes(job, n, first, g.powers);
        find_structure(n, g.powers, &g);
        scale_lanes(job, n, g.powers, &g);
        if (!any_lane(g.served))
            continue;
        sum_lane_series(n, &g);
        square_lanes(n, &g);
        mirror_lanes(n, &g);
        done |= store_lanes(job, n, first, &g);
    }
    return done;
}

/* With the order a constant, the smallest need no loops. */
static uint64_t exponentials(const phimix_exponentials *job)
{
    switch (job->n) {
    case 2:
        return exponentials_of_order(job, 2);
    case 3:
        return exponentials_of_order(job, 3);
    case 4:
        return exponentials_of_order(job, 4);
    default:
        return job->n > 4 && job->n <= PHIMIX_LANE_ORDER ? exponentials_of_order(job, job->n) : 0;
    }
}

/* The specialists' inner loops, which kernels.py compiles for the CPU at hand. */

#include <stddef.h>
#include <string.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

enum {
    LARGEST_BLOCK = 6
};

/* Block CSR as SciPy stores it. Blocks have 1, 2, 3 or 6 rows. */
struct matrix {
    int block_rows, block;
    const int *row_start, *column;
    const double *value;
};

/* The factors in y <- product A x + current x + previous y. */
struct recurrence {
    double product, current, previous;
};

/* Inlined for each size of block, so that the small loops unroll. */
__attribute__((always_inline)) static inline void sweep(const struct matrix *a, int block,
                                                        struct recurrence by,
                                                        const double *restrict x,
                                                        double *restrict y)
{
    for (int row = 0; row < a->block_rows; row++) {
        double sum[LARGEST_BLOCK] = {0};
        for (int k = a->row_start[row]; k < a->row_start[row + 1]; k++) {
            const double *entry = a->value + (ptrdiff_t)k * block * block;
            const double *source = x + (ptrdiff_t)a->column[k] * block;
            for (int i = 0; i < block; i++) {
                double part = entry[i * block] * source[0];
                for (int j = 1; j < block; j++)
                    part += entry[i * block + j] * source[j];
                sum[i] += part;
            }
        }
        for (int i = 0, at = row * block; i < block; i++, at++)
            y[at] = by.product * sum[i] + by.current * x[at] + by.previous * y[at];
    }
}

void apply_recurrence(const struct matrix *a, const struct recurrence *by, const double *x,
                      double *y)
{
    switch (a->block) {
    case 1:
        sweep(a, 1, *by, x, y);
        break;
    case 2:
        sweep(a, 2, *by, x, y);
        break;
    case 3:
        sweep(a, 3, *by, x, y);
        break;
    default:
        sweep(a, LARGEST_BLOCK, *by, x, y);
    }
}

/* Adds weight[s][k] times the kth term to total[s], two terms in a pass. The first term is in
 * `even`. The second comes by the recurrence `opening`, and the others by `rule`. */
void sum_series(const struct matrix *a, const struct recurrence *opening,
                const struct recurrence *rule, int pairs, int sums, const double *weight,
                double *restrict even, double *restrict odd, double *restrict total)
{
    ptrdiff_t n = (ptrdiff_t)a->block_rows * a->block;
#ifdef __SSE__
    /* Subnormal numbers run ahead of a spreading front, and slow some CPUs. */
    unsigned mode = _MM_GET_FLUSH_ZERO_MODE();
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
    for (ptrdiff_t pair = 0; pair < pairs; pair++) {
        if (pair > 0)
            apply_recurrence(a, rule, odd, even);
        apply_recurrence(a, pair > 0 ? rule : opening, even, odd);
        for (ptrdiff_t s = 0; s < sums; s++) {
            const double *w = weight + 2 * (s * pairs + pair);
            if (w[0] == 0 && w[1] == 0)
                continue;
            for (ptrdiff_t i = 0; i < n; i++)
                total[s * n + i] += w[0] * even[i] + w[1] * odd[i];
        }
    }
#ifdef __SSE__
    _MM_SET_FLUSH_ZERO_MODE(mode);
#endif
}

static double dot(int n, const double *x, const double *y)
{
    enum {
        LANES = 16
    };
    double lane[LANES] = {0}, sum = 0;
    int i = 0;
    for (; i + LANES <= n; i += LANES)
        for (int j = 0; j < LANES; j++)
            lane[j] += x[i + j] * y[i + j];
    for (; i < n; i++)
        sum += x[i] * y[i];
    for (int j = 0; j < LANES; j++)
        sum += lane[j];
    return sum;
}

static const struct recurrence plain_product = {1, 0, 0};

/* Both solvers take x = 0, the right side in r, and zeros in `work`: 4 vectors of them. They stop
 * once the residual has shrunk by the factor `tolerance`. */
void conjugate_gradients(const struct matrix *a, double tolerance, double *restrict r,
                         double *restrict x, double *restrict work)
{
    int n = a->block_rows * a->block;
    double *p = memcpy(work, r, n * sizeof *r), *ap = p + n;
    double square = dot(n, r, r), goal = tolerance * tolerance * square;
    for (int iteration = 0; iteration < n && square > goal; iteration++) {
        apply_recurrence(a, &plain_product, p, ap);
        double alpha = square / dot(n, p, ap), old_square = square;
        for (int i = 0; i < n; i++)
            r[i] -= alpha * ap[i];
        square = dot(n, r, r);
        double beta = square / old_square;
        for (int i = 0; i < n; i++) {
            x[i] += alpha * p[i];
            p[i] = r[i] + beta * p[i];
        }
    }
}

void bicgstab(const struct matrix *a, double tolerance, double *restrict r, double *restrict x,
              double *restrict work)
{
    int n = a->block_rows * a->block;
    double *p = memcpy(work, r, n * sizeof *r), *shadow = memcpy(p + n, r, n * sizeof *r);
    double *ap = shadow + n, *ar = ap + n;
    double rho = dot(n, r, r), goal = tolerance * tolerance * rho;
    for (int iteration = 0; iteration < n && dot(n, r, r) > goal; iteration++) {
        apply_recurrence(a, &plain_product, p, ap);
        double alpha = rho / dot(n, shadow, ap), old_rho = rho;
        for (int i = 0; i < n; i++)
            r[i] -= alpha * ap[i];
        apply_recurrence(a, &plain_product, r, ar);
        double omega = dot(n, ar, r) / dot(n, ar, ar);
        for (int i = 0; i < n; i++) {
            x[i] += alpha * p[i] + omega * r[i];
            r[i] -= omega * ar[i];
        }
        rho = dot(n, shadow, r);
        double beta = rho / old_rho * alpha / omega;
        for (int i = 0; i < n; i++)
            p[i] = r[i] + beta * (p[i] - omega * ap[i]);
    }
}

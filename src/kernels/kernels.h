/* The vector kernels. One template is compiled for each pair of formats and each instruction set.
 *
 * "Stored" vectors are in the table's vector format, and "working" ones in the format of its
 * arithmetic. Unless stated, lengths are whole slices. In the tables for complex vectors, each
 * entry, coefficient and sum is two reals, of which lengths count both; x.o conjugates o. */
#ifndef PHIMIX_KERNELS_KERNELS_H
#define PHIMIX_KERNELS_KERNELS_H

#include <stdbool.h>

#include "base/format.h"
#include "kernels/isa.h"
#include "kernels/sliced.h"

enum {
    PHIMIX_FUSED = 4, /* the longest orthogonalisation that one call of a kernel covers */
    PHIMIX_MOST_SOURCES = 100,
    PHIMIX_MOST_PARTIAL_SUMS = 16,
    PHIMIX_RULES = 3, /* of quadrature, which share their nodes */
    PHIMIX_SERIES_TERMS = 448,
    PHIMIX_LANE_ORDER = 16,
    PHIMIX_LANE_MEMBERS = 64,
    PHIMIX_LANE_BYTES = 6 * 64 /* six matrices in the widest registers */
};

/* Places in the sums of a product. Two for each other vector o follow: z.o and x.o. */
enum {
    PHIMIX_SUM_ZZ,
    PHIMIX_SUM_ZX,
    PHIMIX_SUM_XX,
    PHIMIX_SUM_OTHERS
};

/* z = weight A x + sum of source_weight[k] source[k], with its dot products. */
typedef struct {
    const phimix_sliced *matrix; /* NULL if z holds A x already */
    int64_t first, rows;
    double weight;
    const void *x; /* stored; this, z and the others point at row `first` */
    void *z;       /* working */
    int others;    /* fewer than PHIMIX_FUSED */
    const void *other[PHIMIX_FUSED - 1];
    int sources;
    const void *const *source; /* working; these point at row 0 */
    const double *source_weight;
} phimix_product;

/* Adds three terms of a recurrence to a sum. In single, several such additions gather in a vector
 * of their own, which halves their traffic; the last adds that to the sum in double. */
typedef struct {
    double c[3][2];     /* of the previous term, of x, and of the next */
    const void *before; /* working: what earlier additions have gathered, or NULL */
    void *after;        /* working; or NULL if the result goes to the total */
    double *total;
    bool is_first; /* so that the total is not read */
} phimix_partial_sum;

/* next = weight A x + shift x + sign previous + sum of source_weight[k] source[k]: a term of a
 * three-term recurrence. All vectors point at row 0, and `next` may be `previous`. */
typedef struct {
    const phimix_sliced *matrix;
    const void *given; /* A x, if there is no matrix */
    double weight, shift[2], sign;
    const void *x, *previous;
    void *next;
    int sources, sums;
    const void *const *source;
    const double *source_weight;
    const phimix_partial_sum *sum;

    /* May be NULL. In a slice whose bits lack `half`, both the product and `previous` are zero. */
    const uint8_t *halves;
    uint8_t half;
} phimix_term;

/* out[j] = the sum over k of c[j][k] v[k], for stored v; plus out[j] if it `adds`. */
typedef struct {
    int terms, count;
    const void *const *v;
    const double *c[PHIMIX_MOST_PARTIAL_SUMS];
    double *out[PHIMIX_MOST_PARTIAL_SUMS];
    bool adds;
} phimix_combinations;

/* The Taylor series of exp(B) y for a small real band matrix B. */
typedef struct {
    int rows;             /* a multiple of 8 */
    int diagonals, below; /* B(i, i + d - below) is band[d * rows + i] */
    const double *band;
    int extra_terms;      /* taken after the series has converged in norm */
    const double *weight; /* of each of PHIMIX_SERIES_TERMS terms in `weighted` */
    double *term[2];      /* the first holds y; each has `diagonals` zeros either side */
    double *sum, *weighted;
} phimix_series;

/* c = sign a b, plus c if `add`. All three lie by columns, with `rows` entries from one to the
 * next.
 */
typedef struct {
    int64_t rows, inner, columns; /* of any size */
    double sign;
    const double *a, *b;
    bool add;
    double *c;

    /* The rest may be left at zero. With a stride for a, b is given as its transpose, alike. */
    int64_t a_stride, c_stride;
    bool is_lower; /* entries of c above its diagonal are of no use */
} phimix_dense_product;

/* e_k = exp(t[k] A_k) for small matrices, laid out as in phimix_expm_batch. */
typedef struct {
    int n, count; /* at most PHIMIX_LANE_ORDER and PHIMIX_LANE_MEMBERS */
    const double *t, *a;
    int64_t stride;
    double *e;

    /* A member is left out if the 1-norm of t A, with |re| + |im| for magnitudes, is above this. */
    double largest_norm; /* below 2^60 */
    void *work; /* PHIMIX_LANE_BYTES for each double of a matrix, aligned to a cache line */
} phimix_exponentials;

/* For each rule r, the sum over q of weight[q][r] y[q] x[q]', where the vectors are padded. */
typedef struct {
    const phimix_sliced *matrix;
    int64_t count, stride;
    const double *x, *y;
    const double (*weight)[PHIMIX_RULES];
    int64_t room; /* from one rule's results to the next's */
} phimix_outer_products;

typedef struct {
    phimix_format values, vectors;

    /* Adds this block's dot products to `sums`. */
    void (*product)(const phimix_product *job, double *sums);

    /* Forms these rows of a term, and adds the squared norms: of the term to `square`, and of each
     * total that it changes to `sum_square`. In the tables for double and for single alone. */
    void (*recur)(const phimix_term *job, int64_t first, int64_t rows, double *square,
                  double *sum_square);

    /* Stored out = weight z - sum of c[i] v[i], for working z and up to PHIMIX_FUSED stored v. */
    void (*update)(int64_t length, double weight, const void *z, int terms, const double *c,
                   const void *const *v, void *out);

    /* out += sum of c[i] v[i] in double, for up to PHIMIX_FUSED stored v. */
    void (*accumulate)(int64_t length, int terms, const double *c, const void *const *v,
                       double *out);

    /* For the reals `from` to `to` - 1. Adds the squared norm of each sum, unless that is NULL. */
    void (*combine)(const phimix_combinations *job, int64_t from, int64_t to, double *square);

    /* Between a stored vector and one in `format`, double or single: to = scale from. */
    void (*pack)(int64_t length, double scale, phimix_format format, const void *from, void *to);
    void (*unpack)(int64_t length, double scale, const void *from, phimix_format format, void *to);

    /* The largest magnitude in a working vector of any length; NaN if it holds one. */
    double (*largest)(int64_t length, const void *x);

    /* Returns the number of terms, or 0 if they ran out, and the largest squared norm of one.
     * In the tables for real doubles alone. */
    int (*series)(const phimix_series *job, double *peak);

    /* At the entries of slice s: its runs, lanes, loose entries and panels. In the same tables. */
    void (*outer)(const phimix_outer_products *job, int64_t s, double *out);

    /* In the tables for double alone. */
    void (*dense_product)(const phimix_dense_product *job);

    /* Sets bit k if it has written e_k, which is then finite. In the same tables. */
    uint64_t (*exponentials)(const phimix_exponentials *job);
} phimix_kernels;

/* Values and vectors share a format, or the values are single and the vectors half. */
const phimix_kernels *phimix_kernels_for(phimix_isa isa, phimix_format values,
                                         phimix_format vectors);

const phimix_kernels *phimix_complex_kernels_for(phimix_isa isa, phimix_format values,
                                                 phimix_format vectors);

/* to = scale from, where at least one of the formats is double or single. */
void phimix_convert(phimix_isa isa, int64_t length, double scale, phimix_format from_format,
                    const void *from, phimix_format to_format, void *to);

/* The largest magnitude among doubles; NaN if there is one. */
double phimix_largest(int64_t length, const double *x);

#endif

/* One pass over the entries of a vector in double. What happens to an entry is written here once,
 * for the CPU and for a device. */
#ifndef PHIMIX_KERNELS_PASS_H
#define PHIMIX_KERNELS_PASS_H

#include <math.h>
#include <stdbool.h>

#include "base/noise.h"

enum {
    PHIMIX_SKETCH_SUMS = 31 /* a prime, so that no usual grid shares it */
};

typedef enum {
    /* These give sums. */
    PHIMIX_PASS_COPY,     /* to = factor from times / over; of the squares */
    PHIMIX_PASS_NOISE,    /* to = noise; but with `from`, 0 where both were; of the squares */
    PHIMIX_PASS_SKETCH,   /* of factor from, with random signs, in PHIMIX_SKETCH_SUMS classes */
    PHIMIX_PASS_ONE_NORM, /* of the moduli */

    /* These give maxima. */
    PHIMIX_PASS_LARGEST,      /* of the parts' magnitudes; not finite if one is not */
    PHIMIX_PASS_MINUS_LEAST,  /* of minus the entries; infinite if one is not real */
    PHIMIX_PASS_MINUS_MODULUS /* of minus their moduli */
} phimix_pass_kind;

typedef struct phimix_pass {
    phimix_pass_kind kind;
    int64_t n;
    int width;
    int64_t first; /* the number of entry 0 among those of all processes */
    const double *from;
    double *to;
    double factor[2]; /* whose product spans the range from subnormals to the largest */

    /* The rest may be left at zero. */
    const int32_t *from_order, *to_order; /* where entry i lies */
    const double *times, *over;           /* for each entry */
    bool is_nonnegative;                  /* so that a copy gets no other entries */
} phimix_pass;

PHIMIX_ANYWHERE int phimix_results_of(phimix_pass_kind kind)
{
    return kind == PHIMIX_PASS_SKETCH ? PHIMIX_SKETCH_SUMS : 1;
}

PHIMIX_ANYWHERE bool phimix_gives_maximum(phimix_pass_kind kind)
{
    return kind >= PHIMIX_PASS_LARGEST;
}

/* What a result starts from, and how it takes in one more value. */
PHIMIX_ANYWHERE double phimix_empty_result(bool is_maximum)
{
    return is_maximum ? -INFINITY : 0;
}

PHIMIX_ANYWHERE double phimix_merge(bool is_maximum, double result, double value)
{
    return !is_maximum ? result + value : value > result ? value : result;
}

PHIMIX_ANYWHERE double phimix_noise_at(const phimix_pass *p, int width, int64_t i, int part)
{
    return phimix_noise((int)(((p->first + i) * width + part) % INT32_MAX));
}

PHIMIX_ANYWHERE double phimix_copy_entry(const phimix_pass *p, int width, int64_t i,
                                         const double *x)
{
    double *const to = p->to + (p->to_order ? p->to_order[i] : i) * width, square = 0;
    for (int part = 0; part < width; part++) {
        double y = x[part] * p->factor[0] * p->factor[1];
        y = p->times ? y * p->times[i] : y;
        y = p->over ? y / p->over[i] : y;
        to[part] = p->is_nonnegative && (y < 0 || part == 1) ? 0 : y;
        square += y * y;
    }
    return square;
}

/* No number is small, so that no unknown is left out. */
PHIMIX_ANYWHERE double phimix_put_noise(const phimix_pass *p, int width, int64_t i, const double *x)
{
    double *const to = p->to + i * width, square = 0;
    const bool is_wanted = !p->from || x[0] != 0 || x[1] != 0 || to[0] != 0 || to[width - 1] != 0;
    for (int part = 0; part < width; part++) {
        const double noise = phimix_noise_at(p, width, i, part);
        to[part] = is_wanted ? noise + copysign(0.5, noise) : 0;
        square += to[part] * to[part];
    }
    return square;
}

/* Works on entry i, and returns its value for result (first + i) modulo their number. The kind and
 * the width are those of the pass, as constants. */
PHIMIX_ANYWHERE double phimix_pass_entry(const phimix_pass *p, phimix_pass_kind kind, int width,
                                         int64_t i)
{
    double x[2] = {0, 0}, sum = 0;
    for (int part = 0; part < width && (kind != PHIMIX_PASS_NOISE || p->from); part++)
        x[part] = p->from[(p->from_order ? p->from_order[i] : i) * width + part];
    switch (kind) {
    case PHIMIX_PASS_COPY:
        return phimix_copy_entry(p, width, i, x);
    case PHIMIX_PASS_NOISE:
        return phimix_put_noise(p, width, i, x);
    case PHIMIX_PASS_SKETCH:
        for (int part = 0; part < width; part++)
            sum += copysign(p->factor[0], phimix_noise_at(p, width, i, part)) * x[part];
        return sum;
    case PHIMIX_PASS_LARGEST:
        return isnan(x[0]) || isnan(x[1]) ? INFINITY : fmax(fabs(x[0]), fabs(x[1]));
    case PHIMIX_PASS_MINUS_LEAST:
        return x[1] != 0 ? INFINITY : -x[0];
    default:
        return (kind == PHIMIX_PASS_ONE_NORM ? 1 : -1) *
               (width == 1 ? fabs(x[0]) : hypot(x[0], x[1]));
    }
}

#endif

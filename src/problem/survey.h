/* What is known of tA before a run, in the span's time: where its spectrum lies, and how errors can
 * grow. None of it depends on v. phi/survey.h fills it in. */
#ifndef PHIMIX_PROBLEM_SURVEY_H
#define PHIMIX_PROBLEM_SURVEY_H

#include <stdbool.h>

/* A rectangle in the complex plane. */
typedef struct {
    double left, right, bottom, top;
} phimix_box;

/* The same for another multiple of t. */
static inline phimix_box phimix_scaled_box(phimix_box box, double factor)
{
    if (factor < 0)
        box = (phimix_box){box.right, box.left, box.top, box.bottom};
    return (phimix_box){factor * box.left, factor * box.right, factor * box.bottom,
                        factor * box.top};
}

/* The spectrum is taken to lie along the long axis of the box. */
typedef struct {
    phimix_box box;
    bool is_imaginary; /* that axis */
    double drift;      /* b^2 / 2a, if it fills an ellipse with the half axes a and b about that */
} phimix_region;

typedef enum {
    PHIMIX_NO_REGION,
    PHIMIX_REGION_BY_ENTRIES,
    PHIMIX_REGION_SAMPLED, /* by a random vector, so it may be a little short */
    PHIMIX_REGION_ENLARGED /* by an engine that has found it so */
} phimix_region_source;

typedef enum {
    PHIMIX_GROWTH_UNBOUNDED, /* or by too high a bound to go by */
    PHIMIX_GROWTH_BOUNDED,
    PHIMIX_GROWTH_SHARP /* a random vector has been followed to the end */
} phimix_growth_knowledge;

typedef struct {
    double size;   /* a bound if A is stored, else the most that products have shown */
    double radius; /* of the spectrum, if powers of A have been taken; else infinite */
    phimix_region region;
    phimix_region_source source;
    double slack; /* the share of a polynomial's terms that a sample is likely to save */

    /* For a forecast: how far typical modes decay and turn. */
    double depth, frequency;

    bool has_orthogonal_modes; /* so that the rightmost eigenvalue bounds the growth at all times */
    bool is_undamped;

    phimix_growth_knowledge growth;
    bool has_asked;       /* for it again, after a run */
    double proven_rate;   /* |exp(s tA)| <= exp(s proven_rate); infinite if unknown */
    double hidden_rate;   /* the most that a mode is likely to have, whether or not v shows it */
    double diagonal_rate; /* of the fastest unknown on its own */
    double seen_rate;     /* that some mode is known to have; -infinity if none is */
    double followed_rate; /* by a random vector; -infinity if the solution's own serves */
    double rounding_rate; /* at which errors grow that are spread at random */

    /* What errors gain for a while, beyond those rates: as a random vector has shown; and at most,
     * on their way into the user's units, or 0 if there is no such bound. */
    double random_gain, transient_gain;

    double product_error; /* of a callback, relative to the product; 0 if it is good to double */
} phimix_survey;

/* From two ways to one product of this size, which lie `gap` apart. Sums in double stay well below
 * the threshold, and a product that cancels to nothing tells nothing. */
static inline double phimix_product_error(double gap, double size)
{
    const double threshold = 1e-12;
    return gap > threshold * size && gap < size ? gap / size : 0;
}

#endif

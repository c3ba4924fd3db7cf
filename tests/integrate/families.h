/* Seeded random problems on which a long step can miss something. No answer comes from phimix. */
#ifndef PHIMIX_TESTS_FAMILIES_H
#define PHIMIX_TESTS_FAMILIES_H

#include "integrate/small.h"

typedef enum {
    FAMILY_PULSES, /* an oscillator is pushed for 1% to 10% of the span */
    FAMILY_STOPS,  /* beats carry one of two coupled oscillators into a stop */
    FAMILY_CAPS,   /* a stiff term holds u at a cap, and then lets go */
    FAMILY_RATES,  /* a fast rate is switched off, or fades */
    FAMILY_ROOTS,  /* the crossings of a level by a cosine are counted */
    FAMILIES
} family;

extern const char *const family_name[FAMILIES];

typedef struct {
    small_problem problem;
    double exact[SMALL_MOST];
    double size[SMALL_MOST]; /* of each component, over the span */
    int roots;
} member;

/* The same seed always gives the same problem, with an rtol from 1e-8 to 1e-4. */
member family_member(family kind, int seed);

/* The RMS of the errors over rtol size + atol. Where roots are counted, 0 if the count is right and
 * else infinite. */
double member_error(const member *m, const small_result *result);

#endif

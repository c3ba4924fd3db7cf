/* Random matrices of several kinds, each with vectors that suit it. */
#ifndef PHIMIX_TESTS_FAMILIES_H
#define PHIMIX_TESTS_FAMILIES_H

#include "accuracy/cases.h"
#include "support/random.h"

enum {
    FAMILY_HIGHEST_P = 4,
    FAMILIES = 15
};

typedef struct {
    const char *name;
    void (*add_entries)(random_state *random, csr_builder *a);
    /* Sets p and b, in room for FAMILY_HIGHEST_P, given A and the main time t[0]. */
    void (*set_vectors)(random_state *random, phi_case *c);
    double largest_norm; /* of t A */
    bool reversible;     /* as well conditioned backwards as forwards */
} family;

extern const family families[FAMILIES];

/* Ten to a power between low and high. */
double random_decades(random_state *random, double low, double high);
bool random_chance(random_state *random, double probability);

#endif

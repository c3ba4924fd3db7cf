/* Digests, by which processes compare many numbers in one reduction. */
#ifndef PHIMIX_BASE_DIGEST_H
#define PHIMIX_BASE_DIGEST_H

#include <stdint.h>

/* Adds numbers to a digest of what must be the same on all processes. The digest is a whole number;
 * it differs between them unless its maximum is minus that of its negative. */
double phimix_digest(double digest, int64_t count, const double *x);

#define PHIMIX_DIGEST(digest, ...) \
    phimix_digest(digest, sizeof((double[]){__VA_ARGS__}) / sizeof(double), (double[]){__VA_ARGS__})

#endif

/* Digests, by which many numbers are compared at once: between processes, or between calls. */
#ifndef PHIMIX_BASE_DIGEST_H
#define PHIMIX_BASE_DIGEST_H

#include <stdbool.h>
#include <stdint.h>

/* Adds numbers to a digest of what must be the same on all processes. The digest is a whole number;
 * it differs between them unless its maximum is minus that of its negative. */
double phimix_digest(double digest, int64_t count, const double *x);

#define PHIMIX_DIGEST(digest, ...) \
    phimix_digest(digest, sizeof((double[]){__VA_ARGS__}) / sizeof(double), (double[]){__VA_ARGS__})

enum {
    PHIMIX_PRINT_LANES = 8
};

/* Of a long array. Two of one length never have the same if they differ in one word of 8 bytes, and
 * otherwise by a chance of 2^-64. */
typedef struct {
    uint64_t lane[PHIMIX_PRINT_LANES];
} phimix_fingerprint;

phimix_fingerprint phimix_fingerprint_of(const void *data, int64_t bytes);
bool phimix_is_same_print(const phimix_fingerprint *a, const phimix_fingerprint *b);

#endif

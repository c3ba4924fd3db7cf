/* A seeded generator (SplitMix64) that draws the same bits on every platform. */
#ifndef PHIMIX_TESTS_RANDOM_H
#define PHIMIX_TESTS_RANDOM_H

#include <stdint.h>

/* Any seed will do: `random_state random = {seed};`. */
typedef struct {
    uint64_t state;
} random_state;

uint64_t random_bits(random_state *random);

/* Between low and high. */
double random_uniform(random_state *random, double low, double high);

/* Mean 0, variance 1. */
double random_normal(random_state *random);

/* From low to high, both included. */
int64_t random_integer(random_state *random, int64_t low, int64_t high);

#endif

/* Fixed pseudo-random numbers for probing a matrix. */
#ifndef PHIMIX_BASE_NOISE_H
#define PHIMIX_BASE_NOISE_H

#include <stdint.h>

#include "base/anywhere.h"

/* The i-th of a sequence that is uniform on [-1, 1). */
PHIMIX_ANYWHERE double phimix_noise(int i)
{
    uint64_t x = ((uint64_t)i + 1) * 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 31) * 0xd6e8feb86659fd93U;
    x = (x ^ x >> 32) * 0xd6e8feb86659fd93U;
    return (double)(int64_t)(x >> 11) * 0x1p-52 - 1;
}

/* One for each pair of indices, in either order. */
static inline double phimix_pair_noise(int64_t i, int64_t j)
{
    const uint64_t sum = (uint64_t)(i + j), product = (uint64_t)i * (uint64_t)j;
    return phimix_noise((int)((sum * 0x9e3779b1U + product) & INT32_MAX));
}

#endif

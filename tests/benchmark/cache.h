/* Numbers that are slow to find, kept in files. A file's name holds a hash of the problem's
 * data, so a problem that changes never meets stale numbers. */
#ifndef PHIMIX_BENCHMARK_CACHE_H
#define PHIMIX_BENCHMARK_CACHE_H

#include "problem.h"

typedef struct {
    const char *folder, *problem_name;
    uint64_t hash;
} problem_cache;

/* Makes the folder if need be. The strings are not copied. */
problem_cache cache_open(const char *folder, const char *name, const test_problem *problem);

bool cache_load(const problem_cache *cache, const char *key, int64_t count, double *values);

/* Only warns if it cannot write. */
void cache_store(const problem_cache *cache, const char *key, int64_t count, const double *values);

#endif

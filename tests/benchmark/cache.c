#include "cache.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "support/random.h"

/* Mixes in `count` items of eight bytes. */
static uint64_t mix(uint64_t hash, int64_t count, const void *items)
{
    for (int64_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, (const char *)items + i * 8, sizeof word);
        hash = random_bits(&(random_state){hash ^ word});
    }
    return hash;
}

problem_cache cache_open(const char *folder, const char *name, const test_problem *problem)
{
    const csr_matrix *a = &problem->a;
    uint64_t hash = mix(0, 1, &problem->t);
    hash = mix(hash, race_problem_length(problem), problem->v);
    hash = mix(hash, a->n + 1, a->row_start);
    hash = mix(hash, a->row_start[a->n], a->column);
    hash = mix(hash, WIDTH * a->row_start[a->n], a->value);
    mkdir(folder, 0777); /* a failure that matters shows on the first store */
    return (problem_cache){folder, name, hash};
}

static FILE *open_entry(const problem_cache *cache, const char *key, const char *mode)
{
    char path[4096];
    const int length = snprintf(path, sizeof path, "%s/%s-%016" PRIx64 "-%s", cache->folder,
                                cache->problem_name, cache->hash, key);
    return length < (int)sizeof path ? fopen(path, mode) : NULL;
}

bool cache_load(const problem_cache *cache, const char *key, int64_t count, double *values)
{
    FILE *file = open_entry(cache, key, "rb");
    if (!file)
        return false;
    const bool complete = fread(values, sizeof *values, (size_t)count, file) == (size_t)count;
    fclose(file);
    return complete;
}

void cache_store(const problem_cache *cache, const char *key, int64_t count, const double *values)
{
    FILE *file = open_entry(cache, key, "wb");
    const size_t written = file ? fwrite(values, sizeof *values, (size_t)count, file) : 0;
    if (!file || fclose(file) || written != (size_t)count)
        fprintf(stderr, "cannot keep %s of %s in %s\n", key, cache->problem_name, cache->folder);
}

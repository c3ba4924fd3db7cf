#include "base/digest.h"

#include <string.h>

double phimix_digest(double digest, int64_t count, const double *x)
{
    uint64_t hash = (uint64_t)digest;
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        if (x[i] != 0) /* of either sign */
            memcpy(&bits, x + i, sizeof bits);
        hash = (hash + bits + 1) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    return (double)(hash * 0xd6e8feb86659fd93U >> 12);
}

/* Each step is one to one in the word and in the lane, and the lanes run side by side. */
static void absorb(phimix_fingerprint *print, const char *block)
{
    for (int k = 0; k < PHIMIX_PRINT_LANES; k++) {
        uint64_t word;
        memcpy(&word, block + k * sizeof word, sizeof word);
        const uint64_t sum = print->lane[k] + word * 0xd6e8feb86659fd93U;
        print->lane[k] = (sum << 29 | sum >> 35) * 0x9e3779b97f4a7c15U;
    }
}

phimix_fingerprint phimix_fingerprint_of(const void *data, int64_t bytes)
{
    phimix_fingerprint print = {{0}};
    char last[sizeof print] = {0};
    const char *block = data;
    for (; bytes >= (int64_t)sizeof print; bytes -= (int64_t)sizeof print, block += sizeof print)
        absorb(&print, block);
    if (bytes > 0)
        memcpy(last, block, (size_t)bytes);
    absorb(&print, last);
    return print;
}

bool phimix_is_same_print(const phimix_fingerprint *a, const phimix_fingerprint *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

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

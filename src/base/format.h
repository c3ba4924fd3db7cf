/* The number formats in which values and vectors are stored. */
#ifndef PHIMIX_BASE_FORMAT_H
#define PHIMIX_BASE_FORMAT_H

#include <stddef.h>

#include "base/anywhere.h"

/* TF32 is a float whose last 13 bits are zero; the 16-bit formats are held as uint16_t. */
typedef enum {
    PHIMIX_DOUBLE,
    PHIMIX_SINGLE,
    PHIMIX_TF32,
    PHIMIX_HALF,
    PHIMIX_BFLOAT16,
    PHIMIX_FORMATS
} phimix_format;

PHIMIX_ANYWHERE size_t phimix_format_size(phimix_format format)
{
    return format == PHIMIX_DOUBLE ? 8 : format >= PHIMIX_HALF ? 2 : 4;
}

static inline double phimix_format_roundoff(phimix_format format)
{
    static const double roundoff[PHIMIX_FORMATS] = {0x1p-53, 0x1p-24, 0x1p-11, 0x1p-11, 0x1p-8};
    return roundoff[format];
}

/* The format in which kernels compute on data of this format. */
static inline phimix_format phimix_format_arithmetic(phimix_format format)
{
    return format == PHIMIX_DOUBLE ? PHIMIX_DOUBLE : PHIMIX_SINGLE;
}

/* The size that data is scaled to. Half's range is short, so it is used from near the top. */
static inline double phimix_format_target(phimix_format format)
{
    return format == PHIMIX_HALF ? 0x1p13 : 1;
}

#endif

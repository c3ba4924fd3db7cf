/* The integers of BLAS and LAPACK. */
#ifndef PHIMIX_DENSE_BLAS_INTEGER_H
#define PHIMIX_DENSE_BLAS_INTEGER_H

#include <stdint.h>

/* A program with 8-byte integers may bring a BLAS of its own kind under the same names, which then
 * takes these calls. Where the low bytes come first, a small 8-byte integer suits both kinds. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
typedef int64_t blas_integer;
#else
typedef int32_t blas_integer;
#endif

#endif

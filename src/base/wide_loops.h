/* Marks a function whose loops gain from wider vectors than the baseline's, where the loader can
 * choose a version for the CPU. All give the same bits, since nothing is fused or summed in another
 * order. It must be static, or GCC exports it whatever its visibility. The widest suit only
 * loops that are long. */
#ifndef PHIMIX_BASE_WIDE_LOOPS_H
#define PHIMIX_BASE_WIDE_LOOPS_H

#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define PHIMIX_WIDE_LOOPS __attribute__((target_clones("avx2", "default")))
#define PHIMIX_WIDEST_LOOPS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define PHIMIX_WIDEST_LOOPS
#define PHIMIX_WIDE_LOOPS
#endif

#endif

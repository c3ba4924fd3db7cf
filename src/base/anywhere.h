/* Marks an inline function that the CPU and a GPU both run. */
#ifndef PHIMIX_BASE_ANYWHERE_H
#define PHIMIX_BASE_ANYWHERE_H

#ifdef __CUDACC__
#define PHIMIX_ANYWHERE static inline __host__ __device__
#else
#define PHIMIX_ANYWHERE static inline
#endif

#endif

/* Linkage of the public functions. */
#ifndef PHIMIX_EXPORT_H
#define PHIMIX_EXPORT_H

#if defined(__GNUC__)
#define PHIMIX_VISIBLE __attribute__((visibility("default")))
#else
#define PHIMIX_VISIBLE
#endif

#ifdef __cplusplus
#define PHIMIX_API extern "C" PHIMIX_VISIBLE
#else
#define PHIMIX_API PHIMIX_VISIBLE
#endif

#endif

/* Linkage of the public functions. */
#ifndef PHIMIX_EXPORT_H
#define PHIMIX_EXPORT_H

/* A DLL names what it exports. Its callers need no mark: the import library has every function,
 * and no data is exported. So one header serves a DLL and a static library alike. */
#if defined(_WIN32) && defined(PHIMIX_BUILDS_SHARED)
#define PHIMIX_VISIBLE __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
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

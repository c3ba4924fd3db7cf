/* The version of these headers, and of the library that is loaded. */
#ifndef PHIMIX_VERSION_H
#define PHIMIX_VERSION_H

#include "export.h"

#define PHIMIX_VERSION_MAJOR 0
#define PHIMIX_VERSION_MINOR 3
#define PHIMIX_VERSION_PATCH 0
#define PHIMIX_VERSION "0.3.0"

/* "major.minor.patch" of the library itself. */
PHIMIX_API const char *phimix_version(void);

#endif

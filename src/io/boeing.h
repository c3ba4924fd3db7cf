/* The Harwell-Boeing format, and its successor Rutherford-Boeing. */
#ifndef PHIMIX_IO_BOEING_H
#define PHIMIX_IO_BOEING_H

#include "io/entries.h"

/* Whether a newly opened file begins like one. */
bool phimix_is_boeing(const phimix_lines *lines);

/* Reads the matrix from such a file. `entries` must be released in any case. */
phimix_status phimix_boeing_read(phimix_lines *lines, phimix_entries *entries);

#endif

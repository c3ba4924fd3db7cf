/* The Matrix Market exchange format. */
#ifndef PHIMIX_IO_MARKET_H
#define PHIMIX_IO_MARKET_H

#include "io/entries.h"

/* Reads a square matrix from a newly opened file. `entries` must be released in any case. */
phimix_status phimix_market_read(phimix_lines *lines, phimix_entries *entries);

#endif

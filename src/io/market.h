/* The Matrix Market exchange format. */
#ifndef PHIMIX_IO_MARKET_H
#define PHIMIX_IO_MARKET_H

#include "io/entries.h"

/* Skips blank lines and comments, up to a banner or any other line. That is NULL at the end. */
phimix_status phimix_market_find_banner(phimix_lines *lines, char **line, bool *is_banner);

/* Reads the rest of a file, whose latest line is the banner. `entries` must be released in any
 * case. */
phimix_status phimix_market_read(phimix_lines *lines, char *banner, phimix_entries *entries);

#endif

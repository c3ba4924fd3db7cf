/* Numbers in fixed columns, as Fortran reads them under a format. */
#ifndef PHIMIX_IO_CARDS_H
#define PHIMIX_IO_CARDS_H

#include "io/card_format.h"

/* A block of numbers that starts on a new line. Set the first four fields, and the rest to zero. */
typedef struct {
    phimix_lines *lines;
    phimix_card_format format;
    const char *name;
    int64_t count;

    int64_t taken;
    const char *rest; /* of the present line */
    bool at_blanks;   /* that line's fields are cut at blanks, not by width */
    bool skipped_blank_line;
} phimix_cards;

phimix_status phimix_cards_real(phimix_cards *cards, double *value);

/* A whole number from 0 to 2^53. */
phimix_status phimix_cards_count(phimix_cards *cards, int64_t *count);

/* The next line with anything on it, or NULL. */
phimix_status phimix_cards_next_line(phimix_cards *cards, char **line);

#endif

/* Numbers in fixed columns, as Fortran reads them under a format such as (16I5) or (1P5D16.8). */
#ifndef PHIMIX_IO_CARDS_H
#define PHIMIX_IO_CARDS_H

#include "io/lines.h"

typedef struct {
    int per_line, width;
    int decimals; /* of a number that has no point */
    int scale;    /* a number that has no exponent is divided by 10 to this power */
    bool is_integer;
} phimix_card_format;

/* Reads the next format from `text`, and moves on. `name` says in a message what it is for. */
phimix_status phimix_card_format_read(const phimix_lines *lines, const char **text,
                                      const char *name, phimix_card_format *format);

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

/* Fortran formats of one repeated field, such as (16I5) or (1P5D16.8). */
#ifndef PHIMIX_IO_CARD_FORMAT_H
#define PHIMIX_IO_CARD_FORMAT_H

#include "io/lines.h"

#define PHIMIX_CARD_BLANKS " \t\f\v\x1a"

enum {
    PHIMIX_WIDEST_FIELD = 100
};

typedef struct {
    int per_line, width;
    int decimals; /* of a number that has no point */
    int scale;    /* a number that has no exponent is divided by 10 to this power */
    bool is_integer;
} phimix_card_format;

/* Reads the next format from `text`, and moves on. `name` says in a message what it is for. */
phimix_status phimix_card_format_read(const phimix_lines *lines, const char **text,
                                      const char *name, phimix_card_format *format);

#endif

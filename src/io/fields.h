/* Lines of fields separated by blanks, and the numbers in them. */
#ifndef PHIMIX_IO_FIELDS_H
#define PHIMIX_IO_FIELDS_H

#include "io/lines.h"

enum {
    PHIMIX_FIELDS_KEPT = 6
};

typedef struct {
    int count; /* on the line, of which only the first few are kept */
    const char *text[PHIMIX_FIELDS_KEPT];
} phimix_fields;

/* Cuts the next field out of the text, in place, and moves on; NULL if there is none. A % at the
 * start of a field begins a comment. */
char *phimix_field_cut(char **text);

/* The same for a whole line. */
void phimix_fields_split(char *line, phimix_fields *fields);

/* The next line that has any fields; the count is 0 at the end of the file. */
phimix_status phimix_fields_next(phimix_lines *lines, phimix_fields *fields);

/* Refuses a line without exactly `count` fields, which `layout` describes. */
phimix_status phimix_fields_expect(const phimix_lines *lines, const phimix_fields *fields,
                                   int count, const char *layout);

/* Whether `field` is the lower-case `word`, in any letter case. */
bool phimix_field_is(const char *field, const char *word);

/* A finite number. `name` says in a message what the field should have been. */
phimix_status phimix_field_real(const phimix_lines *lines, const char *field, const char *name,
                                double *value);

/* Whether a field is written as (1.5,-2), (1.5-2j) or 1.5-2i. */
bool phimix_field_is_complex(const char *field);

/* One of those, or a real number. Changes the field. */
phimix_status phimix_field_complex(const phimix_lines *lines, char *field, double value[2]);

/* Whether text starts with what a spreadsheet writes for a formula that failed, such as #N/A. */
bool phimix_field_is_failure(const char *field);

/* Whether a field was meant as a number, valid or not. 1/s and 2nd were not. */
bool phimix_field_is_numeric(const char *field);

/* A whole number from 0 to 2^53, which may be written as a real, as in 3.000e+00. */
phimix_status phimix_field_count(const phimix_lines *lines, const char *field, const char *name,
                                 int64_t *count);

#endif

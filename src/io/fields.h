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

/* Cuts `line` up in place. A % at the start of a field begins a comment. */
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

/* A whole number from 0 to 2^53, which may be written as a real, as in 3.000e+00. */
phimix_status phimix_field_count(const phimix_lines *lines, const char *field, const char *name,
                                 int64_t *count);

#endif

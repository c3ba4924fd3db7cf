/* Values as Fortran lists them: with commas between, and with repeat counts. */
#ifndef PHIMIX_IO_LISTED_H
#define PHIMIX_IO_LISTED_H

#include <stdint.h>

/* Puts a blank for each comma between two values that cannot be part of a number: one before a
 * blank, after a bracket, or between two numbers with decimal points. Others stay, to be refused.
 */
void phimix_blank_separators(char *line);

/* Moves past the 3* of 3*0.5, and returns 3. A field without such a count stands once. */
int64_t phimix_take_repeats(char **field);

#endif

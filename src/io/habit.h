/* How a file writes its numbers. The last line needs no line end, so only this can show that a file
 * was cut inside its last number. */
#ifndef PHIMIX_IO_HABIT_H
#define PHIMIX_IO_HABIT_H

#include "io/lines.h"

/* Start from all zeros. */
typedef struct {
    int64_t numbers;
    bool varies;
    size_t decimals;          /* of every number so far, unless they vary */
    size_t shortest_exponent; /* in characters, with its letter and sign */
} phimix_habit;

/* Takes the valid number that ends the latest line. Refuses it if it also ends the file, and is
 * only the start of one like all before it. */
phimix_status phimix_habit_check(phimix_habit *habit, const phimix_lines *lines,
                                 const char *number);

#endif

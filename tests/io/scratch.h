/* Reading an operator from text that a test holds in memory. */
#ifndef PHIMIX_TESTS_IO_SCRATCH_H
#define PHIMIX_TESTS_IO_SCRATCH_H

#include <phimix.h>
#include <stddef.h>

#define BANNER(words) "%%MatrixMarket matrix " words "\n"
#define GENERAL BANNER("coordinate real general")

/* Through a temporary file, whose name contains "phimix-scratch". */
phimix_status read_through_file(const char *text, size_t bytes, phimix_operator **a);

/* The same with a choice of function. */
typedef phimix_status reader(const char *path, phimix_operator **a);
phimix_status read_through_file_with(reader *read_path, const char *text, size_t bytes,
                                     phimix_operator **a);

/* Through a pipe, for text that fits its buffer. */
phimix_status read_through_pipe(const char *text, phimix_operator **a);

#endif

/* Reading an operator from text that a test holds in memory. */
#ifndef PHIMIX_TESTS_IO_SCRATCH_H
#define PHIMIX_TESTS_IO_SCRATCH_H

#include <phimix.h>
#include <stddef.h>

#define BANNER(words) "%%MatrixMarket matrix " words "\n"
#define GENERAL BANNER("coordinate real general")

#define SCRATCH_PATH "phimix-scratch-XXXXXX"

/* `path` is a copy of SCRATCH_PATH, and becomes the name of a new file. */
void write_scratch(char *path, const char *text, size_t bytes);

/* Through a temporary file, whose name contains "phimix-scratch". */
phimix_status read_through_file(const char *text, size_t bytes, phimix_operator **a);

/* The same with a choice of function. */
typedef phimix_status reader(const char *path, phimix_operator **a);
phimix_status read_through_file_with(reader *read_path, const char *text, size_t bytes,
                                     phimix_operator **a);

/* Through a pipe, for text that fits its buffer. */
phimix_status read_through_pipe(const char *text, phimix_operator **a);

/* `rows` is the n x n matrix row after row, n <= 3. The first destroys the operator. */
void check_operator(phimix_operator *a, int n, const double *rows);
void bytes_read_as(const char *text, size_t bytes, int n, const double *rows);
void reads_as(const char *text, int n, const double *rows);

/* With PHIMIX_ERROR_FILE, and a message that has the file's name and these words. */
void refused_bytes(const char *text, size_t bytes, const char *words);
void refused(const char *text, const char *words);

#endif

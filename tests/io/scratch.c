#define _POSIX_C_SOURCE 200809L /* mkstemp */
#include "io/scratch.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "support/test.h"

static void write_and_close(int descriptor, const char *text, size_t bytes)
{
    ASSERT_FATAL(descriptor >= 0);
#ifdef _WIN32
    setmode(descriptor, O_BINARY);
#endif
    ASSERT_FATAL(write(descriptor, text, bytes) == (ssize_t)bytes);
    close(descriptor);
}

void write_scratch(char *path, const char *text, size_t bytes)
{
    write_and_close(mkstemp(path), text, bytes);
}

phimix_status read_through_file_with(reader *read_path, const char *text, size_t bytes,
                                     phimix_operator **a)
{
    char path[] = SCRATCH_PATH;
    write_scratch(path, text, bytes);
    const phimix_status status = read_path(path, a);
    remove(path);
    return status;
}

phimix_status read_through_file(const char *text, size_t bytes, phimix_operator **a)
{
    return read_through_file_with(phimix_operator_read, text, bytes, a);
}

phimix_status read_through_pipe(const char *text, phimix_operator **a)
{
#ifdef _WIN32 /* where such a pipe has no name */
    return read_through_file(text, strlen(text), a);
#else
    int ends[2];
    ASSERT_FATAL(pipe(ends) == 0);
    write_and_close(ends[1], text, strlen(text));
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    const phimix_status status = phimix_operator_read(path, a);
    close(ends[0]);
    return status;
#endif
}

void check_operator(phimix_operator *a, int n, const double *rows)
{
    ASSERT_FATAL(phimix_operator_size(a) == n);
    for (int j = 0; j < n; j++) {
        double x[3] = {0}, y[3] = {0};
        x[j] = 1;
        ASSERT_OK(phimix_operator_apply(a, x, y));
        for (int i = 0; i < n; i++)
            CU_ASSERT(y[i] == rows[i * n + j]);
    }
    phimix_operator_destroy(a);
}

void bytes_read_as(const char *text, size_t bytes, int n, const double *rows)
{
    phimix_operator *a = NULL;
    ASSERT_OK(read_through_file(text, bytes, &a));
    check_operator(a, n, rows);
}

void reads_as(const char *text, int n, const double *rows)
{
    bytes_read_as(text, strlen(text), n, rows);
}

void refused_bytes(const char *text, size_t bytes, const char *words)
{
    phimix_operator *a = (phimix_operator *)&a;
    ASSERT_FAILS(read_through_file(text, bytes, &a), PHIMIX_ERROR_FILE, words);
    CU_ASSERT_PTR_NOT_NULL(strstr(phimix_last_error(), "phimix-scratch"));
    CU_ASSERT_PTR_NULL(a);
}

void refused(const char *text, const char *words)
{
    refused_bytes(text, strlen(text), words);
}

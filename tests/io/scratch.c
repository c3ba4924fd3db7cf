#define _POSIX_C_SOURCE 200809L /* mkstemp */
#include "io/scratch.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "support/test.h"

static void write_and_close(int descriptor, const char *text, size_t bytes)
{
    ASSERT_FATAL(descriptor >= 0);
    ASSERT_FATAL(write(descriptor, text, bytes) == (ssize_t)bytes);
    close(descriptor);
}

phimix_status read_through_file_with(reader *read_path, const char *text, size_t bytes,
                                     phimix_operator **a)
{
    char path[] = "phimix-scratch-XXXXXX";
    write_and_close(mkstemp(path), text, bytes);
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
    int ends[2];
    ASSERT_FATAL(pipe(ends) == 0);
    write_and_close(ends[1], text, strlen(text));
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    const phimix_status status = phimix_operator_read(path, a);
    close(ends[0]);
    return status;
}

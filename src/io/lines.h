/* A text file or pipe, read once from start to end, line by line. Line ends may be LF, CRLF or CR,
 * and a byte-order mark may announce UTF-8 or UTF-16. */
#ifndef PHIMIX_IO_LINES_H
#define PHIMIX_IO_LINES_H

#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

typedef struct {
    const char *path;
    int64_t bytes;  /* the file's size, or -1 if it is unknown, as for a pipe */
    int64_t number; /* of the latest line, from 1; 0 leaves the line out of messages */

    FILE *stream;
    char *utf16;       /* where such a file's bytes arrive, or NULL if they are taken as they are */
    size_t unfinished; /* bytes there, of a character that the latest chunk has cut in two */
    iconv_t to_utf8;   /* open if utf16 is set */
    char *buffer;
    size_t capacity, start, end; /* buffer[start, end) is still to be handed out */
    bool exhausted, after_return;
    bool unended; /* the latest line was the last, and had no ending */
} phimix_lines;

/* Opens the file, hands it to `read`, and closes it. Meanwhile this thread has the C locale,
 * rounding to nearest and no traps. */
phimix_status phimix_read_lines(const char *path, phimix_status (*read)(phimix_lines *, void *),
                                void *result);

/* The next line without its ending, or NULL after the last. The caller may change the line, which
 * lasts until the next call. */
phimix_status phimix_lines_next(phimix_lines *lines, char **line);

/* The start of the file, of which at least 32 kB are there. Only before the first line is taken. */
static inline const char *phimix_lines_preview(const phimix_lines *lines)
{
    return lines->buffer + lines->start;
}

/* Records "path, line N: " and the cause, which may quote the current message. */
void phimix_lines_record_error(const phimix_lines *lines, const char *format, ...) PHIMIX_PRINTF(2);

/* Records the place and the cause, then yields PHIMIX_ERROR_FILE. */
#define PHIMIX_REFUSE(lines, ...) (phimix_lines_record_error(lines, __VA_ARGS__), PHIMIX_ERROR_FILE)

#endif

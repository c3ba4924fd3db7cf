#include "io/lines.h"

#include <errno.h>
#include <fenv.h>
#include <stdarg.h>
#include <string.h>

#include "base/float_mode.h"
#include "base/memory.h"
#include "base/system.h"

enum {
    CHUNK = 1 << 16,
    CHUNK_ROOM = 2 * CHUNK, /* UTF-8 may take 3 bytes where UTF-16 takes 2 */
    LONGEST_CHARACTER = 4,
    LONGEST_LINE_MIB = 256, /* stops a stream with no line ends before it fills the memory */
    LONGEST_PATH_SHOWN = 500
};

void phimix_lines_record_error(const phimix_lines *lines, const char *format, ...)
{
    char cause[448], place[32] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    /* Causes quote the file, whose control characters are not for the user's terminal. */
    for (char *c = cause; *c; c++)
        if ((unsigned char)*c < ' ' || (unsigned char)*c > '~')
            *c = '?';
    if (lines->number > 0)
        snprintf(place, sizeof place, ", line %" PRId64, lines->number);
    const size_t length = strlen(lines->path);
    const size_t cut = length > LONGEST_PATH_SHOWN ? length - LONGEST_PATH_SHOWN : 0;
    phimix_record_error("%s%s%s: %s", cut ? "..." : "", lines->path + cut, place, cause);
}

static phimix_status system_failure(const phimix_lines *lines, const char *action)
{
    char reason[128];
    phimix_describe_errno(errno, reason, sizeof reason);
    return PHIMIX_REFUSE(lines, "cannot %s the file: %s", action, reason);
}

/* Moves the unread text to the front of a buffer with room for a chunk and a final NUL. */
static phimix_status make_room(phimix_lines *lines)
{
    const size_t kept = lines->end - lines->start;
    if (kept + CHUNK_ROOM >= lines->capacity) {
        const size_t capacity = 2 * (kept + CHUNK_ROOM);
        char *const larger = phimix_allocate((int64_t)capacity, 1);
        if (!larger) {
            phimix_lines_record_error(lines, "no room for %zu bytes of text", capacity);
            return PHIMIX_ERROR_MEMORY;
        }
        if (kept)
            memcpy(larger, lines->buffer + lines->start, kept);
        phimix_free(lines->buffer);
        lines->buffer = larger;
        lines->capacity = capacity;
    } else if (lines->start > 0) {
        memmove(lines->buffer, lines->buffer + lines->start, kept);
    }
    lines->start = 0;
    lines->end = kept;
    return PHIMIX_OK;
}

/* Appends the chunk that has arrived in lines->utf16 to the text. */
static phimix_status decode(phimix_lines *lines, size_t length)
{
    char *from = lines->utf16, *to = lines->buffer + lines->end;
    size_t room = CHUNK_ROOM;
    lines->unfinished += length;
    /* What is left tells of a failure. On Windows, iconv may have an errno of its own. */
    (void)iconv(lines->to_utf8, &from, &lines->unfinished, &to, &room);
    if (lines->unfinished >= (lines->exhausted ? 1 : LONGEST_CHARACTER))
        return PHIMIX_REFUSE(&(phimix_lines){.path = lines->path},
                             "half of a UTF-16 character: the file is damaged, or cut short");
    memmove(lines->utf16, from, lines->unfinished);
    lines->end += CHUNK_ROOM - room;
    *to = '\0';
    return PHIMIX_OK;
}

/* The buffer holds the first chunk, whose byte-order mark is for iconv to read. */
static phimix_status start_decoding(phimix_lines *lines)
{
    lines->to_utf8 = iconv_open("UTF-8", "UTF-16");
    if ((intptr_t)lines->to_utf8 == -1)
        return system_failure(lines, "decode");
    const size_t length = lines->end;
    lines->utf16 = lines->buffer;
    lines->buffer = NULL;
    lines->capacity = lines->start = lines->end = 0;
    PHIMIX_TRY(make_room(lines));
    return decode(lines, length);
}

static phimix_status read_chunk(phimix_lines *lines)
{
    PHIMIX_TRY(make_room(lines));
    char *const chunk =
        lines->utf16 ? lines->utf16 + lines->unfinished : lines->buffer + lines->end;
    size_t length = fread(chunk, 1, CHUNK, lines->stream);
    while (ferror(lines->stream)) {
        if (errno != EINTR)
            return system_failure(lines, "read");
        clearerr(lines->stream);
        length += fread(chunk + length, 1, CHUNK - length, lines->stream);
    }
    lines->exhausted = length < CHUNK;
    if (lines->utf16)
        return decode(lines, length);
    lines->end += length;
    lines->buffer[lines->end] = '\0';
    return PHIMIX_OK;
}

static bool begins_with(const phimix_lines *lines, const char *signature)
{
    return strncmp(lines->buffer, signature, strlen(signature)) == 0;
}

static phimix_status inspect_first_bytes(phimix_lines *lines)
{
    static const char *const archives[][2] = {{"\x1f\x8b", "gzip"},
                                              {"BZh9", "bzip2"},
                                              {"\3757zXZ", "xz"},
                                              {"\x28\xb5\x2f\xfd", "zstd"},
                                              {"PK\3\4", "zip"}};
    for (size_t k = 0; k < sizeof archives / sizeof *archives; k++)
        if (begins_with(lines, archives[k][0]))
            return PHIMIX_REFUSE(lines, "compressed with %s; unpack it first", archives[k][1]);
    if (begins_with(lines, "\xff\xfe") || begins_with(lines, "\xfe\xff"))
        PHIMIX_TRY(start_decoding(lines));
    if (begins_with(lines, "\xef\xbb\xbf"))
        lines->start = 3;
    return PHIMIX_OK;
}

/* Needs close_file even if it fails. */
static phimix_status open_file(phimix_lines *lines, const char *path)
{
    *lines = (phimix_lines){.path = path, .bytes = -1, .stream = phimix_open_file(path)};
    if (!lines->stream)
        return system_failure(lines, "open");
    lines->bytes = phimix_file_size(lines->stream);
    PHIMIX_TRY(read_chunk(lines));
    return inspect_first_bytes(lines);
}

static void close_file(phimix_lines *lines)
{
    if (lines->stream)
        fclose(lines->stream);
    if (lines->utf16)
        iconv_close(lines->to_utf8);
    phimix_free(lines->utf16);
    phimix_free(lines->buffer);
}

typedef struct {
    const char *path;
    phimix_status (*read)(phimix_lines *, void *);
    void *result;
    phimix_status status;
} reading;

static void read_file(void *context)
{
    reading *const r = context;
    /* On x86-64, strtod rounds as the x87 unit does, which the library's mode leaves out. */
    const int rounding = fegetround();
    const phimix_float_mode mode = phimix_float_mode_enter();
    fesetround(FE_TONEAREST);
    phimix_lines lines;
    r->status = open_file(&lines, r->path);
    if (r->status == PHIMIX_OK)
        r->status = r->read(&lines, r->result);
    close_file(&lines);
    fesetround(rounding);
    phimix_float_mode_restore(mode);
}

phimix_status phimix_read_lines(const char *path, phimix_status (*read)(phimix_lines *, void *),
                                void *result)
{
    reading r = {.path = path, .read = read, .result = result};
    return phimix_in_c_locale(read_file, &r)
               ? r.status
               : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the C locale");
}

/* Reads on until the buffer holds the next line's ending, or the rest of the file. */
static phimix_status measure_line(phimix_lines *lines, size_t *length)
{
    for (*length = 0;;) {
        if (lines->after_return && lines->start < lines->end) {
            lines->start += lines->buffer[lines->start] == '\n';
            lines->after_return = false;
        }
        *length += strcspn(lines->buffer + lines->start + *length, "\r\n");
        if (lines->start + *length < lines->end || lines->exhausted)
            return PHIMIX_OK;
        if (*length > (size_t)LONGEST_LINE_MIB << 20)
            return PHIMIX_REFUSE(lines, "the line is longer than %d MiB", LONGEST_LINE_MIB);
        PHIMIX_TRY(read_chunk(lines));
    }
}

phimix_status phimix_lines_next(phimix_lines *lines, char **line)
{
    *line = NULL;
    lines->number++;
    size_t length = 0;
    PHIMIX_TRY(measure_line(lines, &length));
    if (lines->start == lines->end) {
        lines->number--;
        return PHIMIX_OK;
    }
    char *const text = lines->buffer + lines->start;
    lines->start += length;
    lines->unended = lines->start == lines->end;
    if (!lines->unended) {
        if (text[length] == '\0')
            return PHIMIX_REFUSE(lines, "a NUL byte: the file is damaged, or is not text");
        lines->after_return = text[length] == '\r';
        text[length] = '\0';
        lines->start++;
    }
    *line = text;
    return PHIMIX_OK;
}

#include "io/listed.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DIGITS = 10 /* of a count, so that those of a whole line can be added up */
};

static const char blanks[] = " \t", ends[] = " \t,";

static bool has_point(const char *value, size_t length)
{
    return memchr(value, '.', length) != NULL;
}

/* A complex number in brackets has a comma of its own. */
static size_t value_length(const char *value)
{
    size_t length = strcspn(value, ends);
    if (value[length] == ',' && memchr(value, '(', length) && !memchr(value, ')', length))
        length += 1 + strcspn(value + length + 1, ends);
    return length;
}

void phimix_blank_separators(char *line)
{
    if (!strchr(line, ','))
        return;
    for (char *value = line + strspn(line, blanks); *value;) {
        const size_t length = value_length(value);
        char *const after = value + length + strspn(value + length, blanks);
        if (*after != ',') {
            value = after;
            continue;
        }
        char *const next = after + 1 + strspn(after + 1, blanks);
        if (length > 0 && *next != ',' &&
            (next > after + 1 || value[length - 1] == ')' ||
             (has_point(value, length) && has_point(next, value_length(next)))))
            *after = ' ';
        value = next;
    }
}

int64_t phimix_take_repeats(char **field)
{
    const size_t digits = strspn(*field, "0123456789");
    if (digits == 0 || digits > MOST_DIGITS || (*field)[digits] != '*' || !(*field)[digits + 1])
        return 1;
    const int64_t repeats = strtoll(*field, NULL, 10);
    if (repeats == 0)
        return 1;
    *field += digits + 1;
    return repeats;
}

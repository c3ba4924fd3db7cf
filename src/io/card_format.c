#include "io/card_format.h"

#include <string.h>

enum {
    LARGEST_IN_FORMAT = 1000000
};

/* Moves past the character if it comes next, in either case. */
static bool take(const char **text, char capital)
{
    *text += strspn(*text, PHIMIX_CARD_BLANKS);
    const bool found = **text == capital || (capital >= 'A' && **text == capital - 'A' + 'a');
    *text += found;
    return found;
}

static int take_number(const char **text, int otherwise)
{
    *text += strspn(*text, PHIMIX_CARD_BLANKS);
    int number = **text >= '0' && **text <= '9' ? 0 : otherwise;
    for (; **text >= '0' && **text <= '9'; ++*text)
        number = number > LARGEST_IN_FORMAT ? number : 10 * number + (**text - '0');
    return number;
}

/* What may come before the field: scale factors, and counts of it or of brackets around it. Blanks
 * that are repeated with it widen it. Returns how many brackets are open. */
static int take_prefix(const char **text, phimix_card_format *format)
{
    for (int open = 1;; take(text, ',')) {
        const int sign = take(text, '-') ? -1 : 1, number = take_number(text, 1);
        if (take(text, 'P')) {
            format->scale = sign * number;
        } else if (open == 2 && format->width == 0 && take(text, 'X')) {
            format->width = number;
        } else {
            if (number != 1)
                format->per_line = format->per_line == 1 && format->width == 0 ? number : 0;
            if (open == 2 || !take(text, '('))
                return sign > 0 ? open : 0;
            open++;
        }
    }
}

static bool take_format(const char **text, phimix_card_format *format)
{
    *format = (phimix_card_format){.per_line = 1};
    int open = take(text, '(') ? take_prefix(text, format) : 0;
    format->is_integer = take(text, 'I');
    if (!format->is_integer && take(text, 'E'))
        (void)(take(text, 'S') || take(text, 'N'));
    else if (!format->is_integer && !take(text, 'D') && !take(text, 'F') && !take(text, 'G'))
        return false;
    const int width = take_number(text, 0);
    format->width += width;
    format->decimals = take(text, '.') ? take_number(text, 0) : 0;
    if (take(text, 'E'))
        take_number(text, 0);
    if (format->is_integer)
        format->decimals = format->scale = 0;
    if (open == 0 || width == 0 || format->width > PHIMIX_WIDEST_FIELD || format->per_line < 1 ||
        format->per_line > LARGEST_IN_FORMAT)
        return false;
    while (open > 0 && take(text, ')'))
        open--;
    return open == 0;
}

phimix_status phimix_card_format_read(const phimix_lines *lines, const char **text,
                                      const char *name, phimix_card_format *format)
{
    const char *const start = *text + strspn(*text, PHIMIX_CARD_BLANKS);
    if (take_format(text, format))
        return PHIMIX_OK;
    return PHIMIX_REFUSE(
        lines,
        "the format of the %s is \"%.20s\", need one like (16I5) or (1P5D16.8), at most %d wide",
        name, start, PHIMIX_WIDEST_FIELD);
}

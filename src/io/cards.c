#include "io/cards.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/fields.h"

enum {
    WIDEST_FIELD = 100,
    LARGEST_IN_FORMAT = 1000000
};

static const char blanks[] = " \t\f\v\x1a";

/* ---- Formats ------------------------------------------------------------- */

/* Moves past the character if it comes next, in either case. */
static bool take(const char **text, char capital)
{
    *text += strspn(*text, blanks);
    const bool found = **text == capital || (capital >= 'A' && **text == capital - 'A' + 'a');
    *text += found;
    return found;
}

static int take_number(const char **text, int otherwise)
{
    *text += strspn(*text, blanks);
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
    if (open == 0 || width == 0 || format->width > WIDEST_FIELD || format->per_line < 1 ||
        format->per_line > LARGEST_IN_FORMAT)
        return false;
    while (open > 0 && take(text, ')'))
        open--;
    return open == 0;
}

phimix_status phimix_card_format_read(const phimix_lines *lines, const char **text,
                                      const char *name, phimix_card_format *format)
{
    const char *const start = *text + strspn(*text, blanks);
    if (take_format(text, format))
        return PHIMIX_OK;
    return PHIMIX_REFUSE(
        lines,
        "the format of the %s is \"%.20s\", need one like (16I5) or (1P5D16.8), at most %d wide",
        name, start, WIDEST_FIELD);
}

/* ---- Lines --------------------------------------------------------------- */

phimix_status phimix_cards_next_line(phimix_cards *cards, char **line)
{
    for (;; cards->skipped_blank_line = true) {
        PHIMIX_TRY(phimix_lines_next(cards->lines, line));
        if (!*line || (*line)[strspn(*line, blanks)] != '\0')
            return PHIMIX_OK;
    }
}

/* The stretches of a line between its blanks. */
typedef struct {
    int64_t count;
    bool touching;   /* one is wider than a field */
    bool misaligned; /* one that is not lies across two fields, or there is a tab */
} words;

static words find_words(const char *line, phimix_card_format format)
{
    const size_t width = (size_t)format.width;
    words w = {.misaligned = strchr(line, '\t')};
    for (size_t at = strspn(line, blanks); line[at]; at += strspn(line + at, blanks), w.count++) {
        const size_t length = strcspn(line + at, blanks);
        w.touching |= length > width;
        w.misaligned |= length <= width && at / width != (at + length - 1) / width &&
                        at / width < (size_t)format.per_line;
        at += length;
    }
    return w;
}

/* Fields may touch, so they are cut by width. But some programs, SciPy among them, write narrower
 * fields than they declare, and cutting those by width would give wrong numbers. */
static phimix_status start_line(phimix_cards *cards)
{
    const phimix_card_format format = cards->format;
    const int64_t left = cards->count - cards->taken,
                  fields = left < format.per_line ? left : format.per_line;
    char *line = NULL;
    PHIMIX_TRY(phimix_cards_next_line(cards, &line));
    const words w = find_words(line ? line : "", format);
    cards->rest = line;
    cards->at_blanks = w.count == fields && !w.touching && (w.misaligned || format.is_integer);
    const bool short_of_fields =
        line && (int64_t)strlen(line) < fields * format.width && !cards->at_blanks;
    if (!line || (cards->lines->unended && short_of_fields))
        return PHIMIX_REFUSE(cards->lines,
                             "the file is cut short after %" PRId64 " of %" PRId64 " %s fields",
                             cards->taken, cards->count, cards->name);
    if (cards->at_blanks)
        return PHIMIX_OK;
    if (w.misaligned)
        return PHIMIX_REFUSE(cards->lines,
                             "the line does not fit its format: need %" PRId64
                             " %s fields of width %d",
                             fields, cards->name, format.width);
    /* Columns beyond the format may hold a card's number, and a last line may be filled with zeros.
     */
    const int64_t used = fields * format.width,
                  extra = short_of_fields ? 0 : (int64_t)strspn(line + used, " 0.+-EDed\x1a");
    if (!short_of_fields && line[used + extra] &&
        used + extra < (int64_t)format.per_line * format.width)
        return PHIMIX_REFUSE(cards->lines,
                             "extra data after the %" PRId64 " %s fields that the header announces",
                             cards->count, cards->name);
    return PHIMIX_OK;
}

/* ---- Fields -------------------------------------------------------------- */

/* Without its blanks. One that has nothing else is 0. */
static phimix_status next_field(phimix_cards *cards, char field[WIDEST_FIELD + 1])
{
    if (cards->taken % cards->format.per_line == 0)
        PHIMIX_TRY(start_line(cards));
    cards->taken++;
    size_t width = (size_t)cards->format.width, length = 0;
    if (cards->at_blanks) {
        cards->rest += strspn(cards->rest, blanks);
        width = strcspn(cards->rest, blanks);
    }
    for (; width > 0 && *cards->rest; width--, cards->rest++)
        if (*cards->rest != ' ')
            field[length++] = *cards->rest;
    if (length == 0)
        field[length++] = '0';
    field[length] = '\0';
    return PHIMIX_OK;
}

phimix_status phimix_cards_count(phimix_cards *cards, int64_t *count)
{
    char field[WIDEST_FIELD + 1];
    PHIMIX_TRY(next_field(cards, field));
    return phimix_field_count(cards->lines, field, cards->name, count);
}

phimix_status phimix_cards_real(phimix_cards *cards, double *value)
{
    char field[WIDEST_FIELD + 32];
    PHIMIX_TRY(next_field(cards, field));
    char *const digits = field + (*field == '+' || *field == '-');
    char *const exponent = digits + strspn(digits, "0123456789.");
    const bool has_point = memchr(digits, '.', (size_t)(exponent - digits));
    const int shift =
        (has_point ? 0 : cards->format.decimals) + (*exponent ? 0 : cards->format.scale);

    /* The shift goes into the exponent, so that the number is rounded once. */
    const char *const power = exponent + (*exponent && strchr("eEdDqQ", *exponent));
    const char *const bare = power + (*power == '+' || *power == '-');
    const size_t length = strspn(bare, "0123456789");
    const bool is_sound = exponent > digits && (!*exponent || (length > 0 && !bare[length]));
    if (is_sound && (shift != 0 || !has_point)) {
        const double given = fmax(-1e9, fmin((double)strtoll(power, NULL, 10), 1e9));
        snprintf(exponent, 30, "e%d", (int)given - shift);
    }
    return phimix_field_real(cards->lines, field, cards->name, value);
}

#include "io/cards.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/fields.h"

/* ---- Lines --------------------------------------------------------------- */

phimix_status phimix_cards_next_line(phimix_cards *cards, char **line)
{
    for (;; cards->skipped_blank_line = true) {
        PHIMIX_TRY(phimix_lines_next(cards->lines, line));
        if (!*line || (*line)[strspn(*line, PHIMIX_CARD_BLANKS)] != '\0')
            return PHIMIX_OK;
    }
}

/* Up to a blank, or to a sign after an exponent. Old compilers write a blank for an exponent's
 * plus. */
static size_t word_length(const char *word)
{
    for (size_t length = 0;;) {
        length += strcspn(word + length, PHIMIX_CARD_BLANKS "eEdD");
        if (word[length] == '\0' || !strchr("eEdD", word[length]))
            return length;
        const char *const sign = word + ++length;
        const size_t signs = *sign == '+' || *sign == '-' || *sign == ' ';
        const size_t digits = strspn(sign + signs, "0123456789");
        length += digits ? signs + digits : 0;
        if (digits && (word[length] == '+' || word[length] == '-'))
            return length;
    }
}

/* What a line shows if it is cut into words. */
typedef struct {
    int64_t count;
    bool touching;   /* one is wider than a field */
    bool misaligned; /* one that is not lies across two fields, or there is a tab */
    bool crowded;    /* two start in the same field */
} words;

static words find_words(const char *line, phimix_card_format format)
{
    const size_t width = (size_t)format.width;
    words w = {.misaligned = strchr(line, '\t')};
    size_t latest_field = SIZE_MAX;
    for (size_t at = strspn(line, PHIMIX_CARD_BLANKS); line[at];
         at += strspn(line + at, PHIMIX_CARD_BLANKS), w.count++) {
        const size_t length = word_length(line + at), field = at / width;
        const bool is_read = field < (size_t)format.per_line;
        w.touching |= length > width;
        w.misaligned |= is_read && length <= width && field != (at + length - 1) / width;
        w.crowded |= is_read && field == latest_field;
        latest_field = field;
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
    cards->at_blanks =
        w.count == fields && !w.touching && (w.misaligned || w.crowded || format.is_integer);
    const bool short_of_fields = line && (int64_t)strlen(line) < fields * format.width;
    if (!line || (cards->lines->unended && short_of_fields))
        return PHIMIX_REFUSE(cards->lines,
                             "the file is cut short after %" PRId64 " of %" PRId64 " %s fields%s",
                             cards->taken, cards->count, cards->name,
                             cards->at_blanks ? "; if it is whole, end its last line" : "");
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
static phimix_status next_field(phimix_cards *cards, char field[PHIMIX_WIDEST_FIELD + 1])
{
    if (cards->taken % cards->format.per_line == 0)
        PHIMIX_TRY(start_line(cards));
    cards->taken++;
    size_t width = (size_t)cards->format.width, length = 0;
    if (cards->at_blanks) {
        cards->rest += strspn(cards->rest, PHIMIX_CARD_BLANKS);
        width = word_length(cards->rest);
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
    char field[PHIMIX_WIDEST_FIELD + 1];
    PHIMIX_TRY(next_field(cards, field));
    return phimix_field_count(cards->lines, field, cards->name, count);
}

phimix_status phimix_cards_real(phimix_cards *cards, double *value)
{
    char field[PHIMIX_WIDEST_FIELD + 32];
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
    if (is_sound && shift != 0 && cards->at_blanks && digits + strspn(digits, "0.") < exponent)
        return PHIMIX_REFUSE(cards->lines,
                             "the format would scale the %s \"%.40s\" by 1e%d, but the line does "
                             "not keep to its columns; write a point and an exponent",
                             cards->name, field, -shift);
    if (is_sound && (shift != 0 || !has_point)) {
        const double given = fmax(-1e9, fmin((double)strtoll(power, NULL, 10), 1e9));
        snprintf(exponent, 30, "e%d", (int)given - shift);
    }
    return phimix_field_real(cards->lines, field, cards->name, value);
}

#include "io/boeing.h"

#include <string.h>

#include "base/memory.h"
#include "io/cards.h"
#include "io/fields.h"

enum {
    HEADER_WIDTH = 14,
    HEADER_FIELDS = 5,
    RIGHT_HAND_LINES = 4 /* its place among the counts of lines */
};

typedef struct {
    int64_t line_counts[HEADER_FIELDS], stored;
    char kind; /* r, c, i or p */
    phimix_card_format pointers, indices, values;
} header;

static char lower_case(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static bool is_among(char c, const char *letters)
{
    return c && strchr(letters, lower_case(c));
}

/* Such as RUA, and then a number. */
static bool is_type_line(const char *line)
{
    return is_among(line[0], "rcip") && is_among(line[1], "urshz") && is_among(line[2], "ae") &&
           is_among(line[3], " \t") && is_among(line[3 + strspn(line + 3, " \t")], "0123456789");
}

/* The title may be anything, or blank. So this looks for a line of whole numbers with a type line
 * after it, and returns the number of the first, or 0. */
static int64_t find_header(const phimix_lines *lines)
{
    const char *text = phimix_lines_preview(lines);
    for (int64_t number = 1, counts = 0, others = 0; *text && others < 2; number++) {
        text += strspn(text, " \t");
        const size_t length = strcspn(text, "\r\n");
        if (counts && is_type_line(text))
            return counts;
        if (length > 0) {
            others += counts > 0;
            counts = strspn(text, " \t0123456789") == length ? number : 0;
            others += !counts && *text != '%';
        }
        text += length;
        text += (*text == '\r' && text[1] == '\n') + (*text != '\0');
    }
    return 0;
}

bool phimix_is_boeing(const phimix_lines *lines)
{
    return find_header(lines) > 0;
}

static phimix_status next_header_line(phimix_lines *lines, char **line)
{
    PHIMIX_TRY(phimix_cards_next_line(&(phimix_cards){.lines = lines}, line));
    return *line ? PHIMIX_OK : PHIMIX_REFUSE(lines, "the file is cut short within its header");
}

/* A count that is left out is 0. Where they end at their columns, that may be one in the middle. */
static phimix_status read_counts(const phimix_lines *lines, char *line, int skipped,
                                 int64_t *counts)
{
    int64_t found[HEADER_FIELDS] = {0}, column[HEADER_FIELDS] = {0};
    int fields = 0;
    bool aligned = true;
    char *rest = line + skipped;
    for (const char *field; fields < HEADER_FIELDS && (field = phimix_field_cut(&rest)); fields++) {
        const int64_t end = field - line + (int64_t)strlen(field);
        PHIMIX_TRY(phimix_field_count(lines, field, "count", found + fields));
        column[fields] = end / HEADER_WIDTH - 1 - (skipped > 0);
        aligned &= end % HEADER_WIDTH == 0 && column[fields] >= 0 && column[fields] < HEADER_FIELDS;
    }
    for (int k = 0; k < fields; k++)
        counts[aligned ? column[k] : k] = found[k];
    return PHIMIX_OK;
}

static phimix_status read_type(phimix_lines *lines, header *h, phimix_entries *entries)
{
    char *line = NULL;
    PHIMIX_TRY(next_header_line(lines, &line));
    const int indent = (int)strspn(line, " \t");
    const char *const type = line + indent;
    if (!is_type_line(type))
        return PHIMIX_REFUSE(lines, "\"%.40s\" where a type such as RUA should be", type);
    if (lower_case(type[2]) == 'e')
        return PHIMIX_REFUSE(lines, "the type %.3s is elemental, need an assembled matrix", type);
    h->kind = lower_case(type[0]);
    entries->is_complex |= h->kind == 'c';
    entries->symmetry = is_among(type[1], "s")   ? PHIMIX_SYMMETRY_SYMMETRIC
                        : is_among(type[1], "h") ? PHIMIX_SYMMETRY_HERMITIAN
                        : is_among(type[1], "z") ? PHIMIX_SYMMETRY_SKEW
                                                 : PHIMIX_SYMMETRY_GENERAL;
    if (h->kind == 'p' && entries->symmetry == PHIMIX_SYMMETRY_SKEW)
        return PHIMIX_REFUSE(lines, "a pattern has no values, so it cannot be skew-symmetric");
    int64_t sizes[HEADER_FIELDS] = {0};
    PHIMIX_TRY(read_counts(lines, line, indent + 3, sizes));
    PHIMIX_TRY(phimix_entries_set_shape(entries, lines, sizes[0], sizes[1]));
    h->stored = sizes[2];
    /* Each pointer and each index takes at least a digit. */
    if (lines->bytes >= 0 && sizes[1] >= lines->bytes)
        return PHIMIX_REFUSE(lines,
                             "the header claims %" PRId64 " columns, more than a file of %" PRId64
                             " bytes can hold; it may be cut short",
                             sizes[1], lines->bytes);
    return phimix_entries_reserve(entries, lines, h->stored, 1);
}

static phimix_status read_header(phimix_lines *lines, header *h, phimix_entries *entries)
{
    char *line = NULL;
    for (const int64_t counts = find_header(lines); lines->number < counts;)
        PHIMIX_TRY(phimix_lines_next(lines, &line));
    if (line)
        PHIMIX_TRY(read_counts(lines, line, 0, h->line_counts));
    PHIMIX_TRY(read_type(lines, h, entries));
    PHIMIX_TRY(next_header_line(lines, &line));
    const char *text = line;
    PHIMIX_TRY(phimix_card_format_read(lines, &text, "pointers", &h->pointers));
    PHIMIX_TRY(phimix_card_format_read(lines, &text, "row indices", &h->indices));
    if (h->kind != 'p' && h->stored > 0)
        PHIMIX_TRY(phimix_card_format_read(lines, &text, "values", &h->values));
    if (h->line_counts[RIGHT_HAND_LINES] == 0)
        return PHIMIX_OK;
    PHIMIX_TRY(next_header_line(lines, &line));
    if (!is_among(line[strspn(line, " \t")], "fm"))
        return PHIMIX_REFUSE(lines, "the header counts lines of right-hand sides, so this line "
                                    "must give their kind, F or M");
    return PHIMIX_OK;
}

static phimix_status read_pointers(phimix_lines *lines, const header *h, int64_t n,
                                   int64_t *pointer)
{
    phimix_cards cards = {.lines = lines, .format = h->pointers, .name = "pointer", .count = n + 1};
    for (int64_t j = 0; j <= n; j++) {
        PHIMIX_TRY(phimix_cards_count(&cards, pointer + j));
        if (j == 0 && *pointer == 0)
            return PHIMIX_REFUSE(lines, "the first pointer is 0, but indices count from 1; if this "
                                        "file counts from 0, add 1 to every pointer and index");
        const int64_t least = j == n ? h->stored + 1
                              : j    ? pointer[j - 1]
                                     : 1,
                      most = j ? h->stored + 1 : 1;
        if (pointer[j] < least || pointer[j] > most)
            return PHIMIX_REFUSE(lines,
                                 "pointer %" PRId64 " is %" PRId64 ", need %" PRId64 " to %" PRId64
                                 " for the header's %" PRId64 " entries",
                                 j + 1, pointer[j], least, most, h->stored);
    }
    return PHIMIX_OK;
}

static phimix_status read_positions(phimix_lines *lines, const header *h, int64_t *pointer,
                                    phimix_entries *entries)
{
    PHIMIX_TRY(read_pointers(lines, h, entries->columns, pointer));
    phimix_cards cards = {
        .lines = lines, .format = h->indices, .name = "row index", .count = h->stored};
    for (int64_t j = 0; j < entries->columns; j++)
        for (int64_t e = pointer[j], row = 0; e < pointer[j + 1]; e++) {
            PHIMIX_TRY(phimix_cards_count(&cards, &row));
            PHIMIX_TRY(phimix_entries_add(entries, lines, row, j + 1));
        }
    return PHIMIX_OK;
}

/* Right-hand sides are not read. But a blank line that stood for zeros would have made values of
 * their first numbers. */
static phimix_status check_end(phimix_cards *cards, const header *h)
{
    const int64_t expected = h->line_counts[RIGHT_HAND_LINES];
    char *line = NULL;
    for (int64_t k = 0; k < expected && cards->skipped_blank_line; k++) {
        PHIMIX_TRY(phimix_cards_next_line(cards, &line));
        if (!line)
            return PHIMIX_REFUSE(cards->lines, "the file is cut short, or a blank line among the "
                                               "values stands for zeros; write them out");
    }
    if (expected == 0)
        PHIMIX_TRY(phimix_cards_next_line(cards, &line));
    if (expected == 0 && line)
        return PHIMIX_REFUSE(cards->lines,
                             "extra data, \"%.40s\", after the %" PRId64
                             " entries that the header announces",
                             line, h->stored);
    return PHIMIX_OK;
}

static phimix_status read_values(phimix_lines *lines, const header *h, phimix_entries *entries)
{
    const int parts = h->kind == 'p' ? 0 : h->kind == 'c' ? 2 : 1;
    phimix_cards cards = {
        .lines = lines, .format = h->values, .name = "value", .count = parts * h->stored};
    for (int64_t e = 0; e < h->stored; e++) {
        double value[2] = {1, 0};
        for (int part = 0; part < parts; part++)
            PHIMIX_TRY(phimix_cards_real(&cards, value + part));
        PHIMIX_TRY(phimix_entries_fill(entries, lines, value));
    }
    return check_end(&cards, h);
}

phimix_status phimix_boeing_read(phimix_lines *lines, phimix_entries *entries)
{
    header h = {0};
    PHIMIX_TRY(read_header(lines, &h, entries));
    int64_t *const pointer = phimix_allocate(entries->columns + 1, sizeof *pointer);
    if (!pointer) {
        phimix_lines_record_error(lines, "no room in memory for %" PRId64 " columns",
                                  entries->columns);
        return PHIMIX_ERROR_MEMORY;
    }
    const phimix_status status = read_positions(lines, &h, pointer, entries);
    phimix_free(pointer);
    return status == PHIMIX_OK ? read_values(lines, &h, entries) : status;
}

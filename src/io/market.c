#include "io/market.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "io/fields.h"
#include "io/habit.h"

typedef enum {
    REAL,
    INTEGER,
    PATTERN,
    COMPLEX
} value_kind;

typedef struct {
    bool is_array;
    value_kind kind;
    phimix_symmetry symmetry;
    int64_t stored; /* lines of entries */
} header;

typedef struct {
    const char *word;
    int meaning;
} keyword;

/* One word of the banner. */
typedef struct {
    const char *name, *choices;
    keyword keywords[7];
} banner_slot;

enum {
    OBJECT,
    FORMAT,
    FIELD,
    SYMMETRY,
    SLOTS
};

static const banner_slot slots[SLOTS] = {
    [OBJECT] = {"object", "matrix", {{"matrix", 0}}},
    [FORMAT] = {"format", "coordinate or array", {{"coordinate", false}, {"array", true}}},
    [FIELD] = {"field",
               "real, complex, integer or pattern",
               {{"real", REAL},
                {"double", REAL},
                {"integer", INTEGER},
                {"unsigned-integer", INTEGER},
                {"pattern", PATTERN},
                {"complex", COMPLEX}}},
    [SYMMETRY] = {"symmetry",
                  "general, symmetric, skew-symmetric or hermitian",
                  {{"general", PHIMIX_SYMMETRY_GENERAL},
                   {"symmetric", PHIMIX_SYMMETRY_SYMMETRIC},
                   {"hermitian", PHIMIX_SYMMETRY_HERMITIAN},
                   {"skew-symmetric", PHIMIX_SYMMETRY_SKEW}}},
};

static char *after_marks(char *line)
{
    return line + strspn(line, "% \t");
}

phimix_status phimix_market_find_banner(phimix_lines *lines, char **line, bool *is_banner)
{
    for (*is_banner = false;;) {
        PHIMIX_TRY(phimix_lines_next(lines, line));
        if (!*line)
            return PHIMIX_OK;
        char start[32], *text = start;
        snprintf(start, sizeof start, "%.31s", after_marks(*line));
        const char *const word = phimix_field_cut(&text);
        *is_banner = word && phimix_field_is(word, "matrixmarket");
        if (*is_banner || (word && (*line)[strspn(*line, " \t")] != '%'))
            return PHIMIX_OK;
    }
}

static phimix_status look_up(const phimix_lines *lines, const banner_slot *slot, const char *word,
                             int *meaning)
{
    for (const keyword *k = slot->keywords; k->word; k++)
        if (phimix_field_is(word, k->word)) {
            *meaning = k->meaning;
            return PHIMIX_OK;
        }
    return PHIMIX_REFUSE(lines, "the banner's %s is \"%.40s\", need %s", slot->name, word,
                         slot->choices);
}

static phimix_status read_banner(const phimix_lines *lines, char *banner, header *h)
{
    phimix_fields words;
    phimix_fields_split(after_marks(banner), &words);
    int meaning[SLOTS] = {0};
    for (int k = 0; k < SLOTS; k++) {
        if (k + 1 >= words.count)
            return PHIMIX_REFUSE(lines, "the banner ends before its %s, need %s", slots[k].name,
                                 slots[k].choices);
        PHIMIX_TRY(look_up(lines, &slots[k], words.text[k + 1], &meaning[k]));
    }
    if (words.count > SLOTS + 1)
        return PHIMIX_REFUSE(lines, "the banner goes on with \"%.40s\" after its symmetry",
                             words.text[SLOTS + 1]);
    h->is_array = meaning[FORMAT];
    h->kind = (value_kind)meaning[FIELD];
    h->symmetry = (phimix_symmetry)meaning[SYMMETRY];
    if (h->kind == PATTERN && (h->is_array || h->symmetry == PHIMIX_SYMMETRY_SKEW))
        return PHIMIX_REFUSE(lines, "a pattern has no values, so it cannot be %s",
                             h->is_array ? "an array" : "skew-symmetric");
    return PHIMIX_OK;
}

/* An array lists each column from this row down. */
static int64_t first_row(phimix_symmetry symmetry, int64_t column)
{
    return symmetry == PHIMIX_SYMMETRY_GENERAL ? 1 : column + (symmetry == PHIMIX_SYMMETRY_SKEW);
}

static phimix_status read_sizes(phimix_lines *lines, header *h, phimix_entries *entries)
{
    phimix_fields sizes;
    PHIMIX_TRY(phimix_fields_next(lines, &sizes));
    if (sizes.count == 0)
        return PHIMIX_REFUSE(lines, "the file is cut short before the line of sizes");
    PHIMIX_TRY(phimix_fields_expect(lines, &sizes, h->is_array ? 2 : 3,
                                    h->is_array ? "the numbers of rows and columns"
                                                : "the numbers of rows, columns and entries"));
    int64_t rows = 0, columns = 0;
    PHIMIX_TRY(phimix_field_count(lines, sizes.text[0], "number of rows", &rows));
    PHIMIX_TRY(phimix_field_count(lines, sizes.text[1], "number of columns", &columns));
    PHIMIX_TRY(phimix_entries_set_shape(entries, lines, rows, columns));
    if (!h->is_array)
        return phimix_field_count(lines, sizes.text[2], "number of entries", &h->stored);
    const int64_t longest = rows + 1 - first_row(h->symmetry, 1);
    h->stored =
        h->symmetry == PHIMIX_SYMMETRY_GENERAL ? rows * columns : longest * (longest + 1) / 2;
    return PHIMIX_OK;
}

static int fields_per_entry(const header *h)
{
    return (h->is_array ? 0 : 2) + (h->kind != PATTERN) + (h->kind == COMPLEX);
}

static const char *entry_layout(const header *h)
{
    if (h->kind == COMPLEX)
        return h->is_array ? "one real and one imaginary part to a line, column after column"
                           : "row, column, real part and imaginary part";
    if (h->is_array)
        return "one value to a line, column after column";
    return h->kind == PATTERN ? "row and column, as the banner says pattern"
                              : "row, column and value";
}

/* Leaves the position alone for an array, and the value for a pattern. */
static phimix_status parse_entry(const phimix_lines *lines, const header *h,
                                 const phimix_fields *fields, int64_t *row, int64_t *column,
                                 double value[2])
{
    const int count = fields_per_entry(h);
    PHIMIX_TRY(phimix_fields_expect(lines, fields, count, entry_layout(h)));
    if (!h->is_array) {
        PHIMIX_TRY(phimix_field_count(lines, fields->text[0], "row index", row));
        PHIMIX_TRY(phimix_field_count(lines, fields->text[1], "column index", column));
    }
    if (h->kind == PATTERN)
        return PHIMIX_OK;
    const char *const text = fields->text[count - 1];
    if (h->kind == COMPLEX) {
        PHIMIX_TRY(phimix_field_real(lines, fields->text[count - 2], "real part", &value[0]));
        return phimix_field_real(lines, text, "imaginary part", &value[1]);
    }
    PHIMIX_TRY(phimix_field_real(lines, text, "value", value));
    if (h->kind == INTEGER && *value != floor(*value))
        return PHIMIX_REFUSE(
            lines, "the value \"%.40s\" has a fraction, but the banner says integer", text);
    return PHIMIX_OK;
}

static phimix_status refuse_extra(const phimix_lines *lines, const header *h,
                                  const phimix_fields *fields)
{
    return PHIMIX_REFUSE(
        lines, "extra data, \"%.40s\", after the %" PRId64 " entries that the header announces",
        fields->text[0], h->stored);
}

static phimix_status read_entries(phimix_lines *lines, const header *h, phimix_entries *entries)
{
    phimix_fields fields;
    phimix_habit habit = {0};
    int64_t row = first_row(h->symmetry, 1), column = 1;
    for (int64_t k = 0; k < h->stored; k++) {
        PHIMIX_TRY(phimix_fields_next(lines, &fields));
        if (fields.count == 0)
            return PHIMIX_REFUSE(lines,
                                 "the file is cut short after %" PRId64 " of %" PRId64 " entries",
                                 k, h->stored);
        double value[2] = {1.0, 0.0};
        PHIMIX_TRY(parse_entry(lines, h, &fields, &row, &column, value));
        PHIMIX_TRY(phimix_habit_check(&habit, lines, fields.text[fields.count - 1]));
        PHIMIX_TRY(phimix_entries_add(entries, lines, row, column));
        PHIMIX_TRY(phimix_entries_fill(entries, lines, value));
        if (h->is_array && ++row > entries->rows)
            row = first_row(h->symmetry, ++column);
    }
    PHIMIX_TRY(phimix_fields_next(lines, &fields));
    return fields.count > 0 ? refuse_extra(lines, h, &fields) : PHIMIX_OK;
}

/* Reads up to `most` entries of an array, and fails if more follow. */
static phimix_status read_values(phimix_lines *lines, const header *h, int64_t most, double *value,
                                 int64_t *count)
{
    phimix_fields fields;
    phimix_habit habit = {0};
    for (*count = 0;; ++*count) {
        PHIMIX_TRY(phimix_fields_next(lines, &fields));
        if (fields.count == 0)
            return PHIMIX_OK;
        if (*count == most)
            return refuse_extra(lines, h, &fields);
        PHIMIX_TRY(
            parse_entry(lines, h, &fields, &(int64_t){0}, &(int64_t){0}, value + 2 * *count));
        PHIMIX_TRY(phimix_habit_check(&habit, lines, fields.text[fields.count - 1]));
    }
}

static phimix_status add_skew_values(const phimix_lines *lines, const header *h,
                                     const double *value, int64_t count, phimix_entries *entries)
{
    const int64_t n = entries->rows;
    const bool has_diagonal = count == h->stored + n;
    if (count != h->stored && !has_diagonal)
        return PHIMIX_REFUSE(lines,
                             "%" PRId64 " entries, need %" PRId64 ", or %" PRId64
                             " with the diagonal; the file may be cut short",
                             count, h->stored, h->stored + n);
    for (int64_t column = 1; column <= n; column++)
        for (int64_t row = column + !has_diagonal; row <= n; row++, value += 2) {
            if (row != column) {
                PHIMIX_TRY(phimix_entries_add(entries, lines, row, column));
                PHIMIX_TRY(phimix_entries_fill(entries, lines, value));
            } else if (value[0] != 0 || value[1] != 0) {
                return PHIMIX_REFUSE(
                    lines, "diagonal entry %" PRId64 " of a skew-symmetric matrix is not 0", row);
            }
        }
    return PHIMIX_OK;
}

/* SciPy lists the zero diagonal of a complex skew-symmetric array too. Only the count tells. */
static phimix_status read_complex_skew(phimix_lines *lines, const header *h,
                                       phimix_entries *entries)
{
    const int64_t most = h->stored + entries->rows;
    double *value = NULL;
    int64_t count = 0;
    PHIMIX_TRY(phimix_allocate_vectors(lines, most, 1, true, &value));
    phimix_status status = read_values(lines, h, most, value, &count);
    if (status == PHIMIX_OK)
        status = add_skew_values(lines, h, value, count, entries);
    phimix_free(value);
    return status;
}

phimix_status phimix_market_read(phimix_lines *lines, char *banner, phimix_entries *entries)
{
    header h = {0};
    PHIMIX_TRY(read_banner(lines, banner, &h));
    entries->symmetry = h.symmetry;
    PHIMIX_TRY(read_sizes(lines, &h, entries));
    entries->is_complex |= h.kind == COMPLEX;
    /* A field takes at least a digit and a separator. */
    PHIMIX_TRY(phimix_entries_reserve(entries, lines, h.stored, 2 * fields_per_entry(&h)));
    if (h.is_array && h.kind == COMPLEX && h.symmetry == PHIMIX_SYMMETRY_SKEW)
        return read_complex_skew(lines, &h, entries);
    return read_entries(lines, &h, entries);
}

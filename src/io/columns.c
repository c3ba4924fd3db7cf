#include "io/columns.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "io/entries.h"
#include "io/fields.h"
#include "io/habit.h"
#include "io/listed.h"

/* The fields of a line, each followed by one NUL. */
typedef struct {
    char *first;
    int64_t count; /* of values, with all their repeats */
    bool has_words, has_complex, has_repeats;
} row;

/* Fortran puts blanks within the brackets of a complex number. */
static void close_up_brackets(char *text)
{
    char *to = text = strchr(text, '(');
    for (bool within = false; text && *text; text++) {
        within = *text == '(' || (within && *text != ')');
        if (!within || *text != ' ')
            *to++ = *text;
    }
    if (to)
        *to = '\0';
}

/* MATLAB and Octave put blanks around the sign of an imaginary part. A sign alone is no number, so
 * this is not ambiguous. */
static void close_up_signs(char *text)
{
    for (char *sign = text; (sign = strpbrk(sign, "+-")); sign++) {
        char *start = sign, *const part = sign + 1 + strspn(sign + 1, " ");
        const size_t length = strcspn(part, " \t,;\"");
        while (start > text && start[-1] == ' ')
            start--;
        if (start == sign || start == text || part == sign + 1 || length < 2 ||
            !strchr("ij", part[length - 1]) || !strchr("0123456789.", start[-1]))
            continue;
        *start = *sign;
        memmove(start + 1, part, strlen(part) + 1);
        sign = start;
    }
}

/* A # is part of a failed number in old Windows programs' 1.#INF, and in a spreadsheet's #DIV/0!.
 */
static size_t length_before_remark(const char *line)
{
    for (size_t at = 0;; at++) {
        at += strcspn(line + at, "#!");
        const bool follows_point = at > 0 && line[at - 1] == '.';
        if (line[at] != '#' || !(phimix_field_is_failure(line + at) ||
                                 (follows_point && line[at + 1] >= 'A' && line[at + 1] <= 'Z')))
            return at;
    }
}

/* Spreadsheets end a row with a separator for each empty cell. */
static void trim_end(char *line)
{
    size_t length = length_before_remark(line);
    while (length > 0 && strchr(",; \t", line[length - 1]))
        length--;
    line[length] = '\0';
}

static char *unquoted(char *field)
{
    const size_t length = strlen(field);
    if (length < 3 || *field != '"' || field[length - 1] != '"')
        return field;
    field[length - 1] = '\0';
    return field + 1;
}

static row cut_up(char *line)
{
    trim_end(line);
    close_up_brackets(line);
    close_up_signs(line);
    phimix_blank_separators(line);
    row r = {.first = line};
    char *end = line;
    for (char *field; (field = phimix_field_cut(&line));) {
        char *value = field = unquoted(field);
        const size_t bytes = strlen(field) + 1;
        const int64_t repeats = phimix_take_repeats(&value);
        r.count += repeats;
        r.has_repeats |= repeats > 1;
        r.has_words |= !phimix_field_is_numeric(value);
        r.has_complex |= phimix_field_is_complex(value);
        memmove(end, field, bytes);
        end += bytes;
    }
    return r;
}

/* The next line with any fields, starting with `line` unless that is NULL. It has none at the end.
 */
static phimix_status next_row(phimix_lines *lines, char *line, row *r)
{
    for (*r = line ? cut_up(line) : (row){0}; r->count == 0; *r = cut_up(line)) {
        PHIMIX_TRY(phimix_lines_next(lines, &line));
        if (!line)
            break;
    }
    return PHIMIX_OK;
}

/* Value k goes to entry `at` + k `stride`. */
static phimix_status store_row(const phimix_lines *lines, row r, const phimix_table *table,
                               int64_t at, int64_t stride, phimix_habit *habit)
{
    const int64_t width = 1 + table->is_complex, end = at + r.count * stride;
    char *field = r.first;
    for (char *next = field; at < end;) {
        field = next;
        next += strlen(field) + 1;
        int64_t repeats = phimix_take_repeats(&field);
        double value[2];
        PHIMIX_TRY(table->is_complex ? phimix_field_complex(lines, field, value)
                                     : phimix_field_real(lines, field, "value", value));
        for (; repeats > 0; repeats--, at += stride)
            for (int64_t part = 0; part < width; part++)
                table->values[at * width + part] = value[part];
    }
    return table->is_complex ? PHIMIX_OK : phimix_habit_check(habit, lines, field);
}

/* Any lines of words above the numbers are a heading. Since the number of rows is known, a damaged
 * first row cannot pass as one. */
static phimix_status skip_heading(phimix_lines *lines, char *line, row *r, int64_t *heading)
{
    PHIMIX_TRY(next_row(lines, line, r));
    while (r->has_words) {
        *heading = lines->number;
        PHIMIX_TRY(next_row(lines, NULL, r));
    }
    if (r->count == 0)
        return PHIMIX_REFUSE(lines, "the file %s",
                             lines->number ? "has no line of numbers alone" : "is empty");
    return PHIMIX_OK;
}

static phimix_status refuse_too_few(const phimix_lines *lines, const phimix_table *table,
                                    int64_t rows, int64_t heading)
{
    if (table->columns > 1 && rows * table->columns == table->rows)
        return PHIMIX_REFUSE(
            lines,
            "%" PRId64 " rows of %" PRId64
            " numbers, whose order in one vector is ambiguous; write one number to a line",
            rows, table->columns);
    if (table->columns == table->rows)
        return PHIMIX_REFUSE(
            lines,
            "%" PRId64 " rows, need %" PRId64
            "; the file is cut short, or its vectors lie along the lines and must be columns",
            rows, table->rows);
    char remark[64] = "";
    if (heading)
        snprintf(remark, sizeof remark, "; line %" PRId64 " was taken as a heading", heading);
    return PHIMIX_REFUSE(lines, "the file is cut short after %" PRId64 " of %" PRId64 " rows%s",
                         rows, table->rows, remark);
}

/* The table holds the first row alone, and gets room for all. */
static phimix_status make_room(const phimix_lines *lines, phimix_table *table)
{
    if (table->columns > 1 && lines->bytes >= 0 && table->rows > lines->bytes / table->columns)
        return PHIMIX_REFUSE(
            lines,
            "need %" PRId64 " rows, but with %" PRId64
            " numbers in each the file is too short for that; write each vector as a column",
            table->rows, table->columns);
    const int64_t width = 1 + table->is_complex;
    double *const first = table->values;
    const phimix_status status = phimix_allocate_vectors(lines, table->rows, table->columns,
                                                         table->is_complex, &table->values);
    for (int64_t k = 0; status == PHIMIX_OK && k < table->columns * width; k++)
        table->values[k / width * table->rows * width + k % width] = first[k];
    phimix_free(first);
    return status;
}

phimix_status phimix_columns_read(phimix_lines *lines, char *line, phimix_table *table)
{
    row r;
    phimix_habit habit = {0};
    int64_t heading = 0, rows = 1;
    PHIMIX_TRY(skip_heading(lines, line, &r, &heading));
    if (r.has_repeats && r.count != table->rows)
        return PHIMIX_REFUSE(lines,
                             "%" PRId64
                             " values with their repeats, need the whole vector of %" PRId64
                             " on this line",
                             r.count, table->rows);
    table->columns = r.count;
    table->is_complex = r.has_complex;
    PHIMIX_TRY(phimix_allocate_vectors(lines, 1, r.count, table->is_complex, &table->values));
    PHIMIX_TRY(store_row(lines, r, table, 0, 1, &habit));
    for (;; rows++) {
        PHIMIX_TRY(next_row(lines, NULL, &r));
        if (r.count == 0)
            break;
        if (rows == table->rows)
            return PHIMIX_REFUSE(lines,
                                 "extra data, \"%.40s\", after %" PRId64
                                 " rows; if the first is a count or a heading, put # before it",
                                 r.first, rows);
        if (r.count != table->columns)
            return PHIMIX_REFUSE(
                lines, "%" PRId64 " fields starting with \"%.40s\", but the first row has %" PRId64,
                r.count, r.first, table->columns);
        if (rows == 1)
            PHIMIX_TRY(make_room(lines, table));
        PHIMIX_TRY(store_row(lines, r, table, rows, table->rows, &habit));
    }
    if (rows == 1 && table->columns == table->rows) /* one vector, written along a line */
        table->columns = 1;
    else if (rows < table->rows)
        return refuse_too_few(lines, table, rows, heading);
    return PHIMIX_OK;
}

#include "io/fields.h"

#include <math.h>
#include <string.h>

#include "io/number.h"

/* The bytes in the blank that starts `text`, or 0. Text pasted from a page has no-break spaces, and
 * some DOS tools still append 0x1a. */
static int blank_width(const char *text)
{
    const char c = *text;
    if (c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a')
        return 1;
    return c == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

char *phimix_field_cut(char **text)
{
    char *next = *text;
    for (int width; (width = blank_width(next)) > 0;)
        next += width;
    if (*next == '\0' || *next == '%')
        return NULL;
    char *const field = next;
    while ((*next > ' ' && *next <= '~') || (*next != '\0' && !blank_width(next)))
        next++;
    *text = next + blank_width(next);
    *next = '\0';
    return field;
}

void phimix_fields_split(char *line, phimix_fields *fields)
{
    fields->count = 0;
    for (const char *field; (field = phimix_field_cut(&line)); fields->count++)
        if (fields->count < PHIMIX_FIELDS_KEPT)
            fields->text[fields->count] = field;
}

phimix_status phimix_fields_next(phimix_lines *lines, phimix_fields *fields)
{
    for (fields->count = 0; fields->count == 0;) {
        char *line = NULL;
        PHIMIX_TRY(phimix_lines_next(lines, &line));
        if (!line)
            break;
        phimix_fields_split(line, fields);
    }
    return PHIMIX_OK;
}

phimix_status phimix_fields_expect(const phimix_lines *lines, const phimix_fields *fields,
                                   int count, const char *layout)
{
    if (fields->count == count)
        return PHIMIX_OK;
    for (int k = 0; k < fields->count && k < PHIMIX_FIELDS_KEPT; k++)
        if (strpbrk(fields->text[k], ",;"))
            return PHIMIX_REFUSE(lines,
                                 "\"%.40s\" has a comma or semicolon; need %s, separated by blanks",
                                 fields->text[k], layout);
    return PHIMIX_REFUSE(lines, "%d field%s starting with \"%.40s\", need %d: %s", fields->count,
                         fields->count == 1 ? "" : "s", fields->text[0], count, layout);
}

/* strncasecmp would follow the locale, and in Turkish I is not the capital of i. */
static bool begins_with_word(const char *field, const char *word)
{
    for (; *word; field++, word++)
        if (*field != *word && !(*field >= 'A' && *field <= 'Z' && *field - 'A' + 'a' == *word))
            return false;
    return true;
}

bool phimix_field_is(const char *field, const char *word)
{
    return begins_with_word(field, word) && field[strlen(word)] == '\0';
}

bool phimix_field_is_failure(const char *field)
{
    static const char *const words[] = {"#n/a", "#div/0", "#num!", "#value!", "#ref!", "#name?"};
    for (size_t k = 0; k < sizeof words / sizeof *words; k++)
        if (begins_with_word(field, words[k]))
            return true;
    return false;
}

static const char *why_not_a_number(const char *field)
{
    const char *const bare = field + (*field == '+' || *field == '-');
    if (begins_with_word(bare, "nan") || begins_with_word(bare, "inf") ||
        begins_with_word(bare, "1.#"))
        return "is not finite";
    if (strchr(field, ','))
        return "has a comma, which could be a decimal comma or a separator; write numbers as "
               "1234.5, with blanks between them";
    if (*field && field[strspn(field, "*")] == '\0')
        return "is what Fortran writes for a number too wide for its format";
    for (const char *c = field; *c; c++)
        if ((unsigned char)*c > '~')
            return "has a character beyond ASCII, such as a typographic minus";
    return "is not a number";
}

static phimix_status refuse_field(const phimix_lines *lines, const char *field, const char *name,
                                  const char *fault)
{
    return PHIMIX_REFUSE(lines, "the %s \"%.40s\" %s", name, field, fault);
}

phimix_status phimix_field_real(const phimix_lines *lines, const char *field, const char *name,
                                double *value)
{
    if (!phimix_parse_number(field, value))
        return refuse_field(lines, field, name, why_not_a_number(field));
    if (isinf(*value))
        return refuse_field(lines, field, name, "is too large for a double");
    return PHIMIX_OK;
}

bool phimix_field_is_numeric(const char *field)
{
    const char *const bare = field + strspn(field, "(+-.");
    const bool has_text = strpbrk(bare, "abcfghklmnoprstuvwxyzABCFGHKLMNOPRSTUVWXYZ/_[");
    return (*bare >= '0' && *bare <= '9' && !has_text) || begins_with_word(bare, "1.#") ||
           *field == '#' || field[strspn(field, "*")] == '\0' || phimix_field_is(bare, "nan") ||
           begins_with_word(bare, "nan(") || phimix_field_is(bare, "inf") ||
           phimix_field_is(bare, "infinity");
}

bool phimix_field_is_complex(const char *field)
{
    return *field == '(' || strchr("iIjJ", field[strlen(field) - 1]);
}

phimix_status phimix_field_complex(const phimix_lines *lines, char *field, double value[2])
{
    size_t length = strlen(field);
    /* Brackets around a real number may mean that it is negative. */
    if (length > 2 && *field == '(' && field[length - 1] == ')' && strpbrk(field, ",iIjJ")) {
        field[length - 1] = '\0';
        field++;
        length -= 2;
        char *const comma = strchr(field, ',');
        if (comma) {
            *comma = '\0';
            PHIMIX_TRY(phimix_field_real(lines, field, "real part", value));
            return phimix_field_real(lines, comma + 1, "imaginary part", value + 1);
        }
    }
    value[0] = value[1] = 0;
    if (length < 2 || !strchr("iIjJ", field[length - 1]))
        return phimix_field_real(lines, field, "value", value);
    field[--length] = '\0';
    size_t sign = length - 1;
    while (sign > 0 && (!strchr("+-", field[sign]) || strchr("eEdDqQ", field[sign - 1])))
        sign--;
    PHIMIX_TRY(phimix_field_real(lines, field + sign, "imaginary part", value + 1));
    field[sign] = '\0';
    return sign > 0 ? phimix_field_real(lines, field, "real part", value) : PHIMIX_OK;
}

phimix_status phimix_field_count(const phimix_lines *lines, const char *field, const char *name,
                                 int64_t *count)
{
    double value = 0.0;
    PHIMIX_TRY(phimix_field_real(lines, field, name, &value));
    if (value < 0.0)
        return refuse_field(lines, field, name, "is negative");
    if (value > 0x1p53)
        return refuse_field(lines, field, name, "is too large");
    *count = (int64_t)value;
    if ((double)*count != value)
        return refuse_field(lines, field, name, "is not a whole number");
    return PHIMIX_OK;
}

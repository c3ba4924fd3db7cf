#include "io/number.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* Reads a copy that has C's exponent letter between the mantissa and the exponent. */
static bool parse_with_e(const char *mantissa, size_t length, const char *exponent, double *value)
{
    char usual[128], *end = NULL;
    const size_t rest = strlen(exponent) + 1, bytes = length + 1 + rest;
    char *const copy = bytes <= sizeof usual ? usual : phimix_allocate((int64_t)bytes, 1);
    if (!copy)
        return false;
    memcpy(copy, mantissa, length);
    copy[length] = 'e';
    memcpy(copy + length + 1, exponent, rest);
    *value = strtod(copy, &end);
    const bool is_whole = *end == '\0';
    if (copy != usual)
        phimix_free(copy);
    return is_whole;
}

bool phimix_parse_number(const char *text, double *value)
{
    /* strtod would also take leading blanks, inf, nan and hexadecimal. */
    const char *const bare = text + (*text == '+' || *text == '-');
    if (!((*bare >= '0' && *bare <= '9') || *bare == '.') || bare[1] == 'x' || bare[1] == 'X')
        return false;
    char *end = NULL;
    *value = strtod(text, &end);
    if (*end == '\0')
        return true;
    const size_t length = (size_t)(end - text);
    if (strchr("dDqQ", *end))
        return parse_with_e(text, length, end + 1, value);
    /* Fortran drops the letter from a long exponent, but always writes a point. Without one, 12-3
     * is more likely a date or two fields that touch. */
    return strchr("+-", *end) && memchr(text, '.', length) &&
           parse_with_e(text, length, end, value);
}

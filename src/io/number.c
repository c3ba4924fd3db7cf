#include "io/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD_DIGITS = 19,      /* this many decimal digits always fit 64 bits */
    DECIDING_DIGITS = 768, /* no midpoint of two doubles has more */
    EXACT_TENS = 22,       /* 10^this is the last power that a double holds exactly */
    WORD_FIVES = 27        /* 5^this is the last power below 2^63 */
};

/* More than the digits of any field can make up for. */
static const int64_t saturated_exponent = INT64_C(1000000000000);

/* An integer of `count` digits, times 10^exponent. */
typedef struct {
    const char *digits; /* from the first that is not 0, perhaps with a point among them */
    int64_t count;
    uint64_t integer; /* valid if count <= WORD_DIGITS */
    int64_t exponent;
} decimal;

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *skip_sign(const char *text)
{
    return text + (*text == '+' || *text == '-');
}

static const char *take_digits(const char *text, decimal *d)
{
    if (d->count == 0) {
        while (*text == '0')
            text++;
        d->digits = text;
    }
    const char *const first = text;
    uint64_t integer = d->integer;
    for (; is_digit(*text); text++)
        integer = 10 * integer + (uint64_t)(*text - '0');
    d->integer = integer;
    d->count += text - first;
    return text;
}

/* Fortran drops the letter from a long exponent, but always writes a point. Without one, 12-3 is
 * more likely a date or two fields that touch. */
static bool take_exponent(const char *text, bool has_point, decimal *d)
{
    if (*text == '\0')
        return true;
    if (strchr("eEdDqQ", *text))
        text++;
    else if (!has_point || skip_sign(text) == text)
        return false;
    const char *digit = skip_sign(text);
    if (!is_digit(*digit))
        return false;
    int64_t exponent = 0;
    for (; is_digit(*digit); digit++)
        if (exponent < saturated_exponent)
            exponent = 10 * exponent + (*digit - '0');
    d->exponent += *text == '-' ? -exponent : exponent;
    return *digit == '\0';
}

/* With two exact operands, one operation rounds once. */
static bool convert_in_doubles(const decimal *d, double *value)
{
    static const double tens[EXACT_TENS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (d->count > WORD_DIGITS || d->integer >> 53 || llabs(d->exponent) > EXACT_TENS)
        return false;
    const double integer = (double)d->integer, power = tens[llabs(d->exponent)];
    *value = d->exponent < 0 ? integer / power : integer * power;
    return true;
}

/* The usual case of 16 to 19 digits, exactly: 10^e is 5^e 2^e. */
static bool convert_in_integers(const decimal *d, double *value)
{
#ifdef __SIZEOF_INT128__
    __extension__ typedef unsigned __int128 wide;
    if (d->count > WORD_DIGITS || llabs(d->exponent) > WORD_FIVES)
        return false;
    const int exponent = (int)d->exponent;
    uint64_t fives = 1, square = 5;
    for (int left = abs(exponent); left; left /= 2, square *= square)
        fives *= left % 2 ? square : 1;
    if (exponent >= 0) {
        *value = ldexp((double)((wide)d->integer * fives), exponent);
        return true;
    }
    /* The quotient gets 62 or 63 bits, of which the last records whether anything remains. */
    const int shift = 62 + __builtin_clzll(d->integer) - __builtin_clzll(fives);
    const wide dividend = (wide)d->integer << shift;
    const uint64_t quotient = (uint64_t)(dividend / fives);
    const bool remains = (wide)quotient * fives != dividend;
    *value = ldexp((double)(int64_t)(quotient | remains), exponent - shift);
    return true;
#else
    (void)d;
    (void)value;
    return false;
#endif
}

/* The C library does the rest, on a copy that has no decimal point for a locale to dispute. */
static double convert_as_text(const decimal *d)
{
    char text[DECIDING_DIGITS + 32];
    int length = 0;
    bool dropped = false;
    const char *digit = d->digits;
    for (int64_t k = 0; k < d->count; k++, digit++) {
        digit += *digit == '.';
        if (length < DECIDING_DIGITS)
            text[length++] = *digit;
        else
            dropped |= *digit != '0';
    }
    if (dropped)
        text[length++] = '1';
    snprintf(text + length, sizeof text - (size_t)length, "e%lld",
             (long long)(d->exponent + d->count - length));
    return strtod(text, NULL);
}

bool phimix_parse_number(const char *text, double *value)
{
    const char *const first = skip_sign(text);
    decimal d = {0};
    const char *next = take_digits(first, &d);
    const bool has_point = *next == '.';
    if (has_point) {
        const char *const fraction = next + 1;
        next = take_digits(fraction, &d);
        d.exponent = fraction - next;
    }
    if (next == first + has_point || !take_exponent(next, has_point, &d))
        return false;
    double size = 0.0;
    if (d.count > 0 && !convert_in_doubles(&d, &size) && !convert_in_integers(&d, &size))
        size = convert_as_text(&d);
    *value = *text == '-' ? -size : size;
    return true;
}

#include "io/habit.h"

#include <string.h>

/* Less could be chance, or typed by hand. */
enum {
    FEWEST_NUMBERS = 8,
    FEWEST_DECIMALS = 6
};

static const char *skip_digits(const char *text)
{
    while (*text >= '0' && *text <= '9')
        text++;
    return text;
}

phimix_status phimix_habit_check(phimix_habit *habit, const phimix_lines *lines, const char *number)
{
    if (habit->varies)
        return PHIMIX_OK;
    const char *const point = skip_digits(number + (*number == '+' || *number == '-'));
    const char *const fraction = point + (*point == '.'), *const rest = skip_digits(fraction);
    const size_t decimals = (size_t)(rest - fraction), exponent = strlen(rest);
    const bool is_short = decimals == habit->decimals ? exponent < habit->shortest_exponent
                                                      : decimals < habit->decimals && exponent == 0;
    if (lines->unended && is_short && habit->numbers >= FEWEST_NUMBERS)
        return PHIMIX_REFUSE(lines,
                             "the file seems cut short within \"%.40s\", which is shorter than all "
                             "numbers before it; if it is whole, end its last line",
                             number);
    if (habit->numbers++ == 0 || exponent < habit->shortest_exponent)
        habit->shortest_exponent = exponent;
    habit->varies =
        decimals < FEWEST_DECIMALS || (habit->numbers > 1 && decimals != habit->decimals);
    habit->decimals = decimals;
    return PHIMIX_OK;
}

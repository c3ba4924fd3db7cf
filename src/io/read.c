/* phimix_operator_read and phimix_operator_read_z: from a path to an operator. */
#include <fenv.h>

#include "base/float_mode.h"
#include "io/market.h"

static phimix_status read_entries(phimix_lines *lines, phimix_entries *entries)
{
    /* On x86-64, strtod takes its rounding from the x87 unit, which the library's mode leaves out.
     */
    const int rounding = fegetround();
    const phimix_float_mode mode = phimix_float_mode_enter();
    fesetround(FE_TONEAREST);
    const phimix_status status = phimix_market_read(lines, entries);
    fesetround(rounding);
    phimix_float_mode_restore(mode);
    return status;
}

static phimix_status make_operator(const char *path, const phimix_entries *entries,
                                   phimix_operator **a)
{
    const phimix_status status =
        entries->is_complex
            ? phimix_operator_from_coo_i32_z(entries->n, entries->count, entries->row,
                                             entries->column,
                                             (const phimix_complex *)entries->value, 1, a)
            : phimix_operator_from_coo_i32(entries->n, entries->count, entries->row,
                                           entries->column, entries->value, 1, a);
    if (status != PHIMIX_OK)
        phimix_lines_record_error(&(phimix_lines){.path = path}, "%s", phimix_last_error());
    return status;
}

static phimix_status read_operator(const char *path, bool as_complex, phimix_operator **a)
{
    PHIMIX_REQUIRE(a);
    *a = NULL;
    PHIMIX_REQUIRE(path);
    phimix_lines lines;
    phimix_entries entries = {.is_complex = as_complex};
    phimix_status status = phimix_lines_open(&lines, path);
    if (status == PHIMIX_OK)
        status = read_entries(&lines, &entries);
    phimix_lines_close(&lines);
    if (status == PHIMIX_OK)
        status = make_operator(path, &entries, a);
    phimix_entries_release(&entries);
    return status;
}

phimix_status phimix_operator_read(const char *path, phimix_operator **a)
{
    return read_operator(path, false, a);
}

phimix_status phimix_operator_read_z(const char *path, phimix_operator **a)
{
    return read_operator(path, true, a);
}

/* The public readers of matrices. */
#include "io/boeing.h"
#include "io/market.h"

static const char sample_banner[] = "%%MatrixMarket matrix coordinate real general";

static phimix_status read_matrix(phimix_lines *lines, void *entries)
{
    if (phimix_is_boeing(lines))
        return phimix_boeing_read(lines, entries);
    char *line = NULL;
    bool is_banner = false;
    PHIMIX_TRY(phimix_market_find_banner(lines, &line, &is_banner));
    if (is_banner)
        return phimix_market_read(lines, line, entries);
    if (!line)
        return PHIMIX_REFUSE(lines, "the file %s; need a banner such as \"%s\"",
                             lines->number ? "has only comments and blank lines" : "is empty",
                             sample_banner);
    return PHIMIX_REFUSE(
        lines,
        "\"%.40s\" where a banner such as \"%s\" should be, and no Harwell-Boeing header follows",
        line, sample_banner);
}

static phimix_status make_operator(const char *path, const phimix_entries *entries,
                                   phimix_operator **a)
{
    const phimix_status status =
        entries->is_complex
            ? phimix_operator_from_coo_i32_z(entries->rows, entries->count, entries->row,
                                             entries->column,
                                             (const phimix_complex *)entries->value, 1, a)
            : phimix_operator_from_coo_i32(entries->rows, entries->count, entries->row,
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
    phimix_entries entries = {.is_complex = as_complex};
    phimix_status status = phimix_read_lines(path, read_matrix, &entries);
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

/* Just enough of Matrix Market to load the test data without the library's reader. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/csr.h"

enum {
    LINE_LENGTH = 1026
};

static bool next_data_line(FILE *file, char line[LINE_LENGTH])
{
    while (fgets(line, LINE_LENGTH, file))
        if (line[0] != '%')
            return true;
    return false;
}

static bool read_entries(FILE *file, csr_builder *builder)
{
    char line[LINE_LENGTH];
    if (!fgets(line, sizeof line, file) || !strstr(line, "coordinate"))
        return false;
    const bool pattern = strstr(line, " pattern"), symmetric = strstr(line, " symmetric");
    if (!(pattern || strstr(line, " real")) || !(symmetric || strstr(line, " general")))
        return false;

    if (!next_data_line(file, line))
        return false;
    char *rest = line;
    builder->n = strtoll(rest, &rest, 10);
    const int64_t columns = strtoll(rest, &rest, 10);
    int64_t entries = strtoll(rest, &rest, 10);
    if (builder->n < 1 || columns != builder->n)
        return false;

    for (; entries > 0 && next_data_line(file, line); entries--) {
        const int64_t i = strtoll(line, &rest, 10) - 1;
        const int64_t j = strtoll(rest, &rest, 10) - 1;
        const double value = pattern ? 1.0 : strtod(rest, NULL);
        if (i < 0 || i >= columns || j < 0 || j >= columns)
            return false;
        csr_add(builder, i, j, value);
        if (symmetric && i != j)
            csr_add(builder, j, i, value);
    }
    return entries == 0;
}

bool csr_read(const char *path, csr_matrix *a)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    csr_builder builder = {0};
    const bool complete = read_entries(file, &builder);
    fclose(file);
    if (complete)
        *a = csr_build(&builder);
    free(builder.entries);
    return complete;
}

bool csr_read_data(const char *name, csr_matrix *a)
{
    const char *folder = getenv("PHIMIX_DATA");
    if (!folder)
        return false;
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.mtx", folder, name);
    return csr_read(path, a);
}

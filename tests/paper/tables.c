#include "paper/tables.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "paper/table_problems.h"
#include "support/problems.h"

enum {
    TIMED_RUNS = 3
};

static const char *const format_names[] = {"automatic", "double", "single",
                                           "tf32",      "half",   "bfloat16"};
static const char *const method_names[] = {"simulated", "stored", "fixed", "default"};

static FILE *open_table(const char *folder, int table)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/table%d.csv", folder, table);
    FILE *const file = fopen(path, "w");
    if (!file)
        fprintf(stderr, "cannot write %s: %s\n", path, strerror(errno));
    else
        fputs("matrix,experiment,t,tolerance,format,method,m_chop1,m_chop2,published,entrywise,"
              "normwise,last_basis,products,below_double,seconds\n",
              file);
    return file;
}

static bool close_table(FILE *file)
{
    if (!file)
        return false;
    const bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return true;
    perror("cannot finish a table");
    return false;
}

static int experiment_of(const table_row *row)
{
    return row->p == 0 ? 1 : 2;
}

/* A simulation is not timed, since it is not meant to be fast. */
static bool write_cell(FILE *file, const table_problem *problem, table_cell cell)
{
    const table_row *const row = problem->row;
    const bool timed = cell.method != METHOD_SIMULATED;
    table_result result = table_run(problem, cell);
    if (result.status != PHIMIX_OK) {
        fprintf(stderr, "  table %d, %s, %s: %s\n", cell.table, format_names[cell.format],
                method_names[cell.method], phimix_last_error());
        return false;
    }
    for (int run = 1; timed && run < TIMED_RUNS; run++)
        result.seconds = fmin(result.seconds, table_run(problem, cell).seconds);

    fprintf(file, "%s,%d,%g,%g,%s,%s,%d,%d,", row->matrix, experiment_of(row), row->t,
            row->tolerance, format_names[cell.format], method_names[cell.method],
            table_m_chop1(row, cell), table_m_chop2(row, cell));
    if (!isnan(table_published(row, cell)))
        fprintf(file, "%.2e", table_published(row, cell));
    fprintf(file, ",%.2e,%.2e,%" PRId64 ",%" PRId64 ",%.3f,", result.entrywise, result.normwise,
            result.last_basis, result.products, result.below_double);
    if (timed)
        fprintf(file, "%.2e", result.seconds);
    fputc('\n', file);
    return true;
}

static bool write_row(FILE *file, const table_problem *problem, int table)
{
    const phimix_precision first = table == 1 ? PHIMIX_PRECISION_DOUBLE : PHIMIX_PRECISION_TF32;
    const table_method last = table == 1 ? METHOD_FIXED : METHOD_STORED;
    bool good = true;
    for (phimix_precision format = first; format <= PHIMIX_PRECISION_BFLOAT16; format++)
        for (table_method method = METHOD_SIMULATED; method <= last; method++)
            good &= write_cell(file, problem, (table_cell){table, format, method});
    good &= write_cell(file, problem, (table_cell){table, PHIMIX_PRECISION_DOUBLE, METHOD_DEFAULT});
    good &= write_cell(file, problem, (table_cell){table, PHIMIX_PRECISION_AUTO, METHOD_DEFAULT});
    return good;
}

static bool write_rows(FILE *table1, FILE *table2)
{
    bool good = true, missing = false;
    for (const table_row *row = table_rows; row < table_rows + TABLE_ROWS; row++) {
        fprintf(stderr, "tables: experiment %d, %s, t = %g\n", experiment_of(row), row->matrix,
                row->t);
        table_problem problem;
        if (!table_problem_make(row, &problem)) {
            fprintf(stderr, "  left out: the matrix could not be loaded\n");
            good &= problem_needs_data(row->matrix);
            missing = true;
            continue;
        }
        good &= write_row(table1, &problem, 1);
        if (row->m_chop1 > 0)
            good &= write_row(table2, &problem, 2);
        table_problem_free(&problem);
    }
    if (missing)
        fputs("For all rows, get orani678.mtx and bcspwr10.mtx from the SuiteSparse Matrix\n"
              "Collection (https://sparse.tamu.edu, group HB, in Matrix Market format), and\n"
              "name their folder in the environment variable PHIMIX_DATA.\n",
              stderr);
    return good;
}

bool paper_tables(const char *folder)
{
    FILE *const table1 = open_table(folder, 1), *const table2 = open_table(folder, 2);
    bool good = table1 && table2 && write_rows(table1, table2);
    good &= close_table(table1);
    good &= close_table(table2);
    return good;
}

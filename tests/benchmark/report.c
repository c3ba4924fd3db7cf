#include "report.h"

#include <math.h>
#include <stdio.h>

#include "machine.h"

typedef struct {
    const char *heading;
    int width, digits;
    bool scientific;
} column;

/* Times are in milliseconds; x_auto and x_double are the solve time over that of phimix. */
static const column columns[] = {
    {"target", 8, 1, true},    {"tolerance", 10, 1, true}, {"error", 8, 1, true},
    {"build_ms", 9, 2, false}, {"solve_ms", 10, 2, false}, {"x_auto", 7, 2, false},
    {"x_double", 9, 2, false}, {"products", 9, 0, false},  {"double_%", 9, 0, false},
    {"single_%", 9, 0, false}, {"lower_%", 8, 0, false},   {"MB", 7, 0, false},
    {"GB/s", 6, 0, false},     {"DRAM_GB/s", 10, 0, false}};

enum {
    COLUMNS = sizeof columns / sizeof *columns
};

static void print_names(bool csv, const char *problem, const char *who)
{
    printf(csv ? "%s,%s" : "%-9s %-15s", problem, who);
}

static void print_cell(bool csv, const column *style, const char *text)
{
    printf("%c%*s", csv ? ',' : ' ', csv ? 0 : style->width - 1, text);
}

/* A number that does not apply is not finite, and leaves a gap. */
static void print_number(bool csv, const column *style, double value)
{
    char text[64] = "";
    if (isfinite(value) && csv)
        snprintf(text, sizeof text, "%.6g", value);
    else if (isfinite(value))
        snprintf(text, sizeof text, style->scientific ? "%.*e" : "%.*f", style->digits, value);
    print_cell(csv, style, text[0] || csv ? text : "-");
}

void report_heading(const race_options *options)
{
    print_names(options->csv, "problem", "contender");
    for (int i = 0; i < COLUMNS; i++)
        print_cell(options->csv, &columns[i], columns[i].heading);
    puts(options->csv ? ",status" : "");
}

/* NaN if `who` did not take part or did not finish: such a time compares with nothing. */
static double seconds_of(const race_options *options, const race_entry *row, const contender *who)
{
    for (int c = 0; c < options->contender_count; c++)
        if (options->contenders[c] == who && row[c].finished)
            return row[c].best.solve_seconds;
    return NAN;
}

static void print_entry(const race_options *options, double target, const race_entry *row, int c)
{
    const race_entry *entry = &row[c];
    const int64_t *products = entry->best.products;
    const int64_t count = products[0] + products[1] + products[2];
    const double total = count > 0 ? (double)count : NAN;
    const double seconds = seconds_of(options, row, options->contenders[c]);
    const double values[COLUMNS] = {
        options->tune ? target : NAN,
        entry->tolerance,
        entry->error,
        1e3 * entry->best.build_seconds,
        1e3 * entry->best.solve_seconds,
        seconds / seconds_of(options, row, &contender_auto),
        seconds / seconds_of(options, row, &contender_double),
        total,
        100.0 * (double)products[0] / total,
        100.0 * (double)products[1] / total,
        100.0 * (double)products[2] / total,
        count > 0 ? 1e-6 * entry->best.bytes_resident : NAN,
        entry->best.bytes_moved > 0 ? 1e-9 * entry->best.bytes_moved / seconds : NAN,
        entry->best.bytes_moved > 0 ? 1e-9 * machine_bandwidth() : NAN};
    for (int i = 0; i < COLUMNS; i++)
        print_number(options->csv, &columns[i], values[i]);

    if (entry->finished)
        puts(options->csv ? ",ok" : "");
    else
        printf("%c%s\n", options->csv ? ',' : ' ', isnan(entry->error) ? "failed" : "missed");
}

void report_race(const race_options *options, const char *problem, const race_results *results)
{
    for (int t = 0; t < options->target_count; t++) {
        if (!options->csv && options->contender_count > 1)
            putchar('\n');
        for (int c = 0; c < options->contender_count; c++) {
            print_names(options->csv, problem, options->contenders[c]->name);
            print_entry(options, options->targets[t], results->entries[t], c);
        }
    }
}

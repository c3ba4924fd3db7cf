/* Races phimix against its peers; see the usage in options.c. It fails if phimix misses an
 * error, and never because of a time. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "operator_cost.h"
#include "ranks.h"
#include "report.h"
#include "scaling.h"

enum {
    EXIT_SKIPPED = 77
};

static void drop_missing_contenders(race_options *options)
{
    int present = 0;
    for (int c = 0; c < options->contender_count; c++) {
        const contender *who = options->contenders[c];
        const char *version = who->version();
        fprintf(stderr, "%s: %s%s\n", who->name, version ? "version " : "skipped, not installed",
                version ? version : "");
        if (version)
            options->contenders[present++] = who;
    }
    options->contender_count = present;
}

static void warn_of_threads(void)
{
    const char *threads = getenv("OPENBLAS_NUM_THREADS");
    if (!threads || strcmp(threads, "1") != 0)
        fputs("OPENBLAS_NUM_THREADS is not 1: contenders may use several threads\n", stderr);
}

static bool race(const race_options *options, const char *name, const test_problem *problem)
{
    const race_results results = race_run(options, name, problem);
    report_race(options, name, &results);
    for (int t = 0; t < options->target_count; t++)
        for (int c = 0; c < options->contender_count; c++)
            if (!options->contenders[c]->peer && !results.entries[t][c].finished)
                return false;
    return true;
}

static int run_problems(const race_options *options)
{
    bool failed = false, ran = false;
    for (int i = 0; i < options->problem_count; i++) {
        const char *name = options->problems[i];
        test_problem problem;
        if (race_problem_make(name, &problem)) {
            failed |= !(options->operator_cost ? operator_cost_run
                        : options->scaling     ? scaling_run
                                               : race)(options, name, &problem);
            ran = true;
            problem_free(&problem);
        } else if (!RACE_COMPLEX && problem_needs_data(name)) {
            fprintf(stderr, "%s: skipped, cannot read $PHIMIX_DATA/%s.mtx\n", name, name);
        } else {
            fprintf(stderr, "%s: no such problem\n", name);
            failed = true;
        }
    }
    if (failed)
        return EXIT_FAILURE;
    return ran ? EXIT_SUCCESS : EXIT_SKIPPED;
}

int main(int argc, char **argv)
{
    ranks_start();
    race_options options;
    if (!options_parse(argc, argv, &options))
        return EXIT_FAILURE;
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (options.operator_cost) {
        operator_cost_heading(&options);
    } else if (options.scaling) {
        scaling_heading(&options);
    } else {
        drop_missing_contenders(&options);
        if (options.contender_count == 0)
            return EXIT_SKIPPED;
        warn_of_threads();
        report_heading(&options);
    }
    return run_problems(&options);
}

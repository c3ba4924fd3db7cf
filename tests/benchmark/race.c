#include "race.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cache.h"
#include "clock.h"
#include "machine.h"
#include "support/allocate.h"
#include "support/oracle.h"

/* The ladder of tolerances has the rungs 10^(k/2). */
enum {
    RUNGS_PER_DECADE = 2,
    MOST_TIGHTENINGS = 4 * RUNGS_PER_DECADE,
    /* A cautious solver may reach the target even with a tolerance far above the result. */
    MOST_RUNGS_ABOVE_UNIT = 6 * RUNGS_PER_DECADE,
    /* The error is not monotone in the tolerance, so one miss does not end the search. */
    MISSES_TO_STOP = 2,
    RUNS_IN_A_TURN = 3
};

typedef struct {
    const test_problem *problem;
    problem_cache cache;
    double *reference, *w;
} track;

/* The achieved error, or NaN if the run fails. */
static double attempt(const track *on, const contender *who, double tolerance, outcome *result)
{
    const int64_t n = race_problem_length(on->problem);
    /* No contender may pass on its predecessor's result, or pay for the first touch of w. */
    for (int64_t i = 0; i < n; i++)
        on->w[i] = NAN;
    machine_release_memory();
    if (!who->run(on->problem, tolerance, on->w, result))
        return NAN;
    return relative_error(n, on->w, on->reference);
}

static double norm(int64_t n, const double *x)
{
    double length = 0.0;
    for (int64_t i = 0; i < n; i++)
        length = hypot(length, x[i]);
    return length;
}

/* The tolerance by which this contender would allow an error as large as the result. */
static double tolerance_unit(const track *on, const contender *who)
{
    if (who->tolerance == TOLERANCE_OF_RESULT)
        return 1.0;
    const int64_t n = race_problem_length(on->problem);
    const double input = who->tolerance == TOLERANCE_OF_INPUT ? norm(n, on->problem->v) : 1.0;
    return norm(n, on->reference) / input;
}

static int nearest_rung(double tolerance)
{
    return (int)lround(RUNGS_PER_DECADE * log10(tolerance));
}

static double rung_tolerance(int rung)
{
    return pow(10.0, (double)rung / RUNGS_PER_DECADE);
}

static bool reaches(const track *on, const contender *who, int rung, double target)
{
    outcome unused;
    return attempt(on, who, rung_tolerance(rung), &unused) <= target;
}

/* The loosest rung that reaches the target, or else the tightest that was tried. */
static int search_ladder(const track *on, const contender *who, double target)
{
    const double unit = tolerance_unit(on, who);
    const int first = nearest_rung(target * unit), top = nearest_rung(unit) + MOST_RUNGS_ABOVE_UNIT;
    int loosest = first - 1;
    for (int rung = first; rung < top && rung <= loosest + MISSES_TO_STOP; rung++)
        if (reaches(on, who, rung, target))
            loosest = rung;
    if (loosest < first)
        while (loosest > first - MOST_TIGHTENINGS && !reaches(on, who, loosest, target))
            loosest--;
    return loosest;
}

/* Only a peer's tolerance is kept: phimix may change from one build to the next. */
static double tuned_tolerance(const track *on, const contender *who, double target)
{
    char key[128];
    snprintf(key, sizeof key, "%s-%s-%g", who->name, who->version(), target);
    double tolerance;
    if (who->peer && cache_load(&on->cache, key, 1, &tolerance))
        return tolerance;
    tolerance = rung_tolerance(search_ladder(on, who, target));
    if (who->peer)
        cache_store(&on->cache, key, 1, &tolerance);
    return tolerance;
}

static race_entry enter(const track *on, const contender *who, double target, bool tune)
{
    race_entry entry = {.tolerance = NAN,
                        .best = {.build_seconds = INFINITY, .solve_seconds = INFINITY},
                        .finished = true};
    if (who->tolerance != TOLERANCE_NONE)
        entry.tolerance = tune ? tuned_tolerance(on, who, target) : target;
    return entry;
}

static void time_once(const track *on, const contender *who, race_entry *entry)
{
    outcome result = {0};
    const double error = attempt(on, who, entry->tolerance, &result);
    if (isnan(error)) {
        entry->error = NAN;
        entry->finished = false;
        return;
    }
    result.build_seconds = fmin(result.build_seconds, entry->best.build_seconds);
    result.solve_seconds = fmin(result.solve_seconds, entry->best.solve_seconds);
    entry->best = result;
    entry->error = fmax(entry->error, error);
}

/* A virtual machine may hand idle memory back to its host, and then the first touch costs ten times
 * the usual. So a short run is repeated at once. */
static void take_turn(const track *on, const contender *who, race_entry *entry)
{
    const double start = clock_seconds();
    for (int i = 0; i < RUNS_IN_A_TURN && entry->finished && clock_seconds() - start < 2; i++)
        time_once(on, who, entry);
}

/* Everyone has one turn per round, so that a slow spell of the machine hits all alike. Every
 * other round goes backwards, so that no one always inherits the same caches and heap. */
static void time_round(const track *on, const race_options *options, bool backwards,
                       race_results *results)
{
    for (int t = 0; t < options->target_count; t++)
        for (int turn = 0; turn < options->contender_count; turn++) {
            const int c = backwards ? options->contender_count - 1 - turn : turn;
            race_entry *entry = &results->entries[t][c];
            if (t > 0 && options->contenders[c]->tolerance == TOLERANCE_NONE)
                *entry = results->entries[0][c];
            else if (entry->finished)
                take_turn(on, options->contenders[c], entry);
        }
}

static void find_reference(track *on)
{
    const test_problem *problem = on->problem;
    if (cache_load(&on->cache, "reference", race_problem_length(problem), on->reference))
        return;
    fprintf(stderr, "%s: computing the reference in long double\n", on->cache.problem_name);
    race_problem_reference(problem, on->reference);
    cache_store(&on->cache, "reference", race_problem_length(problem), on->reference);
}

race_results race_run(const race_options *options, const char *name, const test_problem *problem)
{
    track on = {.problem = problem,
                .cache = cache_open(options->cache_folder, name, problem),
                .reference = allocate_zeroed(race_problem_length(problem), sizeof(double)),
                .w = allocate_zeroed(race_problem_length(problem), sizeof(double))};
    find_reference(&on);

    race_results results = {0};
    for (int t = 0; t < options->target_count; t++)
        for (int c = 0; c < options->contender_count; c++)
            results.entries[t][c] =
                enter(&on, options->contenders[c], options->targets[t], options->tune);
    for (int run = 0; run < options->runs; run++)
        time_round(&on, options, run % 2 == 1, &results);
    for (int t = 0; options->tune && t < options->target_count; t++)
        for (int c = 0; c < options->contender_count; c++)
            results.entries[t][c].finished &= results.entries[t][c].error <= options->targets[t];

    free(on.reference);
    free(on.w);
    return results;
}

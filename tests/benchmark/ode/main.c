/* Races the integrators against their peers; see the usage in settings.c. It fails if phimix
 * misses an error, and never because of a time. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "reference.h"
#include "support/allocate.h"
#include "tables.h"

enum {
    EXIT_SKIPPED = 77
};

static bool finished(const ode_settings *s, const curve *c)
{
    if (s->tolerance > 0.0)
        return curve_fastest(c, INFINITY) != NULL;
    for (int e = 0; e < s->error_count; e++)
        if (!curve_fastest(c, s->errors[e]))
            return false;
    return true;
}

static bool race(const ode_settings *s, const char *name)
{
    ode_problem problem;
    if (!ode_problem_make(name, &problem)) {
        fprintf(stderr, "%s: no such problem\n", name);
        return false;
    }
    double *reference = allocate_zeroed(problem.n, sizeof *reference);
    bool passed = reference_find(s->cache_folder, name, &problem, reference);
    if (passed) {
        curve curves[MOST_ENTRANTS];
        curves_measure(s, &problem, reference, curves);
        tables_print(s, name, curves);
        for (int e = 0; e < s->entrant_count; e++)
            passed &= s->entrants[e].integrator->peer || finished(s, &curves[e]);
    }
    free(reference);
    ode_problem_free(&problem);
    return passed;
}

int main(int argc, char **argv)
{
    ode_settings settings;
    if (!settings_parse(argc, argv, &settings))
        return EXIT_FAILURE;
    if (settings.entrant_count == 0)
        return EXIT_SKIPPED;
    setvbuf(stdout, NULL, _IOLBF, 0);
    tables_begin(&settings);
    bool passed = true;
    for (char **name = settings.problems; *name; name++)
        passed &= race(&settings, *name);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

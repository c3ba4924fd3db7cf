/* Races the integrators against their peers; see the usage in settings.c. It fails if phimix
 * misses an error, and never because of a time. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "reference.h"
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

static bool race(const ode_settings *s, const char *name, ode_means *means)
{
    ode_case problem;
    if (!ode_case_make(name, &problem)) {
        fprintf(stderr, "%s: no such problem\n", name);
        return false;
    }
    bool passed = case_find_reference(s->cache_folder, name, &problem);
    if (passed) {
        curve curves[MOST_ENTRANTS];
        curves_measure(s, &problem, curves);
        tables_print(s, name, curves, means);
        for (int e = 0; e < s->entrant_count; e++)
            passed &=
                s->entrants[e].integrator->peer || !curves[e].count || finished(s, &curves[e]);
    }
    ode_case_free(&problem);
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
    ode_means means = {0};
    for (char **name = settings.problems; *name; name++)
        passed &= race(&settings, *name, &means);
    tables_end(&settings, &means);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "routines.h"

bool is_selected(const char *name, int count, char *const *names)
{
    for (int k = 0; k < count; k++)
        if (strcmp(names[k], name) == 0)
            return true;
    return count == 0;
}

double relative_gap(int64_t n, const double *x, const double *y)
{
    double gap = 0, size = 0;
    for (int64_t i = 0; i < n; i++) {
        gap += (x[i] - y[i]) * (x[i] - y[i]);
        size += y[i] * y[i];
    }
    return gap == 0 ? 0 : sqrt(gap / size);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        bool (*run)(int count, char *const *names);
    } races[] = {{"loops", race_loops}, {"single-calls", race_single_calls}, {"stiff", race_stiff}};
    for (size_t k = 0; argc > 1 && k < sizeof races / sizeof *races; k++)
        if (strcmp(argv[1], races[k].name) == 0)
            return !races[k].run(argc - 2, argv + 2);
    (void)fputs("usage: routine-race loops|single-calls|stiff [PROBLEM...]\n", stderr);
    return 2;
}

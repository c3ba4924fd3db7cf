#include "measure.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "benchmark/ode/reference.h"
#include "integrate/references.h"
#include "support/allocate.h"

enum {
    MOST_TINY_STEPS = 3000,
    LARGEST_SMALL_SIDE = 101,
    REFERENCE_STEPS = 20000
};

static const double finest_accuracy = 1e-15;

typedef struct {
    const figure *figure;
    ode_problem problem;
    double *exact, *u;
    FILE *errors, *work;
} study;

/* A NULL y stands for zero. */
static double distance(int64_t n, const double *x, const double *y)
{
    double norm = 0.0;
    for (int64_t i = 0; i < n; i++)
        norm = hypot(norm, y ? x[i] - y[i] : x[i]);
    return norm;
}

/* Small grids can afford classical Runge-Kutta down to rounding level. The large one takes the
 * benchmarks' reference, which is checked against known values and kept in the folder. */
static bool find_reference(study *s, const char *name, const char *folder)
{
    if (s->problem.side > LARGEST_SMALL_SIDE)
        return reference_find(folder, name, &s->problem, s->exact);
    reference_by_rk4(name, REFERENCE_STEPS, s->exact);
    return true;
}

static bool open_csv(const char *folder, const char *name, const char *more_columns, FILE **file)
{
    if (!name)
        return true;
    char path[4096];
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    *file = length < (int)sizeof path ? fopen(path, "w") : NULL;
    if (*file)
        fprintf(*file, "method,variant,steps,error%s\n", more_columns);
    else
        perror(path);
    return *file != NULL;
}

static bool close_csv(FILE *file, const char *name)
{
    if (!file)
        return true;
    const bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return true;
    fprintf(stderr, "cannot write %s\n", name);
    return false;
}

static void record(const study *s, const curve *c, int steps, double error, trial_work work)
{
    const char *method = c->scheme->name, *kind = c->variant->name;
    const double effective =
        (double)work.in_double + (double)work.in_single / 2 + (double)work.in_half / 4;
    printf("%-13s %-10s %-19s %7d steps  error %.2e  %6.2f s\n", s->figure->name, method, kind,
           steps, error, work.seconds);
    if (s->errors)
        fprintf(s->errors, "%s,%s,%d,%.3e\n", method, kind, steps, error);
    if (s->work)
        fprintf(s->work, "%s,%s,%d,%.3e,%" PRId64 ",%" PRId64 ",%" PRId64 ",%.2f,%.3f\n", method,
                kind, steps, error, work.in_double, work.in_single, work.in_half, effective,
                work.seconds);
    fflush(NULL);
}

static bool measure_point(study *s, const curve *c, int steps)
{
    const int64_t n = s->problem.n;
    const double accuracy =
        fmax(c->scheme->accuracy / pow(steps, c->scheme->order), finest_accuracy);
    const trial t = {c->scheme->method, c->variant, steps,
                     accuracy * distance(n, s->problem.u0, NULL) / steps};
    trial_work work;
    if (!trial_run(&s->problem, &t, s->u, &work)) {
        fprintf(stderr, "%s: %s, %s, %d steps: %s\n", s->figure->name, c->scheme->name,
                c->variant->name, steps, phimix_last_error());
        return false;
    }
    const double error = s->figure->absolute_2_norm ? distance(n, s->u, s->exact)
                                                    : max_norm_error(n, s->u, s->exact);
    record(s, c, steps, work.diverged ? INFINITY : error, work);
    return true;
}

/* A point that fails is left out, and the rest still run. */
static bool measure_curves(study *s, extent how_far)
{
    bool complete = true;
    for (const curve *c = s->figure->curves; c->scheme; c++) {
        int most = how_far == EXTENT_LONG ? c->most_steps_if_long : c->most_steps;
        if (how_far == EXTENT_TINY && most > MOST_TINY_STEPS)
            most = MOST_TINY_STEPS;
        for (const int *steps = c->scheme->steps; *steps && *steps <= most; steps++)
            complete &= measure_point(s, c, *steps);
    }
    return complete;
}

bool measure_figure(const figure *f, extent how_far, const char *folder)
{
    const char *name = how_far == EXTENT_TINY ? "adr21" : f->problem;
    study s = {.figure = f};
    if (!ode_problem_make(name, &s.problem)) {
        fprintf(stderr, "%s: there is no problem %s\n", f->name, name);
        return false;
    }
    s.exact = allocate_zeroed(2 * s.problem.n, sizeof *s.exact);
    s.u = s.exact + s.problem.n;
    bool complete =
        open_csv(folder, f->error_file, "", &s.errors) &&
        open_csv(folder, f->work_file, ",double,single,half,effective,seconds", &s.work) &&
        find_reference(&s, name, folder) && measure_curves(&s, how_far);
    complete &= close_csv(s.errors, f->error_file);
    complete &= close_csv(s.work, f->work_file);
    free(s.exact);
    ode_problem_free(&s.problem);
    return complete;
}

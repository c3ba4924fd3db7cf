#include "curves.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "benchmark/clock.h"
#include "benchmark/machine.h"
#include "support/allocate.h"

enum {
    RUNS_IN_A_TURN = 10,
    MANY_UNKNOWNS = 10000 /* a race takes long enough to show its progress */
};

static const double turn_seconds = 0.3;  /* a shorter run is repeated at once, on warm memory */
static const double long_seconds = 20.0; /* a longer run ends its ladder */
static const double full_ladder_error = 1e-10;
static const double timing_noise = 1.05;

typedef struct {
    const ode_settings *settings;
    ode_case *problem;
    double *u;
} course;

const curve_point *curve_fastest(const curve *c, double error)
{
    const curve_point *best = NULL;
    for (const curve_point *p = c->points; p < c->points + c->count; p++)
        if (p->error <= error && (!best || p->work.seconds < best->work.seconds))
            best = p;
    return best;
}

static void time_point(const course *on, const entrant *who, curve_point *point)
{
    const ode_request request = {point->tolerance, case_atol(on->problem, point->tolerance),
                                 on->settings->stop_time, who->method};
    const double start = clock_seconds();
    for (int i = 0; i < RUNS_IN_A_TURN && clock_seconds() - start < turn_seconds; i++) {
        ode_work work = {0};
        for (int64_t k = 0; k < on->problem->base.n; k++)
            on->u[k] = NAN; /* so that no one inherits a result */
        machine_release_memory();
        const bool solved = who->integrator->run(on->problem, request, on->u, &work);
        const double error = solved ? case_error(on->problem, point->tolerance, on->u) : NAN;
        if (isnan(error)) {
            point->error = NAN;
            return;
        }
        point->error = fmax(point->error, error);
        if (work.seconds < point->work.seconds)
            point->work = work;
    }
}

/* A ladder goes one rung past its last error, since a tighter tolerance is sometimes faster. */
static bool goes_on(const ode_settings *s, const curve *c)
{
    double last_error = s->short_ladder ? 1.0 : full_ladder_error;
    for (int e = 0; e < s->error_count; e++)
        last_error = fmin(last_error, s->errors[e]);
    for (int i = 0; i < c->count; i++) {
        const curve_point *p = &c->points[i];
        if ((i < c->count - 1 && p->error <= last_error) ||
            (!isnan(p->error) && p->work.seconds > long_seconds))
            return false;
    }
    return true;
}

static bool deserves_repeat(const ode_settings *s, const curve *c, const curve_point *p)
{
    if (!s->short_ladder || s->tolerance > 0.0)
        return !isnan(p->error);
    for (int e = 0; e < s->error_count; e++)
        if (p->error <= s->errors[e] &&
            p->work.seconds <= timing_noise * curve_fastest(c, s->errors[e])->work.seconds)
            return true;
    return false;
}

/* The entrants take turns on each rung, so that a slow spell of the machine hits all alike. */
static void first_round(const course *on, curve *curves)
{
    const ode_settings *s = on->settings;
    const bool ladder = s->tolerance == 0.0;
    for (int rung = 0; rung < (ladder ? RUNGS : 1); rung++)
        for (int e = 0; e < s->entrant_count; e++) {
            const integrator *const who = s->entrants[e].integrator;
            if ((who->suits && !who->suits(on->problem)) || !goes_on(s, &curves[e]))
                continue;
            curve_point *point = &curves[e].points[curves[e].count++];
            *point =
                (curve_point){.tolerance = ladder ? pow(10.0, -2.0 - 0.5 * rung) : s->tolerance,
                              .work.seconds = INFINITY};
            time_point(on, &s->entrants[e], point);
            if (ladder && on->problem->base.n >= MANY_UNKNOWNS)
                fprintf(stderr, "%s at %.1e: error %.1e in %.2f s\n", s->entrants[e].name,
                        point->tolerance, point->error, point->work.seconds);
        }
}

void curves_measure(const ode_settings *settings, ode_case *problem, curve *curves)
{
    const course on = {settings, problem, allocate_zeroed(problem->base.n, sizeof(double))};
    for (int e = 0; e < settings->entrant_count; e++)
        curves[e].count = 0;
    first_round(&on, curves);
    for (int round = 1; round < settings->runs; round++)
        for (int rung = 0; rung < RUNGS; rung++)
            for (int e = 0; e < settings->entrant_count; e++) {
                curve_point *point = &curves[e].points[rung];
                if (rung < curves[e].count && deserves_repeat(settings, &curves[e], point))
                    time_point(&on, &settings->entrants[e], point);
            }
    free(on.u);
}

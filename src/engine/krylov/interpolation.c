#include "engine/krylov/interpolation.h"

#include <float.h>

/* Under a tight memory limit, the basis comes first. */
void phimix_lay_out_interpolation(phimix_interpolation *self, const phimix_problem *problem,
                                  int vectors, phimix_arena *arena, phimix_vector_room *room)
{
    const phimix_team *const team = &problem->system.team;
    const double limit = (double)problem->settings->memory_limit,
                 bytes =
                     phimix_busiest_padded_rows(&problem->system) * team->width * sizeof(double);
    const bool together = problem->most_times >= (int64_t)2 * OUTPUTS_IN_PASS &&
                          (limit == 0 || limit > 2 * problem->most_vectors * bytes);
    self->capacity = together ? OUTPUTS_IN_PASS : 1;
    self->coefficients = phimix_arena_take(arena, together ? (int64_t)OUTPUTS_IN_PASS * vectors : 0,
                                           team->width * sizeof(double));
    for (int i = 1; i < self->capacity; i++)
        self->room[i] =
            phimix_take_vectors(room, phimix_vector_extent(team), team->width * sizeof(double));
}

static bool trace(phimix_stepper *s, double time)
{
    phimix_trace(&s->path, &s->basis, time, phimix_may_grow(&s->goal, time));
    return s->path.panels == PHIMIX_PANELS;
}

static const double *trace_alone(phimix_stepper *s, double time, phimix_estimate *estimate)
{
    *estimate = trace(s, time)
                    ? phimix_estimate_step(&s->basis, &s->path, &s->goal, PHIMIX_PANELS, s->weights)
                    : (phimix_estimate){.step.errors.truncation = INFINITY};
    return phimix_trajectory_at(&s->path, s->path.panels);
}

/* At whose end a time lies, or before it. */
static int panel_of(const phimix_trajectory *path, double time)
{
    return (int)fmin(ceil(time / path->span * PHIMIX_PANELS), PHIMIX_PANELS);
}

static bool is_smooth(const phimix_trajectory *path, int from)
{
    for (int i = from; i <= PHIMIX_PANELS; i++)
        if (path->norm[i] > CHANGE_IN_SHARED_PANEL * path->norm[i - 1] ||
            path->norm[i - 1] > CHANGE_IN_SHARED_PANEL * path->norm[i])
            return false;
    return true;
}

static bool share_trace(phimix_interpolation *self, phimix_stepper *s, double time)
{
    const phimix_time_span *const span = self->span;
    const double reach = fmin(REACH_OF_SHARED_TRACE * time, s->estimate.step.length);
    const phimix_output *end = span->output;
    while (phimix_is_interior(span, end, phimix_substep_end(span, reach)))
        end++;
    if (end - span->output < OUTPUTS_TO_SHARE || time == 0)
        return false;
    self->may_share =
        trace(s, phimix_time_until(span, end - 1)) && is_smooth(&s->path, panel_of(&s->path, time));
    if (!self->may_share)
        return false;
    const int before = panel_of(&s->path, time) - 1;
    self->end = end;
    self->panel = 0;
    self->y = phimix_trajectory_at(&s->path, before);
    self->origin = s->path.span / PHIMIX_PANELS * before;
    self->gap = 0;
    self->taken = 0;
    return true;
}

/* Within the rounding of the outputs' own times. */
static bool is_same_time(const phimix_time_span *span, double a, double b)
{
    return fabs(a - b) <= 4 * DBL_EPSILON * (span->now + b);
}

static void follow_to(phimix_interpolation *self, phimix_stepper *s, const phimix_output *output,
                      double time)
{
    const phimix_time_span *const span = self->span;
    if (self->gap == 0 ||
        !is_same_time(span, self->origin + (double)(self->taken + 1) * self->gap, time)) {
        self->origin += (double)self->taken * self->gap;
        self->taken = 0;
        const double left = (double)(self->end - output);
        const double mean_gap = (s->path.span - self->origin) / left;
        const bool even = is_same_time(span, self->origin + mean_gap, time);
        self->gap = fmax(even ? mean_gap : time - self->origin, 0);
        phimix_propagator_start(&self->propagator, &s->basis, self->gap,
                                even ? (int)fmin(left, INT_MAX) : 1, s->path.work);
    }
    double *const next = phimix_spare_row(&s->path, self->y == phimix_spare_row(&s->path, 0));
    phimix_propagate(&self->propagator, self->y, next, NULL);
    phimix_group_share(s->basis.system->team.group, next, self->propagator.order);
    self->y = next;
    self->taken++;
}

/* The errors at the end of the panel, in proportion to the solution. */
static const double *follow_trace(phimix_interpolation *self, phimix_stepper *s,
                                  const phimix_output *output, phimix_estimate *estimate)
{
    const double time = phimix_time_until(self->span, output);
    const int panel = panel_of(&s->path, time);
    if (panel != self->panel)
        self->estimate = phimix_estimate_step(&s->basis, &s->path, &s->goal, panel, s->weights);
    self->panel = panel;
    follow_to(self, s, output, time);

    const double ratio = phimix_norm(self->propagator.order, self->y) / s->path.norm[panel];
    *estimate = self->estimate;
    phimix_step_errors *const step = &estimate->step;
    step->length = time;
    step->spacing = time / panel;
    step->errors = phimix_errors_times(step->errors, ratio);
    step->seen_carry *= ratio;
    step->safe_carry *= ratio;
    estimate->size *= ratio;
    return self->y;
}

/* An early output needs only the first vectors, unless its norm hides what the user wants. */
static double allow_for_negligible(const phimix_stepper *s, phimix_estimate *estimate)
{
    const double spare = NEGLIGIBLE_IN_BUDGET * s->shrinkage *
                         phimix_budget(&s->goal, &estimate->step, estimate->size);
    const double negligible =
        s->basis.system->unit ? 0 : fmin(spare, NEGLIGIBLE_IN_SIZE * estimate->size);
    estimate->step.errors.truncation += negligible;
    return negligible;
}

static void form_together(phimix_interpolation *self, phimix_stepper *s)
{
    phimix_arnoldi *const k = &s->basis;
    const phimix_output *const first = self->span->output;
    phimix_combinations sums = {0};
    double square[OUTPUTS_IN_PASS];
    self->room[0] = k->system->z[PHIMIX_DOUBLE];
    self->count = self->end - first < self->capacity ? (int)(self->end - first) : self->capacity;
    for (int i = 0; i < self->count; i++) {
        const double *const y = follow_trace(self, s, first + i, self->own_estimate + i);
        const double negligible = allow_for_negligible(s, self->own_estimate + i);
        double *const c = self->coefficients + (int64_t)i * k->capacity * k->system->team.width;
        const int terms = phimix_arnoldi_coefficients(k, y, negligible, c, &self->head[i].scale);
        sums.terms = terms > sums.terms ? terms : sums.terms;
        sums.c[sums.count] = c;
        sums.out[sums.count++] = self->head[i].data = self->room[i];
    }
    phimix_combine_together(&k->system->team, &sums, k->vector, square);
    phimix_group_combine(k->system->team.group, square, self->count, 0);
    for (int i = 0; i < self->count; i++)
        self->head[i].norm = sqrt(square[i]);
    self->next = 0;
    k->stale = true;
}

phimix_scaled phimix_interpolate(phimix_interpolation *self, phimix_stepper *s, double time,
                                 phimix_estimate *estimate)
{
    const bool shared = (self->end && self->span->output < self->end) ||
                        (self->may_share && share_trace(self, s, time));
    if (shared && self->capacity > 1) {
        if (self->next == self->count)
            form_together(self, s);
        *estimate = self->own_estimate[self->next];
        return self->head[self->next++];
    }
    const double *const y = shared ? follow_trace(self, s, self->span->output, estimate)
                                   : trace_alone(s, time, estimate);
    return phimix_arnoldi_combine(&s->basis, y, allow_for_negligible(s, estimate));
}

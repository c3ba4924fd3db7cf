/* The outputs within the step just taken. A few get a trace each. Many share one, and y goes from
 * each to the next, by one propagator where they are evenly spaced; several are then formed in one
 * pass over the basis. */
#ifndef PHIMIX_ENGINE_KRYLOV_INTERPOLATION_H
#define PHIMIX_ENGINE_KRYLOV_INTERPOLATION_H

#include "arnoldi/propagator.h"
#include "engine/krylov/step.h"
#include "engine/krylov/tuning.h"

typedef struct {
    const phimix_time_span *span;
    bool may_share;
    const phimix_output *end; /* of the outputs that share the trace; NULL if none do */
    int panel;                /* that the estimate is for */
    phimix_estimate estimate;

    /* y is at the time origin + taken gap. */
    double *y;
    double origin, gap;
    int64_t taken;
    phimix_propagator propagator;

    /* The outputs of the latest pass. The first lies where the latest product was. */
    int capacity, count, next;
    double *coefficients, *room[OUTPUTS_IN_PASS];
    phimix_scaled head[OUTPUTS_IN_PASS];
    phimix_estimate own_estimate[OUTPUTS_IN_PASS];
} phimix_interpolation;

/* For a basis of so many vectors. */
void phimix_lay_out_interpolation(phimix_interpolation *self, const phimix_problem *problem,
                                  int vectors, phimix_arena *arena, phimix_vector_room *room);

/* After each step. */
static inline void phimix_start_interpolation(phimix_interpolation *self)
{
    self->may_share = true;
    self->end = NULL;
    self->count = self->next = 0;
}

/* The head for the span's next output, which is at `time`, with its estimate. */
phimix_scaled phimix_interpolate(phimix_interpolation *self, phimix_stepper *s, double time,
                                 phimix_estimate *estimate);

#endif

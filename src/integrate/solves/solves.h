/* Solves with M - gamma J, for the implicit steppers. */
#ifndef PHIMIX_INTEGRATE_SOLVES_SOLVES_H
#define PHIMIX_INTEGRATE_SOLVES_SOLVES_H

#include "integrate/solves/border.h"
#include "integrate/stepper.h"

enum {
    PHIMIX_IMPLICIT_STAGES = 8 /* the solves that one set of factors is planned for */
};

struct phimix_stage_solves {
    phimix_time_step *step;
    phimix_model *model;
    double *spare;
    phimix_linsolve solves;
    phimix_border border;
    uint64_t structure; /* of the model, for which those hold */

    /* A tiny system keeps its plan, since choosing would take a fifth of a step. */
    phimix_solve_need need;
    phimix_solve_plan plan;
    const phimix_rows *planned_rows;
    bool is_settled;

    uint64_t stamp; /* of the linearisation that is factorised; 0 if there is none */
    bool iterates;
    bool fresh; /* for the user's preconditioner */
};

/* NULL if the arena only measures. */
phimix_stage_solves *phimix_lay_out_solves(phimix_time_step *step, phimix_arena *arena);
void phimix_release_solves(phimix_stage_solves *self);

/* Its cycles are infinite where there is nothing to precondition with. */
phimix_solve_plan phimix_plan_stages(phimix_stage_solves *self, double gamma);

/* A negative determinant shows a mode that grows faster than 1 / gamma. The solves would damp it,
 * and no estimate sees that while it is below atol, so the step fails. */
phimix_status phimix_prepare_stages(phimix_stage_solves *self, double gamma);

/* x <- inverse(M - gamma J) x */
phimix_status phimix_solve_stage(phimix_stage_solves *self, double *x);

#endif

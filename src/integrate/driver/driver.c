#include "integrate/driver/driver.h"

#include <string.h>

#include "base/error.h"

phimix_status phimix_state_at(phimix_ode *ode, double t, double *u)
{
    if (t == ode->step.end.t) {
        memcpy(u, ode->step.end.u, (size_t)ode->model.n * sizeof *u);
        return PHIMIX_OK;
    }
    const double cycles = ode->model.learnt.cycles;
    PHIMIX_TRY(ode->stepper->output(ode->self, t, u));
    ode->model.learnt.cycles = ode->control.is_complete ? cycles : ode->model.learnt.cycles;
    phimix_keep_invariants_within(&ode->invariants, &ode->step, u);
    phimix_clip_negatives(&ode->model, u);
    return PHIMIX_OK;
}

void phimix_ode_go_back(phimix_ode *ode)
{
    memcpy(ode->step.end.u, ode->reported, (size_t)ode->model.n * sizeof(double));
    memset(ode->step.carry, 0, (size_t)ode->model.n * sizeof(double));
    ode->step.end.t = ode->reported_time;
    ode->direction = ode->probe_wait = ode->step.shocks = 0;
    ode->continues = false;
    ode->model.jacobian.is_known = ode->model.jacobian.has_full = false;
    ode->control = (phimix_control){0};
    ode->roots.sampled = ode->model.holds_any = ode->has_depths = ode->along.has_slope = false;
}

void phimix_ode_resume(phimix_ode *ode)
{
    if (!ode->started)
        return;
    phimix_ode_go_back(ode);
    ode->start_time = ode->reported_time;
    ode->model.learnt = (phimix_learnt){0};
    ode->invariants = (phimix_invariants){ode->invariants.laws, .origin = ode->invariants.origin};
    ode->switching.structure = ode->step.index = ode->invariants.laws.count = 0;
    ode->along.panel = 0;
    ode->stiffness = (phimix_stiffness){0};
}

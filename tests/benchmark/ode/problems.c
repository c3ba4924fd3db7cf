#include "problems.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "integrator.h"
#include "reference.h"
#include "support/allocate.h"

static int rhs(double t, const double *u, double *f, void *problem)
{
    return stiff_rhs(t, u, f, &((ode_case *)problem)->stiff);
}

static int jacobian(double t, const double *u, const double *f, double *value, void *problem)
{
    return stiff_jacobian(t, u, f, value, &((ode_case *)problem)->stiff);
}

bool ode_case_make(const char *name, ode_case *out)
{
    *out = (ode_case){0};
    if (!stiff_make(name, &out->stiff))
        return ode_problem_make(name, &out->base);
    const stiff_definition *const is = out->stiff.is;
    out->base = (ode_problem){.n = is->n,
                              .u0 = allocate_zeroed(is->n, sizeof(double)),
                              .t_end = is->t_end,
                              .autonomous = !is->driven,
                              .rhs = rhs,
                              .jacobian = jacobian,
                              .pattern = out->stiff.pattern};
    stiff_start(&out->stiff, out->base.u0);
    return true;
}

void ode_case_free(ode_case *p)
{
    free(p->reference);
    if (p->stiff.is) {
        free(p->base.u0);
        stiff_free(&p->stiff);
    } else {
        ode_problem_free(&p->base);
    }
}

bool case_find_reference(const char *cache_folder, const char *name, ode_case *p)
{
    if (p->stiff.is && p->stiff.is->known)
        return true;
    p->reference = allocate_zeroed(p->base.n, sizeof *p->reference);
    if (!p->stiff.is)
        return reference_find(cache_folder, name, &p->base, p->reference);
    const double rtol = 1e-11;
    const ode_request tight = {rtol, case_atol(p, rtol), .stop_time = true};
    if (integrator_cvode_best.version() &&
        integrator_cvode_best.run(p, tight, p->reference, &(ode_work){0}))
        return true;
    fprintf(stderr, "%s: the reference needs a run of CVODE\n", name);
    return false;
}

double case_next_stop(ode_case *p, double t)
{
    return p->stiff.is ? stiff_next_stop(&p->stiff, t) : p->base.t_end;
}

double case_atol(const ode_case *p, double rtol)
{
    return p->stiff.is ? stiff_atol(&p->stiff, rtol) : 1e-3 * rtol;
}

double case_error(const ode_case *p, double rtol, const double *u)
{
    if (!p->stiff.is)
        return max_norm_error(p->base.n, u, p->reference);
    const double error = stiff_error(&p->stiff, rtol, u, p->reference);
    return isfinite(error) ? error : NAN;
}

/* SUNDIALS: CVODE's BDF and ARKODE's RKC. Neither has a use for knowing that f is autonomous. */
#include "integrator.h"

#if HAVE_SUNDIALS

#include <arkode/arkode_lsrkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "benchmark/clock.h"
#include "reference.h"
#include "support/allocate.h"

enum {
    GMRES_VECTORS = 20,
    MOST_STEPS = 10000000,
    FEW_UNKNOWNS = 200
};

typedef struct {
    ode_problem *problem;
    double *values; /* room for the Jacobian */
    int64_t jacobians;
    SUNContext context;
    N_Vector u;
    SUNMatrix matrix;
    SUNLinearSolver linear_solver;
    double start;
} attempt;

static int rhs(double t, N_Vector u, N_Vector f, void *data)
{
    ode_problem *p = ((attempt *)data)->problem;
    return p->rhs(t, NV_DATA_S(u), NV_DATA_S(f), p);
}

static int product(N_Vector v, N_Vector jv, double t, N_Vector u, N_Vector f, void *data,
                   N_Vector spare)
{
    (void)spare;
    ode_problem *p = ((attempt *)data)->problem;
    return p->jacobian_product(t, NV_DATA_S(u), NV_DATA_S(f), NV_DATA_S(v), NV_DATA_S(jv), p);
}

static int dense_jacobian(double t, N_Vector u, N_Vector f, SUNMatrix j, void *data,
                          N_Vector spare1, N_Vector spare2, N_Vector spare3)
{
    (void)spare1, (void)spare2, (void)spare3;
    attempt *a = data;
    ode_problem *p = a->problem;
    a->jacobians++;
    const int status = p->jacobian(t, NV_DATA_S(u), NV_DATA_S(f), a->values, p);
    for (int64_t i = 0; i < p->n; i++)
        for (int64_t k = p->pattern.row_start[i]; k < p->pattern.row_start[i + 1]; k++)
            SM_ELEMENT_D(j, i, p->pattern.column[k]) = a->values[k];
    return status;
}

static int dominant_eigenvalue(double t, N_Vector u, N_Vector f, double *real, double *imaginary,
                               void *data, N_Vector spare1, N_Vector spare2, N_Vector spare3)
{
    (void)f, (void)spare1, (void)spare2, (void)spare3;
    attempt *a = data;
    a->jacobians++;
    *real = -spectral_radius_bound(a->problem, t, NV_DATA_S(u), a->values);
    *imaginary = 0.0;
    return 0;
}

/* Starts the clock once what belongs to the process, or to this wrapper, is ready. */
static bool begin(attempt *a, ode_problem *p, double *u)
{
    const int64_t entries = p->pattern.row_start[p->n];
    *a = (attempt){.problem = p, .values = allocate_zeroed(entries, sizeof(double))};
    memcpy(a->values, p->pattern.value, (size_t)entries * sizeof(double));
    if (SUNContext_Create(SUN_COMM_NULL, &a->context))
        return false;
    /* A build with profiling would otherwise read the clock around every vector operation. */
    SUNContext_SetProfiler(a->context, NULL);

    a->start = clock_seconds();
    memcpy(u, p->u0, (size_t)p->n * sizeof *u);
    a->u = N_VMake_Serial((sunindextype)p->n, u, a->context);
    return a->u && !N_VEnableFusedOps_Serial(a->u, SUNTRUE);
}

static void end(attempt *a)
{
    SUNLinSolFree(a->linear_solver);
    SUNMatDestroy(a->matrix);
    N_VDestroy(a->u);
    SUNContext_Free(&a->context);
    free(a->values);
}

static bool attach_gmres(void *cvode, attempt *a)
{
    a->linear_solver = SUNLinSol_SPGMR(a->u, SUN_PREC_NONE, GMRES_VECTORS, a->context);
    return !CVodeSetLinearSolver(cvode, a->linear_solver, NULL) &&
           !CVodeSetJacTimes(cvode, NULL, product);
}

static bool attach_dense(void *cvode, attempt *a)
{
    const sunindextype n = (sunindextype)a->problem->n;
    a->matrix = SUNDenseMatrix(n, n, a->context);
    a->linear_solver = a->matrix ? SUNLinSol_Dense(a->u, a->matrix, a->context) : NULL;
    return !CVodeSetLinearSolver(cvode, a->linear_solver, a->matrix) &&
           !CVodeSetJacFn(cvode, dense_jacobian);
}

static long count(int (*getter)(void *, long *), void *memory)
{
    long value = 0;
    getter(memory, &value);
    return value;
}

static bool run_cvode(bool (*attach)(void *, attempt *), ode_problem *p, ode_request request,
                      double *u, ode_work *work)
{
    attempt a;
    double reached;
    void *cvode = begin(&a, p, u) ? CVodeCreate(CV_BDF, a.context) : NULL;
    const bool solved = cvode && !CVodeInit(cvode, rhs, 0.0, a.u) && !CVodeSetUserData(cvode, &a) &&
                        !CVodeSStolerances(cvode, request.rtol, request.atol) &&
                        !CVodeSetMaxNumSteps(cvode, MOST_STEPS) && attach(cvode, &a) &&
                        !(request.stop_time && CVodeSetStopTime(cvode, p->t_end)) &&
                        CVode(cvode, p->t_end, a.u, &reached, CV_NORMAL) >= 0;
    const double seconds = clock_seconds() - a.start;
    if (solved)
        *work = (ode_work){.seconds = seconds,
                           .steps = count(CVodeGetNumSteps, cvode),
                           .rejected = count(CVodeGetNumErrTestFails, cvode) +
                                       count(CVodeGetNumStepSolveFails, cvode),
                           .rhs_calls = count(CVodeGetNumRhsEvals, cvode),
                           .jacobians = a.jacobians,
                           .products = {count(CVodeGetNumJtimesEvals, cvode)}};
    CVodeFree(&cvode);
    end(&a);
    return solved;
}

static bool run_gmres(ode_problem *p, ode_request request, double *u, ode_work *work)
{
    return run_cvode(attach_gmres, p, request, u, work);
}

static bool run_dense(ode_problem *p, ode_request request, double *u, ode_work *work)
{
    return run_cvode(attach_dense, p, request, u, work);
}

/* Where the bound is cheap it is renewed at every step, since a stale one costs rejections. */
static bool run_rkc(ode_problem *p, ode_request request, double *u, ode_work *work)
{
    attempt a;
    double reached;
    long rhs_calls = 0;
    void *rkc = begin(&a, p, u) ? LSRKStepCreateSTS(rhs, 0.0, a.u, a.context) : NULL;
    const bool solved = rkc && !LSRKStepSetSTSMethod(rkc, ARKODE_LSRK_RKC_2) &&
                        !ARKodeSetUserData(rkc, &a) &&
                        !LSRKStepSetDomEigFn(rkc, dominant_eigenvalue) &&
                        !(p->n <= FEW_UNKNOWNS && LSRKStepSetDomEigFrequency(rkc, 1)) &&
                        !ARKodeSStolerances(rkc, request.rtol, request.atol) &&
                        !ARKodeSetMaxNumSteps(rkc, MOST_STEPS) &&
                        !(request.stop_time && ARKodeSetStopTime(rkc, p->t_end)) &&
                        ARKodeEvolve(rkc, p->t_end, a.u, &reached, ARK_NORMAL) >= 0;
    const double seconds = clock_seconds() - a.start;
    if (solved) {
        ARKodeGetNumRhsEvals(rkc, 0, &rhs_calls);
        *work = (ode_work){.seconds = seconds,
                           .steps = count(ARKodeGetNumSteps, rkc),
                           .rejected = count(ARKodeGetNumErrTestFails, rkc),
                           .rhs_calls = rhs_calls,
                           .jacobians = a.jacobians};
    }
    ARKodeFree(&rkc);
    end(&a);
    return solved;
}

static const char *version(void)
{
    return SUNDIALS_VERSION;
}

const integrator integrator_cvode = {"cvode-gmres", true, 0, version, run_gmres};
const integrator integrator_cvode_dense = {"cvode-dense", true, FEW_UNKNOWNS, version, run_dense};
const integrator integrator_rkc = {"rkc", true, 0, version, run_rkc};

#else

#include <stddef.h>

static const char *missing(void)
{
    return NULL;
}

const integrator integrator_cvode = {"cvode-gmres", true, 0, missing, NULL};
const integrator integrator_cvode_dense = {"cvode-dense", true, 0, missing, NULL};
const integrator integrator_rkc = {"rkc", true, 0, missing, NULL};

#endif

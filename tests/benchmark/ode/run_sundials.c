/* SUNDIALS: CVODE's BDF and ARKODE's RKC. Neither has a use for knowing that f is autonomous. */
#include "integrator.h"

#if HAVE_SUNDIALS

#include <arkode/arkode_lsrkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#if HAVE_SUNDIALS_KLU
#include <sunlinsol/sunlinsol_klu.h>
#endif

#include "benchmark/clock.h"
#include "reference.h"
#include "support/allocate.h"

enum {
    GMRES_VECTORS = 20,
    PRECONDITIONED_VECTORS = 10,
    MOST_STEPS = 50000, /* at a loose tolerance, CVODE can diverge in ever shorter steps */
    FEW_UNKNOWNS = 200
};

typedef struct {
    ode_problem *problem;
    const stiff_definition *stiff; /* or NULL */
    double *values;                /* room for the Jacobian */
    int64_t jacobians;
    SUNContext context;
    N_Vector u;
    SUNMatrix matrix;
    SUNLinearSolver linear_solver;
    double **block; /* by columns: the factors of I - gamma J within each cell */
    sunindextype *pivot;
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

static int find_values(attempt *a, double t, N_Vector u)
{
    a->jacobians++;
    return a->problem->jacobian(t, NV_DATA_S(u), NULL, a->values, a->problem);
}

static int fill_matrix(double t, N_Vector u, N_Vector f, SUNMatrix j, void *data, N_Vector spare1,
                       N_Vector spare2, N_Vector spare3)
{
    (void)f, (void)spare1, (void)spare2, (void)spare3;
    attempt *a = data;
    const csr_matrix *const pattern = &a->problem->pattern;
    const SUNMatrix_ID form = SUNMatGetID(j);
    const int status = find_values(a, t, u);
    for (int64_t i = 0; i < pattern->n; i++)
        for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1]; k++)
            if (form == SUNMATRIX_DENSE) {
                SM_ELEMENT_D(j, i, pattern->column[k]) = a->values[k];
            } else if (form == SUNMATRIX_BAND) {
                SM_ELEMENT_B(j, i, pattern->column[k]) = a->values[k];
            } else {
                SM_DATA_S(j)[k] = a->values[k];
                SM_INDEXVALS_S(j)[k] = (sunindextype)pattern->column[k];
            }
    for (int64_t i = 0; form == SUNMATRIX_SPARSE && i <= pattern->n; i++)
        SM_INDEXPTRS_S(j)[i] = (sunindextype)pattern->row_start[i];
    return status;
}

static int factor_cells(double t, N_Vector u, N_Vector f, int may_reuse, int *renewed, double gamma,
                        void *data)
{
    (void)f;
    attempt *a = data;
    const csr_matrix *const pattern = &a->problem->pattern;
    const int width = a->stiff->width;
    *renewed = !may_reuse;
    int status = may_reuse ? 0 : find_values(a, t, u);
    memset(a->block[0], 0, (size_t)pattern->n * width * sizeof(double));
    for (int first = 0; first < pattern->n && !status; first += width) {
        for (int i = 0; i < width; i++) {
            a->block[first + i][i] = 1;
            for (int64_t k = pattern->row_start[first + i]; k < pattern->row_start[first + i + 1];
                 k++)
                if (pattern->column[k] >= first && pattern->column[k] < first + width)
                    a->block[pattern->column[k]][i] -= gamma * a->values[k];
        }
        status = SUNDlsMat_denseGETRF(a->block + first, width, width, a->pivot + first) != 0;
    }
    return status;
}

static int solve_cells(double t, N_Vector u, N_Vector f, N_Vector b, N_Vector x, double gamma,
                       double delta, int side, void *data)
{
    (void)t, (void)u, (void)f, (void)gamma, (void)delta, (void)side;
    const attempt *a = data;
    N_VScale(1, b, x);
    for (int64_t first = 0; first < a->problem->n; first += a->stiff->width)
        SUNDlsMat_denseGETRS(a->block + first, a->stiff->width, a->pivot + first,
                             NV_DATA_S(x) + first);
    return 0;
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
static bool begin(attempt *a, ode_case *problem, double *u)
{
    ode_problem *const p = &problem->base;
    const int64_t entries = p->pattern.row_start[p->n];
    *a = (attempt){.problem = p,
                   .stiff = problem->stiff.is,
                   .values = allocate_zeroed(entries, sizeof(double))};
    memcpy(a->values, p->pattern.value, (size_t)entries * sizeof(double));
    if (SUNContext_Create(SUN_COMM_NULL, &a->context))
        return false;
    /* A build with profiling would otherwise read the clock around every vector operation. */
    SUNContext_SetProfiler(a->context, NULL);
    SUNContext_ClearErrHandlers(a->context);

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
    if (a->block)
        SUNDlsMat_destroyMat(a->block);
    free(a->pivot);
    free(a->values);
}

static bool attach_gmres(void *cvode, attempt *a)
{
    a->linear_solver = SUNLinSol_SPGMR(a->u, SUN_PREC_NONE, GMRES_VECTORS, a->context);
    return !CVodeSetLinearSolver(cvode, a->linear_solver, NULL) &&
           !CVodeSetJacTimes(cvode, NULL, product);
}

static bool attach_by_cells(void *cvode, attempt *a)
{
    a->block = SUNDlsMat_newDenseMat(a->stiff->width, a->stiff->n);
    a->pivot = allocate_zeroed(a->stiff->n, sizeof *a->pivot);
    a->linear_solver = SUNLinSol_SPGMR(a->u, SUN_PREC_LEFT, PRECONDITIONED_VECTORS, a->context);
    return a->block && !CVodeSetLinearSolver(cvode, a->linear_solver, NULL) &&
           !CVodeSetPreconditioner(cvode, factor_cells, solve_cells);
}

static bool attach_best(void *cvode, attempt *a)
{
    const sunindextype n = (sunindextype)a->problem->n;
    switch (a->stiff ? a->stiff->solver : SOLVE_DENSE) {
    case SOLVE_BY_CELLS:
        return attach_by_cells(cvode, a);
    case SOLVE_BAND:
        a->matrix = SUNBandMatrix(n, a->stiff->width, a->stiff->width, a->context);
        a->linear_solver = a->matrix ? SUNLinSol_Band(a->u, a->matrix, a->context) : NULL;
        break;
#if HAVE_SUNDIALS_KLU
    case SOLVE_SPARSE:
        a->matrix = SUNSparseMatrix(n, n, (sunindextype)a->problem->pattern.row_start[n], CSR_MAT,
                                    a->context);
        a->linear_solver = a->matrix ? SUNLinSol_KLU(a->u, a->matrix, a->context) : NULL;
        break;
#endif
    default:
        a->matrix = SUNDenseMatrix(n, n, a->context);
        a->linear_solver = a->matrix ? SUNLinSol_Dense(a->u, a->matrix, a->context) : NULL;
    }
    return !CVodeSetLinearSolver(cvode, a->linear_solver, a->matrix) &&
           !CVodeSetJacFn(cvode, fill_matrix);
}

static long count(int (*getter)(void *, long *), void *memory)
{
    long value = 0;
    getter(memory, &value);
    return value;
}

static bool integrate(void *cvode, attempt *a, ode_case *p, bool stop_time, ode_work *work)
{
    double t = 0;
    while (t < p->base.t_end) {
        const double stop = case_next_stop(p, t);
        if (CVodeReInit(cvode, t, a->u) || (stop_time && CVodeSetStopTime(cvode, stop)) ||
            CVode(cvode, stop, a->u, &t, CV_NORMAL) < 0)
            return false;
        work->steps += count(CVodeGetNumSteps, cvode);
        work->rejected +=
            count(CVodeGetNumErrTestFails, cvode) + count(CVodeGetNumStepSolveFails, cvode);
        work->rhs_calls += count(CVodeGetNumRhsEvals, cvode);
        work->products[0] += count(CVodeGetNumJtimesEvals, cvode);
    }
    return true;
}

static bool run_cvode(bool (*attach)(void *, attempt *), ode_case *p, ode_request request,
                      double *u, ode_work *work)
{
    attempt a;
    void *cvode = begin(&a, p, u) ? CVodeCreate(CV_BDF, a.context) : NULL;
    const bool solved = cvode && !CVodeInit(cvode, rhs, 0.0, a.u) && !CVodeSetUserData(cvode, &a) &&
                        !CVodeSStolerances(cvode, request.rtol, request.atol) &&
                        !CVodeSetMaxNumSteps(cvode, MOST_STEPS) &&
                        !CVodeSetMaxHnilWarns(cvode, -1) && attach(cvode, &a) &&
                        integrate(cvode, &a, p, request.stop_time, work);
    work->seconds = clock_seconds() - a.start;
    work->jacobians = a.jacobians;
    CVodeFree(&cvode);
    end(&a);
    return solved;
}

static bool run_gmres(ode_case *p, ode_request request, double *u, ode_work *work)
{
    return run_cvode(attach_gmres, p, request, u, work);
}

static bool run_best(ode_case *p, ode_request request, double *u, ode_work *work)
{
    return run_cvode(attach_best, p, request, u, work);
}

/* Where the bound is cheap it is renewed at every step, since a stale one costs rejections. */
static bool run_rkc(ode_case *problem, ode_request request, double *u, ode_work *work)
{
    const ode_problem *const p = &problem->base;
    attempt a;
    double reached;
    long rhs_calls = 0;
    void *rkc = begin(&a, problem, u) ? LSRKStepCreateSTS(rhs, 0.0, a.u, a.context) : NULL;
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

static bool has_best_solver(const ode_case *p)
{
    return p->stiff.is || p->base.n <= FEW_UNKNOWNS;
}

static const char *version(void)
{
    return SUNDIALS_VERSION;
}

const integrator integrator_cvode = {"cvode-gmres", true, has_product, version, run_gmres};
const integrator integrator_cvode_best = {"cvode-best", true, has_best_solver, version, run_best};
const integrator integrator_rkc = {"rkc", true, has_product, version, run_rkc};

#else

#include <stddef.h>

static const char *missing(void)
{
    return NULL;
}

const integrator integrator_cvode = {"cvode-gmres", true, NULL, missing, NULL};
const integrator integrator_cvode_best = {"cvode-best", true, NULL, missing, NULL};
const integrator integrator_rkc = {"rkc", true, NULL, missing, NULL};

#endif

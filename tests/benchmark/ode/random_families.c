/* Counts the wrong answers and the refusals of phimix and CVODE on the random families.
 * Usage: ode-families [COUNT]. It fails if phimix is ever wrong, and names those problems. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "integrate/families.h"

#if HAVE_SUNDIALS

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

static int rhs(double t, N_Vector u, N_Vector f, void *problem)
{
    return small_rhs(t, NV_DATA_S(u), NV_DATA_S(f), problem);
}

static int root(double t, N_Vector u, double *g, void *problem)
{
    return small_root(t, NV_DATA_S(u), g, problem);
}

/* BDF from f alone, with the same limit on steps. */
static small_result by_cvode(small_problem *p)
{
    small_result r = {.status = PHIMIX_ERROR_TOLERANCE};
    SUNContext context;
    if (SUNContext_Create(SUN_COMM_NULL, &context))
        return r;
    SUNContext_ClearErrHandlers(context);
    memcpy(r.u, p->u0, sizeof r.u);
    N_Vector u = N_VMake_Serial(p->n, r.u, context);
    SUNMatrix matrix = SUNDenseMatrix(p->n, p->n, context);
    SUNLinearSolver solver = SUNLinSol_Dense(u, matrix, context);
    void *cvode = CVodeCreate(CV_BDF, context);
    if (!CVodeInit(cvode, rhs, p->t0, u) && !CVodeSetUserData(cvode, p) &&
        !CVodeSStolerances(cvode, p->rtol, p->atol) &&
        !CVodeSetMaxNumSteps(cvode, SMALL_STEP_LIMIT) && !CVodeSetMaxHnilWarns(cvode, -1) &&
        !CVodeSetLinearSolver(cvode, solver, matrix) && !CVodeRootInit(cvode, p->has_root, root)) {
        int flag;
        while ((flag = CVode(cvode, p->t_end, u, &r.t, CV_NORMAL)) == CV_ROOT_RETURN)
            r.roots++;
        if (flag == CV_SUCCESS)
            r.status = PHIMIX_OK;
    }
    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNMatDestroy(matrix);
    N_VDestroy(u);
    SUNContext_Free(&context);
    return r;
}

#endif

static small_result from_f_alone(small_problem *p)
{
    return small_solve(p, false);
}

static small_result with_jacobian(small_problem *p)
{
    return small_solve(p, true);
}

static const struct {
    const char *name;
    bool is_phimix;
    small_result (*solve)(small_problem *p);
} solvers[] = {
    {"phimix", true, from_f_alone},
    {"phimix, Jacobian", true, with_jacobian},
#if HAVE_SUNDIALS
    {"CVODE", false, by_cvode},
#endif
};

/* Prints one row, and gives the number of phimix's wrong answers in it. */
static int tally(family kind, size_t solver, int count)
{
    int wrong = 0, gross = 0, refused = 0;
    double worst = 0;
    for (int seed = 0; seed < count; seed++) {
        member m = family_member(kind, seed);
        const small_result r = solvers[solver].solve(&m.problem);
        const bool solved = r.status == PHIMIX_OK;
        const double error = solved ? member_error(&m, &r) : 0;
        refused += !solved;
        wrong += !(error <= 100);
        gross += !(error <= 100 || error * m.problem.rtol <= 0.01);
        worst = fmax(worst, error);
        if (solvers[solver].is_phimix && !(solved && error <= 100))
            fprintf(stderr, "%s %d, %s, rtol %.1e: %.3g tolerances off; %s\n", family_name[kind],
                    seed, solvers[solver].name, m.problem.rtol, error,
                    solved ? "OK" : phimix_last_error());
    }
    printf("%-8s%-18s%7d%12d%9d%10.3g\n", family_name[kind], solvers[solver].name, wrong, gross,
           refused, worst);
    fflush(stdout);
    return solvers[solver].is_phimix ? wrong : 0;
}

int main(int argc, char **argv)
{
    char *rest = "";
    const long count = argc > 1 ? strtol(argv[1], &rest, 10) : 2000;
    if (argc > 2 || *rest || count < 1 || count > 1000000) {
        fprintf(stderr, "usage: %s [COUNT], with from 1 to 1000000 problems a family\n", argv[0]);
        return 2;
    }
    printf(
        "%ld problems a family. Wrong: OK, and over 100 tolerances off or with roots miscounted.\n"
        "%-26s%7s%12s%9s%10s\n",
        count, "", "wrong", "by over 1%", "refused", "worst");
    int wrong = 0;
    for (family kind = FAMILY_PULSES; kind < FAMILIES; kind++)
        for (size_t solver = 0; solver < sizeof solvers / sizeof *solvers; solver++)
            wrong += tally(kind, solver, (int)count);
    return wrong > 0;
}

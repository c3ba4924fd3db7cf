/* SLEPc's two MFN solvers, with a basis of 30 vectors. */
#include <stdio.h>
#include <stdlib.h>

#include "clock.h"
#include "ranks.h"

#if HAVE_SLEPC
#include <slepcmfn.h>

#include "support/allocate.h"

enum {
    BASIS_SIZE = 30,
    /* The default of 100 would cut expokit's substeps short. It stays for krylov, whose dense
     * matrix grows with each restart. */
    MOST_SUBSTEPS = 100000
};

#if RACE_MPI
#define COMM ranks_at_work()
#else
#define COMM PETSC_COMM_SELF
#endif

typedef struct {
    PetscInt *row_start, *column;
    Mat a;
    Vec v, w;
    MFN solver;
} slepc_objects;

static void finalize(void)
{
    (void)SlepcFinalize();
}

static const char *version(void)
{
    static char text[32];
    if (!text[0]) {
        /* One process needs neither Open MPI's daemon nor its network transports. */
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
        /* Otherwise PETSc would report a crash in any contender as its own. */
        if (PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) || SlepcInitializeNoArguments())
            return NULL;
        atexit(finalize);
        snprintf(text, sizeof text, "%d.%d.%d", SLEPC_VERSION_MAJOR, SLEPC_VERSION_MINOR,
                 SLEPC_VERSION_SUBMINOR);
    }
    return text;
}

static PetscInt *petsc_indices(int64_t count, const int64_t *indices)
{
    PetscInt *copy = allocate_zeroed(count, sizeof *copy);
    for (int64_t i = 0; i < count; i++)
        copy[i] = (PetscInt)indices[i];
    return copy;
}

static bool build(const test_problem *problem, double *w, slepc_objects *s)
{
    const csr_matrix *a = &problem->a;
    if (a->row_start[a->n] > PETSC_MAX_INT)
        return false;
    const PetscInt n = (PetscInt)a->n;
    s->row_start = petsc_indices(a->n + 1, a->row_start);
    s->column = petsc_indices(a->row_start[n], a->column);
    PetscScalar *const value = (PetscScalar *)a->value, *const v = (PetscScalar *)problem->v;
    if (RACE_MPI)
        return !MatCreateMPIAIJWithArrays(COMM, n, n, PETSC_DETERMINE, PETSC_DETERMINE,
                                          s->row_start, s->column, value, &s->a) &&
               !VecCreateMPIWithArray(COMM, 1, n, PETSC_DECIDE, v, &s->v) &&
               !VecCreateMPIWithArray(COMM, 1, n, PETSC_DECIDE, (PetscScalar *)w, &s->w);
    return !MatCreateSeqAIJWithArrays(COMM, n, n, s->row_start, s->column, value, &s->a) &&
           !VecCreateSeqWithArray(COMM, 1, n, v, &s->v) &&
           !VecCreateSeqWithArray(COMM, 1, n, (PetscScalar *)w, &s->w);
}

static bool solve(slepc_objects *s, bool expokit, PetscScalar t, double tolerance)
{
    FN function;
    return !MFNCreate(COMM, &s->solver) && !MFNSetOperator(s->solver, s->a) &&
           !MFNSetType(s->solver, expokit ? MFNEXPOKIT : MFNKRYLOV) &&
           !MFNGetFN(s->solver, &function) && !FNSetType(function, FNEXP) &&
           !FNSetScale(function, t, 1.0) && !MFNSetDimensions(s->solver, BASIS_SIZE) &&
           !MFNSetTolerances(s->solver, tolerance, expokit ? MOST_SUBSTEPS : PETSC_DEFAULT) &&
           !MFNSolve(s->solver, s->v, s->w);
}

static bool run(bool expokit, const test_problem *problem, double tolerance, double *w,
                outcome *result)
{
    slepc_objects s = {0};
    const double start = clock_seconds();
    const bool ready = build(problem, w, &s);
    ranks_wait();
    const double built = clock_seconds();
    const bool solved =
        ready && solve(&s, expokit, (PetscScalar)race_problem_time(problem), tolerance);
    *result = (outcome){.build_seconds = built - start, .solve_seconds = clock_seconds() - built};

    (void)MFNDestroy(&s.solver);
    (void)VecDestroy(&s.w);
    (void)VecDestroy(&s.v);
    (void)MatDestroy(&s.a);
    free(s.column);
    free(s.row_start);
    return solved;
}

static bool run_expokit(const test_problem *problem, double tolerance, double *w, outcome *result)
{
    return run(true, problem, tolerance, w, result);
}

static bool run_krylov(const test_problem *problem, double tolerance, double *w, outcome *result)
{
    return run(false, problem, tolerance, w, result);
}

#define IF_PRESENT(function) function
#else
static const char *version(void)
{
    return NULL;
}

#define IF_PRESENT(function) NULL
#endif

const contender contender_slepc_expokit = {"slepc-expokit", true, TOLERANCE_ABSOLUTE, version,
                                           IF_PRESENT(run_expokit)};
const contender contender_slepc_krylov = {"slepc-krylov", true, TOLERANCE_OF_INPUT, version,
                                          IF_PRESENT(run_krylov)};

/* One rank differs from the others in how it rounds, or in what it can do. All stay in step. */
#define _GNU_SOURCE /* feenableexcept */
#include <complex.h>
#include <fenv.h>

#include "base/digest.h"
#include "mpi/spies.h"
#include "mpi/split_ode.h"
#include "phi/solver_state.h"

typedef enum {
    PORTABLE_KERNELS,
    OTHER_LIBRARIES,
    ROUNDS_UP_AND_TRAPS,
    LESS_MEMORY,
    MORE_THREADS,
    OTHER_WARM_STARTS,
    QUIRKS
} quirk;

static void adopt(quirk q, phimix_solver *solver)
{
    if (q == PORTABLE_KERNELS)
        solver->switches.isa = PHIMIX_ISA_PORTABLE;
    spy.perturbing = q == OTHER_LIBRARIES;
    if (q == ROUNDS_UP_AND_TRAPS) {
        fesetround(FE_UPWARD);
#ifdef __GLIBC__
        feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
#endif
    }
    if (q == LESS_MEMORY)
        ASSERT_OK(phimix_solver_set_memory_limit(solver, 200000));
    if (q == MORE_THREADS)
        ASSERT_OK(phimix_solver_set_threads(solver, 2));
    if (q == OTHER_WARM_STARTS)
        ASSERT_OK(phimix_solver_reset(solver));
}

static void behave(void)
{
    spy.perturbing = false;
    fesetenv(FE_DFL_ENV);
}

static void add_substep(const phimix_substep *substep, void *digest)
{
    *(double *)digest =
        PHIMIX_DIGEST(*(double *)digest, substep->start, substep->length, substep->error);
}

static void solve_with(const layout *l, quirk q, bool odd)
{
    const struct {
        shape shape;
        form form;
        phimix_controller controller;
        question question;
    } cases[] = {{STENCIL, CSR, 0, {1, 0, 1, {q == MORE_THREADS ? 3 : 100}, 0}},
                 {FAR_COLUMNS, CALLBACK, 0, {1, 2, 3, {1, 10, 4}, 0}},
                 {COMPLEX, CSR, 0, {2, 1, 2, {6 + I, 1 - I}, 0}},
                 {MESH, CSR, PHIMIX_CONTROLLER_KIOPS, {1, 1, 1, {20}, 0}}};
    for (int i = 0; i < (q == MORE_THREADS ? 1 : LENGTH(cases)); i++) {
        split_matrix m = matrix_open(l, cases[i].shape, q == MORE_THREADS ? 180 : 24);
        phimix_solver *const solver = solver_at(1e-7);
        double digest = 0;
        solver->switches.always_mixed = true;
        solver->switches.observer = (phimix_observer){add_substep, &digest};
        ASSERT_OK(phimix_solver_set_basis_size(solver, 40));
        ASSERT_OK(phimix_solver_set_controller(solver, cases[i].controller));
        for (int call = 0; call < 2; call++) {
            if (odd)
                adopt(q, solver);
            phimix_operator *const a = operator_of(&m, cases[i].form);
            ASSERT_AT_MOST(answer(&m, solver, a, cases[i].question), 1e-7);
            behave();
            ASSERT_ALIKE(l, &digest, sizeof digest);
            CU_ASSERT(q != LESS_MEMORY || solver->latest.capacity < 40);
            phimix_operator_destroy(a);
        }
        CU_ASSERT(q != MORE_THREADS || solver->latest.parts == 1 + odd);
        phimix_solver_destroy(solver);
        matrix_close(&m);
    }
}

/* Rank 0 traces the error checks for all, so it is a case of its own. */
static void check_functions(const layout *l)
{
    for (int odd = 0; odd < l->ranks; odd += 2) {
        spy.perturbed_products = 0;
        for (quirk q = 0; q < QUIRKS; q++)
            solve_with(l, q, l->rank == odd);
        CU_ASSERT_EQUAL(spy.perturbed_products > 0, l->rank == 0 && odd == 0);
    }
}

static void matrix_functions_take_the_same_substeps(void)
{
    on_world(check_functions);
}

static void integrate_with(const layout *l, quirk q, bool odd, const char *name, jacobian_way way)
{
    split_ode *const s = ode_open(l, name, way, 1e-6);
    phimix_ode_solver(s->ode)->switches.always_mixed = way == CSR_VALUES;
    for (int step = 0; step < 5; step++) {
        double t = 0;
        if (odd)
            adopt(q, phimix_ode_solver(s->ode));
        ASSERT_OK(phimix_ode_step(s->ode, s->problem.t_end, s->u, &t));
        ASSERT_ALIKE(l, &t, sizeof t);
    }
    ASSERT_AT_MOST(ode_finish(s), 1e-4);
    behave();
    ode_close(s);
}

static void check_integrators(const layout *l)
{
    for (int odd = 0; odd < l->ranks; odd += 2)
        for (quirk q = 0; q < QUIRKS; q++) {
            integrate_with(l, q, l->rank == odd, "adr21", odd ? F_ALONE : CSR_VALUES);
            integrate_with(l, q, l->rank == odd, odd ? "vanderpol" : "robertson", CSR_VALUES);
        }
}

static void integrators_take_the_same_steps(void)
{
    on_world(check_integrators);
}

TESTS(TEST(matrix_functions_take_the_same_substeps), TEST(integrators_take_the_same_steps))

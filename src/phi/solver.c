/* A solver's options and statistics. */
#include "phi/solver.h"

#include "base/check.h"
#include "base/error.h"

enum {
    DEFAULT_BASIS_SIZE = 128,
    DEFAULT_WORK_LIMIT = 10000000
};

void phimix_solver_init(phimix_solver *solver)
{
    *solver = (phimix_solver){.options = {.rtol = 1e-8,
                                          .basis_size = DEFAULT_BASIS_SIZE,
                                          .work_limit = DEFAULT_WORK_LIMIT,
                                          .threads = 1,
                                          .isa = phimix_best_isa()},
                              .estimate = NAN};
}

phimix_status phimix_solver_create(phimix_solver **solver)
{
    PHIMIX_REQUIRE(solver);
    *solver = phimix_allocate(1, sizeof **solver);
    if (!*solver)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a solver");
    phimix_solver_init(*solver);
    return PHIMIX_OK;
}

void phimix_solver_destroy(phimix_solver *solver)
{
    if (solver)
        phimix_workspace_release(&solver->space);
    free(solver);
}

phimix_status phimix_solver_set_tolerance(phimix_solver *solver, double rtol, double atol)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_nonnegative("rtol", rtol));
    PHIMIX_TRY(phimix_check_nonnegative("atol", atol));
    solver->options.rtol = rtol;
    solver->options.atol = atol;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_precision(phimix_solver *solver, phimix_precision precision)
{
    PHIMIX_REQUIRE(solver);
    if ((unsigned)precision > PHIMIX_PRECISION_BFLOAT16)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "precision is %d, need a phimix_precision",
                           (int)precision);
    solver->options.precision = precision;
    solver->options.scheduled = false;
    return PHIMIX_OK;
}

phimix_status phimix_check_schedule(int m_chop1, int m_chop2, phimix_precision lowest)
{
    PHIMIX_TRY(phimix_check_count("m_chop1", m_chop1));
    PHIMIX_TRY(phimix_check_count("m_chop2", m_chop2));
    if (lowest == PHIMIX_PRECISION_AUTO || (unsigned)lowest > PHIMIX_PRECISION_BFLOAT16)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "lowest is %d, need a fixed format", (int)lowest);
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_schedule(phimix_solver *solver, int m_chop1, int m_chop2,
                                         phimix_precision lowest)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_schedule(m_chop1, m_chop2, lowest));
    solver->options.precision = lowest;
    solver->options.scheduled = true;
    solver->options.m_chop1 = m_chop1;
    solver->options.m_chop2 = m_chop2;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_simulation(phimix_solver *solver, int simulation)
{
    PHIMIX_REQUIRE(solver);
    solver->options.simulated = simulation != 0;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_controller(phimix_solver *solver, phimix_controller controller)
{
    PHIMIX_REQUIRE(solver);
    if ((unsigned)controller > PHIMIX_CONTROLLER_KIOPS)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "controller is %d, need a phimix_controller",
                           (int)controller);
    solver->options.controller = controller;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_basis_size(phimix_solver *solver, int vectors)
{
    PHIMIX_REQUIRE(solver);
    if (vectors < 0 || vectors == 1 || vectors > PHIMIX_LARGEST_BASIS)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "vectors is %d, need 2 to %d, or 0 for the default", vectors,
                           PHIMIX_LARGEST_BASIS);
    solver->options.basis_size = vectors ? vectors : DEFAULT_BASIS_SIZE;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_ortho_length(phimix_solver *solver, int length)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("length", length));
    solver->options.ortho_length = length;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_memory_limit(phimix_solver *solver, int64_t bytes)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("bytes", bytes));
    solver->options.memory_limit = bytes;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_work_limit(phimix_solver *solver, int64_t products)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("products", products));
    solver->options.work_limit = products ? products : DEFAULT_WORK_LIMIT;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_progress(phimix_solver *solver, phimix_progress_fn progress,
                                         void *context)
{
    PHIMIX_REQUIRE(solver);
    solver->options.progress = progress;
    solver->options.progress_context = context;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_threads(phimix_solver *solver, int threads)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("threads", threads));
    solver->options.threads = threads;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_learning(phimix_solver *solver, int learning)
{
    PHIMIX_REQUIRE(solver);
    solver->options.forgetful = !learning;
    return learning ? PHIMIX_OK : phimix_solver_reset(solver);
}

phimix_status phimix_solver_reset(phimix_solver *solver)
{
    PHIMIX_REQUIRE(solver);
    solver->lessons = (phimix_lessons){0};
    return PHIMIX_OK;
}

double phimix_solver_error_estimate(const phimix_solver *solver)
{
    return solver ? solver->estimate : NAN;
}

int64_t phimix_solver_count(const phimix_solver *solver, phimix_counter counter)
{
    if (!solver)
        return -1;
    const int64_t *const products = solver->space.arnoldi.system.products;
    switch (counter) {
    case PHIMIX_COUNT_PRODUCTS:
        return products[0] + products[1] + products[2];
    case PHIMIX_COUNT_PRODUCTS_DOUBLE:
    case PHIMIX_COUNT_PRODUCTS_SINGLE:
    case PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE:
        return products[counter - PHIMIX_COUNT_PRODUCTS_DOUBLE];
    case PHIMIX_COUNT_SUBSTEPS:
        return solver->substeps;
    case PHIMIX_COUNT_REJECTED_SUBSTEPS:
        return solver->rejected_substeps;
    default:
        return -1;
    }
}

/* A solver's options and statistics. */
#include "phi/solver.h"

#include "base/check.h"
#include "base/digest.h"
#include "base/error.h"
#include "phi/solver_state.h"
#include "phimix/device.h"

void phimix_solver_init(phimix_solver *solver)
{
    solver->settings = phimix_default_settings();
    solver->switches = (phimix_test_switches){.isa = phimix_best_isa()};
    solver->space = (phimix_workspace){0};
    phimix_solver_reset(solver);
    solver->latest = (phimix_report){.estimate = NAN};
    solver->total = (phimix_counts){0};
}

const phimix_settings *phimix_solver_settings(const phimix_solver *solver)
{
    return &solver->settings;
}

phimix_status phimix_check_location(const phimix_solver *solver, const char *name,
                                    const void *array, bool on_device)
{
    phimix_device *const device = solver ? solver->space.placement.device : NULL;
    if (!device && on_device)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s is to be on a device, but the solver has none: call "
                           "phimix_solver_set_device first",
                           name);
    const phimix_location location =
        device && array ? device->table->locate(device, array) : PHIMIX_ON_BOTH;
    if (location == PHIMIX_ON_BOTH || location == (on_device ? PHIMIX_ON_DEVICE : PHIMIX_ON_HOST))
        return PHIMIX_OK;
    if (!on_device)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is in a device's memory, need the host's",
                           name);
    return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is in %s memory, need that of device %d", name,
                       location == PHIMIX_ON_HOST ? "the host's" : "another device's",
                       device->number);
}

void phimix_solver_clear(phimix_solver *solver)
{
    if (solver->space.problem_block.data)
        phimix_solver_reset(solver);
    solver->total = (phimix_counts){0};
}

void phimix_solver_count_product(phimix_solver *solver)
{
    solver->total.products[0]++;
}

double phimix_solver_iteration_cycles(const phimix_solver *solver)
{
    return solver->total.iteration_cycles;
}

void phimix_solver_note_engine(phimix_solver *solver, phimix_engine engine)
{
    solver->latest.engine = engine;
}

double phimix_digest_settings(const phimix_settings *s)
{
    return PHIMIX_DIGEST(0, s->tolerance.rtol, s->tolerance.atol, s->engine, s->precision,
                         s->scheduled, s->scheduled ? s->m_chop1 : 0, s->scheduled ? s->m_chop2 : 0,
                         s->basis_size, s->ortho_length, (double)s->work_limit, s->controller,
                         s->simulated, s->learning, s->strict, s->norm);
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
        phimix_release_workspace(&solver->space);
    phimix_free(solver);
}

phimix_status phimix_solver_set_tolerance(phimix_solver *solver, double rtol, double atol)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_nonnegative("rtol", rtol));
    PHIMIX_TRY(phimix_check_nonnegative("atol", atol));
    solver->settings.tolerance = (phimix_tolerance){rtol, atol};
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_strict(phimix_solver *solver, int strict)
{
    PHIMIX_REQUIRE(solver);
    solver->settings.strict = strict != 0;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_norm(phimix_solver *solver, phimix_norm_kind norm)
{
    PHIMIX_REQUIRE(solver);
    if ((unsigned)norm > PHIMIX_NORM_ENTRYWISE)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "norm is %d, need a phimix_norm_kind", (int)norm);
    solver->settings.norm = norm;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_engine(phimix_solver *solver, phimix_engine engine)
{
    PHIMIX_REQUIRE(solver);
    if ((unsigned)engine > PHIMIX_ENGINE_CHEBYSHEV)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "engine is %d, need a phimix_engine",
                           (int)engine);
    solver->settings.engine = engine;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_precision(phimix_solver *solver, phimix_precision precision)
{
    PHIMIX_REQUIRE(solver);
    if ((unsigned)precision > PHIMIX_PRECISION_BFLOAT16)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "precision is %d, need a phimix_precision",
                           (int)precision);
    solver->settings.precision = precision;
    solver->settings.scheduled = false;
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
    solver->settings.precision = lowest;
    solver->settings.scheduled = true;
    solver->settings.m_chop1 = m_chop1;
    solver->settings.m_chop2 = m_chop2;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_simulation(phimix_solver *solver, int simulation)
{
    PHIMIX_REQUIRE(solver);
    solver->settings.simulated = simulation != 0;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_controller(phimix_solver *solver, phimix_controller controller)
{
    PHIMIX_REQUIRE(solver);
    if ((unsigned)controller > PHIMIX_CONTROLLER_KIOPS)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "controller is %d, need a phimix_controller",
                           (int)controller);
    solver->settings.controller = controller;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_basis_size(phimix_solver *solver, int vectors)
{
    PHIMIX_REQUIRE(solver);
    if (vectors < 0 || vectors == 1 || vectors > PHIMIX_LARGEST_BASIS)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "vectors is %d, need 2 to %d, or 0 for the default", vectors,
                           PHIMIX_LARGEST_BASIS);
    solver->settings.basis_size = vectors;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_ortho_length(phimix_solver *solver, int length)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("length", length));
    solver->settings.ortho_length = length;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_memory_limit(phimix_solver *solver, int64_t bytes)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("bytes", bytes));
    solver->settings.memory_limit = bytes;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_work_limit(phimix_solver *solver, int64_t products)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("products", products));
    solver->settings.work_limit = products ? products : PHIMIX_USUAL_WORK_LIMIT;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_progress(phimix_solver *solver, phimix_progress_fn progress,
                                         void *context)
{
    PHIMIX_REQUIRE(solver);
    solver->settings.progress = progress;
    solver->settings.progress_context = context;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_threads(phimix_solver *solver, int threads)
{
    PHIMIX_REQUIRE(solver);
    PHIMIX_TRY(phimix_check_count("threads", threads));
    solver->settings.threads = threads;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_device(phimix_solver *solver, int device)
{
    PHIMIX_REQUIRE(solver);
    if (device < -1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "device is %d, need a number from 0, or -1 for none", device);
    phimix_placement *const placement = &solver->space.placement;
    if (device == (placement->device ? placement->device->number : -1))
        return PHIMIX_OK;
    phimix_device *opened = NULL;
    if (device >= 0)
        PHIMIX_TRY(phimix_open_gpu(device, &opened));
    phimix_release_placement(placement);
    placement->device = opened;
    return PHIMIX_OK;
}

phimix_status phimix_solver_set_learning(phimix_solver *solver, int learning)
{
    PHIMIX_REQUIRE(solver);
    solver->settings.learning = learning != 0;
    return learning ? PHIMIX_OK : phimix_solver_reset(solver);
}

phimix_status phimix_solver_set_recovery(phimix_solver *solver, int recovery)
{
    PHIMIX_REQUIRE(solver);
    solver->settings.recovery = recovery != 0;
    if (!recovery)
        phimix_forget_recovery(&solver->space.recovery);
    return PHIMIX_OK;
}

phimix_status phimix_solver_reset(phimix_solver *solver)
{
    PHIMIX_REQUIRE(solver);
    solver->warm_starts.count = solver->warm_starts.unsuited_calls = 0;
    solver->warm_starts.survey = (phimix_kept_survey){0};
    phimix_drop_factors(&solver->space);
    phimix_forget_recovery(&solver->space.recovery);
    return PHIMIX_OK;
}

double phimix_solver_error_estimate(const phimix_solver *solver)
{
    return solver ? solver->latest.estimate : NAN;
}

int phimix_solver_met_tolerance(const phimix_solver *solver)
{
    return solver && solver->latest.met_tolerance;
}

phimix_engine phimix_solver_engine_used(const phimix_solver *solver)
{
    return solver ? solver->latest.engine : PHIMIX_ENGINE_AUTO;
}

int64_t phimix_solver_count(const phimix_solver *solver, phimix_counter counter)
{
    if (!solver)
        return -1;
    const int64_t *const products = solver->total.products;
    switch (counter) {
    case PHIMIX_COUNT_PRODUCTS:
        return products[0] + products[1] + products[2];
    case PHIMIX_COUNT_PRODUCTS_DOUBLE:
    case PHIMIX_COUNT_PRODUCTS_SINGLE:
    case PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE:
        return products[counter - PHIMIX_COUNT_PRODUCTS_DOUBLE];
    case PHIMIX_COUNT_PRODUCTS_ON_DEVICE:
        return solver->total.products_on_device;
    case PHIMIX_COUNT_SUBSTEPS:
        return solver->total.substeps;
    case PHIMIX_COUNT_REJECTED_SUBSTEPS:
        return solver->total.rejected_substeps;
    case PHIMIX_COUNT_FACTORISATIONS:
        return solver->total.linear.factorisations;
    case PHIMIX_COUNT_SOLVES:
        return solver->total.linear.solves;
    default:
        return -1;
    }
}

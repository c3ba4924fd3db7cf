/* When the integrator allocates. */
#include <string.h>

#include "integrate/cells.h"
#include "integrate/run.h"
#include "support/heap.h"

static int alarm_clock(double t, const double *u, double *g, void *context)
{
    (void)u, (void)context;
    g[0] = t - 0.123;
    return 0;
}

/* With a restart, a root and outputs inside steps. */
static void go_through(ode_run *run)
{
    run_change_unit(run, 1.0);
    run_to(run, 0.1);
    ASSERT_OK(run_advance(run, run->t_end));
    run_to(run, run->t_end);
}

static void stepping_allocates_nothing_once_the_workspace_has_grown(void)
{
    for (phimix_method method = PHIMIX_METHOD_ERE; method <= PHIMIX_METHOD_NEWTON; method++)
        for (jacobian_way way = F_ALONE; way <= LINEAR_PART; way++) {
            if (method == PHIMIX_METHOD_MAGNUS ||
                (way == LINEAR_PART &&
                 (method < PHIMIX_METHOD_ETD1 || method > PHIMIX_METHOD_ETDRK4)))
                continue;
            ode_run *run = run_open(way == LINEAR_PART ? "parabolic" : "adr41", way, method);
            ASSERT_OK(phimix_ode_set_fixed_step(run->ode, is_adaptive(method) ? 0.0 : 0.03));
            ASSERT_OK(phimix_ode_set_roots(run->ode, 1, alarm_clock, NULL));
            const int64_t at_start = heap.requests;
            go_through(run);
            go_through(run);
            const int64_t grown = heap.requests;
            CU_ASSERT_EQUAL(grown > at_start, method != PHIMIX_METHOD_EXPLICIT);
            go_through(run);
            CU_ASSERT_EQUAL(heap.requests, grown);
            run_close(run);
        }
}

static void run_goes_on_after_memory_ran_out_anywhere(void)
{
    for (jacobian_way way = F_ALONE; way < LINEAR_PART; way++) {
        bool refused = true;
        for (int granted = 0; refused; granted++) {
            ode_run *run = run_open("adr21", way, PHIMIX_METHOD_DEFAULT);
            heap_refuse(granted, 1);
            const phimix_status status = run_advance(run, run->t_end);
            refused = heap.requests > heap.refused_from;
            heap_refuse(0, 0);
            CU_ASSERT(status == PHIMIX_OK || (refused && status == PHIMIX_ERROR_MEMORY));
            run_to(run, run->t_end);
            ASSERT_AT_MOST(reference_error("adr21", run->u, 0.0), 1e-4);
            run_close(run);
        }
    }
}

static phimix_status run_cells(cells *c, bool with_values)
{
    phimix_ode *ode = NULL;
    const phimix_status status =
        phimix_ode_create(c->n, cells_rhs, c, &ode) || phimix_ode_set_mass(ode, c->mass) ||
                (with_values && phimix_ode_set_jacobian_csr(ode, c->a.row_start, c->a.column, 0,
                                                            cells_jacobian)) ||
                phimix_ode_set_tolerance(ode, 1e-3, 1e-6) || phimix_ode_start(ode, 0, c->start) ||
                phimix_ode_advance(ode, 0.01, c->u, NULL)
            ? PHIMIX_ERROR_MEMORY
            : PHIMIX_OK;
    phimix_ode_destroy(ode);
    return status;
}

/* With a mass matrix, incomplete factors, and the search for a pattern. */
static void a_failed_allocation_for_the_solves_is_named_and_leaks_nothing(void)
{
    for (int with_values = 0; with_values < 2; with_values++) {
        cells c = cells_make(
            (cells_shape){.side = with_values ? 7 : 3, .dimensions = 3, .massive = true});
        bool refused = true;
        for (int granted = 0; refused; granted++) {
            const int64_t before = heap.bytes;
            heap_refuse(granted, 1);
            const phimix_status status = run_cells(&c, with_values);
            refused = heap.requests > heap.refused_from;
            heap_refuse(0, 0);
            CU_ASSERT_EQUAL(heap.bytes, before);
            if (status == PHIMIX_OK)
                ASSERT_AT_MOST(cells_error(&c, 0.01), 1e-2);
            else
                CU_ASSERT(refused && strstr(phimix_last_error(), "room"));
        }
        cells_free(&c);
    }
}

TESTS(TEST(a_failed_allocation_for_the_solves_is_named_and_leaks_nothing),
      TEST(stepping_allocates_nothing_once_the_workspace_has_grown),
      TEST(run_goes_on_after_memory_ran_out_anywhere))

/* Every allocation fails in turn on one rank: all are told, and nothing leaks. */
#include "mpi/faults.h"
#include "mpi/spies.h"

/* Runs `attempt` with each allocation failing in turn on one rank: once, and from there on. */
static void starve(const layout *l, phimix_status (*attempt)(void *), void *context)
{
    int failures = 0;
    for (int lasting = 0; lasting < 2; lasting++)
        for (int request = 0, reached = 1; reached; request++) {
            const int64_t bytes = heap.bytes;
            heap.refused_from = heap.requests + request;
            heap.refused_until = !is_odd(l) ? 0 : lasting ? INT64_MAX : heap.refused_from + 1;
            const phimix_status status = attempt(context);
            ASSERT_ALIKE(l, &status, sizeof status);
            if (status != PHIMIX_OK)
                ASSERT_ALL_FAIL(l, status, PHIMIX_ERROR_MEMORY, on_odd_rank(l, "no room"));
            failures += status != PHIMIX_OK;
            CU_ASSERT_EQUAL(heap.bytes, bytes);
            reached = heap.requests > heap.refused_from;
            MPI_Bcast(&reached, 1, MPI_INT, l->ranks - 1, l->own);
            CU_ASSERT(reached || status == PHIMIX_OK);
        }
    heap.refused_until = 0;
    CU_ASSERT(failures >= 2);
}

static phimix_status make_operators(void *matrix)
{
    phimix_status status = PHIMIX_OK;
    for (form f = CSR; f <= CALLBACK && status == PHIMIX_OK; f += CALLBACK) {
        phimix_operator *a = NULL;
        status = matrix_to_operator(matrix, f, &a);
        CU_ASSERT_EQUAL(a != NULL, status == PHIMIX_OK);
        phimix_operator_destroy(a);
    }
    return status;
}

/* A failure must leave the solver fit for the same call with memory to spare. */
static phimix_status solve(void *context)
{
    bench *const b = context;
    const int64_t until = heap.refused_until;
    heap.refused_until = 0;
    phimix_solver *const solver = solver_at(1e-3);
    heap.requests--;
    heap.refused_until = until;
    ASSERT_OK(phimix_solver_set_schedule(solver, 12, 16, PHIMIX_PRECISION_HALF));
    const phimix_status status = phimix_expv(solver, b->a, 3, b->v, b->v + b->m.p.n);
    const int64_t requests = heap.requests;
    heap.refused_until = 0;
    ASSERT_AT_MOST(answer(&b->m, solver, b->a, plain), 1e-3);
    heap.requests = requests;
    phimix_solver_destroy(solver);
    return status;
}

static phimix_status integrate(void *context)
{
    split_ode *const s = context;
    phimix_status status = ode_begin(s, 1e-4);
    if (status == PHIMIX_OK)
        status = phimix_ode_set_roots(s->ode, 1, never_zero, NULL);
    if (status == PHIMIX_OK) {
        status = phimix_ode_advance(s->ode, 0.01, s->u, NULL);
        heap.refused_until = 0;
        const int64_t requests = heap.requests;
        ASSERT_AT_MOST(ode_finish(s), 1e-2);
        heap.requests = requests;
    }
    ode_end(s);
    return status;
}

static void check_allocations(const layout *l)
{
    bench b;
    bench_open(&b, l, CSR);
    starve(l, make_operators, &b.m);
    starve(l, solve, &b);
    bench_close(&b);
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way += CSR_VALUES) {
        split_ode *const s = ode_prepare(l, "adr21", way);
        starve(l, integrate, s);
        ode_close(s);
    }
}

static void every_allocation_may_fail_on_one_rank(void)
{
    on_world_with_gap(check_allocations);
}

TESTS(TEST(every_allocation_may_fail_on_one_rank))

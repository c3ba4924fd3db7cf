/* What the library sends, as MPI's profiling interface sees it. */

#include "mpi/spies.h"
#include "mpi/split_ode.h"
#include "phi/solver_state.h"

typedef struct {
    int64_t reductions, other_collectives, messages, bytes, on_users_comm;
    int64_t sends_of_size[17];
    int64_t rows_at_send, rows_overlapped;
    int64_t duplicates;
} traffic;

static traffic seen;
static const layout *watched;

static bool by_library(MPI_Comm comm)
{
    if (!watched || comm == watched->own)
        return false;
    seen.on_users_comm += comm == watched->comm;
    return true;
}

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    seen.reductions += by_library(comm);
    return PMPI_Allreduce(in, out, count, type, op, comm);
}

#define COUNT_EXCHANGE(name)                                                            \
    int name(const void *in, int sent, MPI_Datatype sent_type, void *out, int received, \
             MPI_Datatype received_type, MPI_Comm comm)                                 \
    {                                                                                   \
        seen.other_collectives += by_library(comm);                                     \
        return P##name(in, sent, sent_type, out, received, received_type, comm);        \
    }

COUNT_EXCHANGE(MPI_Allgather)
COUNT_EXCHANGE(MPI_Alltoall)

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    seen.other_collectives += by_library(comm);
    return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Barrier(MPI_Comm comm)
{
    seen.other_collectives += by_library(comm);
    return PMPI_Barrier(comm);
}

int MPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    int size = 0;
    MPI_Type_size(type, &size);
    seen.messages += by_library(comm);
    seen.bytes += (int64_t)count * size;
    seen.sends_of_size[size]++;
    seen.rows_at_send = spy.rows;
    return PMPI_Isend(data, count, type, to, tag, comm, request);
}

int MPI_Irecv(void *data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    by_library(comm);
    return PMPI_Irecv(data, count, type, from, tag, comm, request);
}

int MPI_Wait(MPI_Request *request, MPI_Status *status)
{
    seen.rows_overlapped += spy.rows - seen.rows_at_send;
    seen.rows_at_send = spy.rows;
    return PMPI_Wait(request, status);
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm *duplicate)
{
    seen.duplicates++;
    return PMPI_Comm_dup(comm, duplicate);
}

int MPI_Comm_free(MPI_Comm *comm)
{
    seen.duplicates--;
    return PMPI_Comm_free(comm);
}

static void watch(const layout *l)
{
    watched = l;
    seen = (traffic){0};
    spy.rows = 0;
}

static int64_t count(const phimix_solver *solver, phimix_counter counter)
{
    return phimix_solver_count(solver, counter);
}

/* One for each iteration and each error check, and the norm of each substep's result. */
static int64_t reductions_due(const phimix_solver *solver)
{
    return count(solver, PHIMIX_COUNT_PRODUCTS) + solver->total.checks +
           count(solver, PHIMIX_COUNT_SUBSTEPS);
}

static void check_reductions(const layout *l)
{
    split_matrix m = matrix_open(l, STENCIL, 40);
    for (int run = 0; run < 8; run++) {
        phimix_operator *const a = operator_of(&m, run & 1 ? CALLBACK : CSR);
        phimix_solver *const solver = solver_at(1e-8);
        ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
        ASSERT_OK(phimix_solver_set_basis_size(solver, run & 2 ? 20 : 0));
        const int p = run & 4 ? 3 : 0;
        watch(l);
        ASSERT_AT_MOST(answer(&m, solver, a, (question){1, p, 1, {30}, 0}), 1e-8);
        /* A call opens and closes with one reduction, and needs the norm of each vector. Its
         * survey agrees on what is kept, and for a callback needs two norms of two reductions. */
        const int64_t more =
            seen.reductions - reductions_due(solver) - 2 - (p + 1) - (run & 1 ? 5 : 1);
        CU_ASSERT(more >= 0 && more <= count(solver, PHIMIX_COUNT_REJECTED_SUBSTEPS));
        CU_ASSERT(solver->total.checks < count(solver, PHIMIX_COUNT_PRODUCTS) / 2);
        CU_ASSERT_EQUAL(seen.other_collectives, 0);
        phimix_solver_destroy(solver);
        phimix_operator_destroy(a);
    }
    matrix_close(&m);
    watch(NULL);
}

static void an_iteration_and_an_error_check_take_one_reduction_each(void)
{
    on_world(check_reductions);
}

static void check_integrators(const layout *l)
{
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++) {
        split_ode *const s = ode_open(l, "adr101", way, 1e-6);
        ASSERT_OK(phimix_ode_set_method(s->ode, PHIMIX_METHOD_PEXPRB54S4));
        watch(l);
        ASSERT_AT_MOST(ode_finish(s), 1e-4);
        const phimix_solver *const solver = phimix_ode_solver(s->ode);
        const int64_t steps = phimix_ode_count(s->ode, PHIMIX_COUNT_STEPS) +
                              phimix_ode_count(s->ode, PHIMIX_COUNT_REJECTED_STEPS);
        ASSERT_AT_MOST((double)seen.reductions, (double)(reductions_due(solver) + 50 * steps));
        /* So that a second reduction in each iteration would show. */
        CU_ASSERT(count(solver, PHIMIX_COUNT_PRODUCTS) > 40 * steps);
        CU_ASSERT_EQUAL(seen.other_collectives, 0);
        ode_close(s);
    }
    watch(NULL);
}

static void so_they_do_in_an_integrator_even_from_f_alone(void)
{
    on_world(check_integrators);
}

enum {
    SIDE = 200
};

static int64_t neighbours(const layout *l)
{
    return (l->rank > 0) + (l->rank + 1 < l->ranks);
}

static void check_halos(const layout *l)
{
    const int bytes[] = {8, 8, 4, 4, 2, 2}; /* by phimix_precision */
    split_matrix m = matrix_open(l, STENCIL, SIDE);
    phimix_operator *const a = operator_of(&m, CSR);
    double *const w = random_reals(2 * m.p.rows);
    for (int format = PHIMIX_PRECISION_DOUBLE; format < LENGTH(bytes); format++)
        for (int width = 1; width <= 2; width++) {
            phimix_solver *const solver = solver_at(1e-4);
            ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
            ASSERT_OK(phimix_solver_set_precision(solver, (phimix_precision)format));
            watch(l);
            spy.counting_rows = width == 1;
            ASSERT_OK(width == 1 ? phimix_expv(solver, a, 1, w, w)
                                 : phimix_expv_z(solver, a, &(phimix_complex){1},
                                                 (phimix_complex *)w, (phimix_complex *)w));
            spy.counting_rows = false;
            const int64_t products = count(solver, PHIMIX_COUNT_PRODUCTS);
            CU_ASSERT_EQUAL(seen.messages, products * neighbours(l));
            CU_ASSERT_EQUAL(seen.bytes, seen.messages * SIDE * bytes[format] * width);
            /* All but the blocks next to a neighbour go while the halo travels. */
            if (width == 1)
                ASSERT_AT_MOST((double)(products * (m.p.rows - neighbours(l) * 2 * PHIMIX_BLOCK)),
                               (double)seen.rows_overlapped);
            phimix_solver_destroy(solver);
        }

    phimix_solver *const solver = solver_at(1e-5);
    ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_KRYLOV));
    watch(l);
    ASSERT_OK(phimix_expv(solver, a, 20, w, w));
    for (int level = 0; level < 3; level++)
        CU_ASSERT_EQUAL(seen.sends_of_size[8 >> level],
                        count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE + level) * neighbours(l));
    CU_ASSERT(seen.sends_of_size[4] > 0);
    CU_ASSERT(seen.sends_of_size[2] > 0 || phimix_best_isa() == PHIMIX_ISA_PORTABLE);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    matrix_close(&m);
    free(w);
    watch(NULL);
}

static void the_halo_travels_in_its_own_format_during_the_interior_rows(void)
{
    on_world(check_halos);
}

static void check_terms(const layout *l)
{
    split_matrix m = matrix_open(l, LAPLACIAN, SIDE);
    double *const w = random_reals(m.p.rows);
    for (form f = CSR; f <= CALLBACK; f += CALLBACK) {
        phimix_operator *const a = operator_of(&m, f);
        phimix_solver *const solver = solver_at(1e-8);
        ASSERT_OK(phimix_solver_set_engine(solver, PHIMIX_ENGINE_CHEBYSHEV));
        watch(l);
        ASSERT_OK(phimix_expv(solver, a, 300, w, w));
        const int64_t products = count(solver, PHIMIX_COUNT_PRODUCTS);
        CU_ASSERT(products > 200 &&
                  seen.reductions < 20 + (f == CSR ? 0 : 2 * PHIMIX_LANCZOS_STEPS));
        for (int level = 0; f == CSR && level < 2; level++)
            CU_ASSERT(seen.sends_of_size[8 >> level] > 50 &&
                      seen.sends_of_size[8 >> level] ==
                          count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE + level) * neighbours(l));
        phimix_solver_destroy(solver);
        phimix_operator_destroy(a);
    }
    matrix_close(&m);
    free(w);
    watch(NULL);
}

static void chebyshev_terms_share_a_reduction_and_send_their_own_format(void)
{
    on_world(check_terms);
}

static void check_communicators(const layout *l)
{
    watch(l);
    split_ode *const s = ode_open(l, "parabolic", LINEAR_PART, 1e-8);
    CU_ASSERT_EQUAL(seen.duplicates, 2);
    ASSERT_AT_MOST(ode_finish(s), 1e-6);
    ode_close(s);
    phimix_operator *a = NULL;
    ASSERT_ALL_FAIL(l, phimix_mpi_operator_from_callback(l->comm, -1, NULL, NULL, &a),
                    PHIMIX_ERROR_ARGUMENT, "local_rows");
    ASSERT_ALL_FAIL(l, phimix_mpi_operator_from_csr(l->comm, 1, NULL, NULL, NULL, 0, &a),
                    PHIMIX_ERROR_ARGUMENT, "row_start");
    CU_ASSERT(seen.reductions > 0 && seen.messages > 0);
    CU_ASSERT_EQUAL(seen.on_users_comm, 0);
    CU_ASSERT_EQUAL(seen.duplicates, 0);
    watch(NULL);
}

static void all_goes_through_duplicates_that_are_freed(void)
{
    on_world(check_communicators);
}

TESTS(TEST(an_iteration_and_an_error_check_take_one_reduction_each),
      TEST(so_they_do_in_an_integrator_even_from_f_alone),
      TEST(chebyshev_terms_share_a_reduction_and_send_their_own_format),
      TEST(the_halo_travels_in_its_own_format_during_the_interior_rows),
      TEST(all_goes_through_duplicates_that_are_freed))

#include "mpi/transport.h"

#include "base/error.h"
#include "base/memory.h"
#include "operator/halo.h"

enum {
    HALO_TAG = 1
};

/* The context is the communicator's integer handle, so that no allocation can fail before there is
 * a way to tell the other ranks. */
static MPI_Comm comm_of(const void *context)
{
    return MPI_Comm_f2c((MPI_Fint)(intptr_t)context);
}

static int combine(double *values, int sums, int maxima, void *context)
{
    MPI_Comm comm = comm_of(context);
    int code = MPI_SUCCESS;
    if (sums > 0)
        code = MPI_Allreduce(MPI_IN_PLACE, values, sums, MPI_DOUBLE, MPI_SUM, comm);
    if (maxima > 0 && code == MPI_SUCCESS)
        code = MPI_Allreduce(MPI_IN_PLACE, values + sums, maxima, MPI_DOUBLE, MPI_MAX, comm);
    return code;
}

static bool is_running(void)
{
    int begun = 0, ended = 0;
    MPI_Initialized(&begun);
    MPI_Finalized(&ended);
    return begun && !ended;
}

static void close_comm(void *context)
{
    if (!is_running())
        return;
    MPI_Comm comm = comm_of(context);
    MPI_Comm_free(&comm);
}

/* The entries that go to or come from one rank. */
typedef struct {
    int rank, count;
} message;

/* One allocation: this, the requests, and the messages. */
typedef struct {
    int receives, messages; /* the receives come first */
    MPI_Request *request;
    message *message;
} exchange;

static int start_exchange(const phimix_halo *halo, void *sent, void *ghosts, size_t bytes,
                          bool backwards)
{
    const exchange *const plan = halo->link;
    MPI_Comm comm = comm_of(halo->group->context);
    MPI_Datatype type = bytes == 2   ? MPI_UINT16_T
                        : bytes == 4 ? MPI_UINT32_T
                        : bytes == 8 ? MPI_UINT64_T
                                     : MPI_C_DOUBLE_COMPLEX;
    char *next[] = {ghosts, sent};
    int code = MPI_SUCCESS;
    for (int i = 0; i < plan->messages && code == MPI_SUCCESS; i++) {
        const message m = plan->message[i];
        const bool own_rows = i >= plan->receives;
        code = own_rows == backwards ? MPI_Irecv(next[own_rows], m.count, type, m.rank, HALO_TAG,
                                                 comm, plan->request + i)
                                     : MPI_Isend(next[own_rows], m.count, type, m.rank, HALO_TAG,
                                                 comm, plan->request + i);
        next[own_rows] += m.count * bytes;
    }
    return code;
}

static int finish_exchange(const phimix_halo *halo)
{
    const exchange *const plan = halo->link;
    int code = MPI_SUCCESS;
    for (int i = 0; i < plan->messages && code == MPI_SUCCESS; i++)
        code = MPI_Wait(plan->request + i, MPI_STATUS_IGNORE);
    return code;
}

static phimix_status no_room(void)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the lists of neighbours");
}

/* counts[rank] is how many ghosts come from there, and counts[ranks + rank] how many rows go there.
 */
static int count_messages(const phimix_halo *halo, int64_t *first_row, int *counts)
{
    const phimix_group *const group = halo->group;
    MPI_Comm comm = comm_of(group->context);
    const int code =
        MPI_Allgather(&group->first_row, 1, MPI_INT64_T, first_row, 1, MPI_INT64_T, comm);
    if (code != MPI_SUCCESS)
        return code;
    for (int64_t i = 0, owner = 0; i < halo->ghosts; i++) {
        while (owner + 1 < group->processes && first_row[owner + 1] <= halo->ghost_column[i])
            owner++;
        counts[owner]++;
    }
    return MPI_Alltoall(counts, 1, MPI_INT, counts + group->processes, 1, MPI_INT, comm);
}

static phimix_status list_messages(phimix_halo *halo, const int *counts)
{
    const int64_t ranks = halo->group->processes;
    int64_t messages = 0;
    for (int64_t i = 0; i < 2 * ranks; i++) {
        messages += counts[i] > 0;
        halo->sends += i < ranks ? 0 : counts[i];
    }
    exchange *const plan = halo->link = phimix_allocate(
        (int64_t)sizeof *plan + messages * (int64_t)(sizeof(MPI_Request) + sizeof(message)), 1);
    halo->send_row = phimix_allocate(halo->sends, sizeof *halo->send_row);
    if (!plan || !halo->send_row)
        return no_room();
    *plan = (exchange){.request = (MPI_Request *)(plan + 1)};
    plan->message = (message *)(plan->request + messages);
    for (int64_t i = 0; i < 2 * ranks; i++) {
        if (counts[i] > 0)
            plan->message[plan->messages++] = (message){(int)(i % ranks), counts[i]};
        plan->receives += counts[i] > 0 && i < ranks;
    }
    return PHIMIX_OK;
}

static phimix_status find_neighbours(phimix_halo *halo, int64_t *first_row, int *counts)
{
    phimix_group *const group = halo->group;
    PHIMIX_TRY(phimix_group_agree(group, first_row && counts ? PHIMIX_OK : no_room()));
    group->breakdown = count_messages(halo, first_row, counts);
    PHIMIX_TRY(phimix_group_agree(group, list_messages(halo, counts)));
    /* Each owner learns which of its rows are wanted. */
    group->breakdown =
        start_exchange(halo, halo->send_row, halo->ghost_column, sizeof *halo->send_row, true);
    group->breakdown = group->breakdown ? group->breakdown : finish_exchange(halo);
    if (group->breakdown)
        return phimix_group_agree(group, PHIMIX_OK);
    for (int64_t i = 0; i < halo->sends; i++)
        halo->send_row[i] -= group->first_row;
    return PHIMIX_OK;
}

static phimix_status connect_halo(phimix_halo *halo)
{
    int64_t *const first_row = phimix_allocate(halo->group->processes, sizeof *first_row);
    int *const counts = phimix_allocate(halo->group->processes, sizeof(int[2]));
    for (int64_t i = 0; counts && i < 2 * (int64_t)halo->group->processes; i++)
        counts[i] = 0;
    const phimix_status status = find_neighbours(halo, first_row, counts);
    phimix_free(first_row);
    phimix_free(counts);
    return status;
}

phimix_status phimix_mpi_open(MPI_Comm comm, int64_t rows, int width, phimix_group **group)
{
    static const phimix_transport transport = {connect_halo, start_exchange, finish_exchange};
    *group = NULL;
    if (!is_running())
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "MPI is not initialised, or is finalised");
    if (comm == MPI_COMM_NULL || comm == (MPI_Comm)0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "comm is MPI_COMM_NULL, or not a communicator");
    int between_groups = 0;
    if (MPI_Comm_test_inter(comm, &between_groups) != MPI_SUCCESS || between_groups)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "comm is not an intracommunicator");
    MPI_Comm own = MPI_COMM_NULL;
    const int code = MPI_Comm_dup(comm, &own);
    if (code != MPI_SUCCESS)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "MPI_Comm_dup failed, with the code %d", code);
    MPI_Comm_set_errhandler(own, MPI_ERRORS_RETURN);
    phimix_group seed = {.combine = combine,
                         .context = (void *)(intptr_t)MPI_Comm_c2f(own),
                         .transport = &transport,
                         .close = close_comm};
    MPI_Comm_rank(own, &seed.rank);
    return phimix_group_open(&seed, rows, width, group);
}

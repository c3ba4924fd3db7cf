#include "ranks.h"

#include <stdlib.h>
#include <time.h>

#include "machine.h"
#include "support/allocate.h"

enum {
    PHIMIX,
    EXPOKIT,
    KRYLOV
};

static const contender *const parallel[] = {&contender_one_rank, &contender_slepc_expokit,
                                            &contender_slepc_krylov};

typedef struct {
    int who; /* in `parallel`, or -1 to end */
    int64_t n;
    double t, tolerance;
} order;

static int rank, ranks;
static bool together;

MPI_Comm ranks_at_work(void)
{
    return together ? MPI_COMM_WORLD : MPI_COMM_SELF;
}

/* A rank that spun here would slow the contenders that run alone. */
static void announce(order *o)
{
    MPI_Request request;
    MPI_Ibcast(o, sizeof *o, MPI_BYTE, 0, MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

/* Every rank gets `count` items of 8 bytes from rank 0. */
static void *copy_of(void *items, int64_t count)
{
    void *const copy = rank == 0 ? items : allocate_zeroed(count, 8);
    MPI_Bcast(copy, (int)count, MPI_INT64_T, 0, MPI_COMM_WORLD);
    return copy;
}

static bool take_part(order o, test_problem whole, double *w, outcome *result)
{
    whole.a.row_start = copy_of(whole.a.row_start, o.n + 1);
    whole.a.column = copy_of(whole.a.column, whole.a.row_start[o.n]);
    whole.a.value = copy_of(whole.a.value, whole.a.row_start[o.n]);
    whole.v = copy_of(whole.v, o.n);
    const int64_t first = o.n * rank / ranks, rows = o.n * (rank + 1) / ranks - first,
                  skipped = whole.a.row_start[first];
    const test_problem part = {
        {rows, allocate_zeroed(rows + 1, 8), whole.a.column + skipped, whole.a.value + skipped},
        whole.v + first,
        o.t};
    for (int64_t i = 0; i <= rows; i++)
        part.a.row_start[i] = whole.a.row_start[first + i] - skipped;
    double *const own = allocate_zeroed(o.n, sizeof *own);
    for (int64_t i = 0; i < rows; i++)
        own[first + i] = part.v[i]; /* so that its pages are there */

    machine_release_memory();
    together = true;
    const bool solved =
        parallel[o.who]->version() && parallel[o.who]->run(&part, o.tolerance, own + first, result);
    together = false;
    MPI_Allreduce(MPI_IN_PLACE, &result->solve_seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    MPI_Reduce(own, w, (int)o.n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    free(own);
    free(part.a.row_start);
    if (rank > 0)
        problem_free(&whole);
    return solved;
}

static bool ranks_run(int who, const test_problem *problem, double tolerance, double *w,
                      outcome *result)
{
    order o = {who, problem->a.n, problem->t, tolerance};
    announce(&o);
    return take_part(o, *problem, w, result);
}

static void dismiss(void)
{
    announce(&(order){.who = -1});
}

static void finalize(void)
{
    MPI_Finalize();
}

void ranks_start(void)
{
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    atexit(finalize);
    contender_slepc_expokit.version(); /* which starts SLEPc, on all ranks */
    if (rank == 0) {
        atexit(dismiss);
        return;
    }
    order o = {0};
    for (announce(&o); o.who >= 0; announce(&o))
        take_part(o, (test_problem){0}, NULL, &(outcome){0});
    exit(EXIT_SUCCESS);
}

#define ON_ALL_RANKS(id, name, who, peer, tolerance_kind)                          \
    static const char *version_##id(void)                                          \
    {                                                                              \
        return parallel[who]->version();                                           \
    }                                                                              \
    static bool run_##id(const test_problem *problem, double tolerance, double *w, \
                         outcome *result)                                          \
    {                                                                              \
        return ranks_run(who, problem, tolerance, w, result);                      \
    }                                                                              \
    const contender contender_##id = {name, peer, tolerance_kind, version_##id, run_##id}

ON_ALL_RANKS(all_ranks, "mpi-all", PHIMIX, false, TOLERANCE_OF_RESULT);
ON_ALL_RANKS(ranks_expokit, "mpi-expokit", EXPOKIT, true, TOLERANCE_ABSOLUTE);
ON_ALL_RANKS(ranks_krylov, "mpi-krylov", KRYLOV, true, TOLERANCE_OF_INPUT);

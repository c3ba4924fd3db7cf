/* The race on several ranks. Rank 0 runs it as usual; the others sleep until a contender needs
 * them. Without RACE_MPI there is one process, which holds the whole problem. */
#ifndef PHIMIX_BENCHMARK_RANKS_H
#define PHIMIX_BENCHMARK_RANKS_H

#include "contender.h"

#if RACE_MPI
#include <mpi.h>

/* Starts MPI. Only rank 0 returns. */
void ranks_start(void);

/* All ranks, while each has its share of a problem's rows; else this one alone. */
MPI_Comm ranks_at_work(void);

static inline void ranks_wait(void)
{
    MPI_Barrier(ranks_at_work());
}
#else
static inline void ranks_start(void)
{
}
static inline void ranks_wait(void)
{
}
#endif

#endif

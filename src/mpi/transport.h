/* A group of processes on an MPI communicator. */
#ifndef PHIMIX_MPI_TRANSPORT_H
#define PHIMIX_MPI_TRANSPORT_H

#include <mpi.h>

#include "base/group.h"

/* Collective. As phimix_group_open, on a duplicate of `comm` that lasts as long as the group. */
phimix_status phimix_mpi_open(MPI_Comm comm, int64_t rows, int width, phimix_group **group);

#endif

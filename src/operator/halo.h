/* The entries of x that a process's rows read from other processes: its ghosts.
 *
 * They lie in the vector itself, a slice of zeros beyond its padded rows. So the local matrix is
 * simply wider than it is high, and the kernels need not know. */
#ifndef PHIMIX_OPERATOR_HALO_H
#define PHIMIX_OPERATOR_HALO_H

#include <stddef.h>

#include "base/group.h"
#include "operator/pattern.h"

typedef struct {
    phimix_group *group;
    int64_t ghosts, *ghost_column; /* global and ascending */
    int64_t sends, *send_row;      /* local, for one neighbour after another */
    void *link;                    /* the transport's */

    bool *sends_from; /* each block of rows */
    double *outgoing; /* room for `sends` complex entries */
    double *whole;    /* and for a complex vector with its ghosts */
} phimix_halo;

/* What a communication library adds to its combine routine. */
typedef struct phimix_transport {
    /* Collective. Given the ghosts, sets the sends and the link. Those are freed with
     * phimix_free(), also after a failure. */
    phimix_status (*connect)(phimix_halo *halo);

    /* Starts to move entries of `bytes` each from `sent` to the neighbours' ghosts, or `backwards`.
     * Both give a nonzero code if communication fails. */
    int (*start)(const phimix_halo *halo, void *sent, void *ghosts, size_t bytes, bool backwards);
    int (*finish)(const phimix_halo *halo);
} phimix_transport;

static inline int64_t phimix_first_ghost(int64_t n)
{
    return phimix_round_up(n, PHIMIX_SLICE) + PHIMIX_SLICE;
}

/* Collective. Makes the halo of n rows with these `entries` global columns, and numbers them
 * locally. The halo must be destroyed, and `local` freed, also after a failure. */
phimix_status phimix_halo_create(phimix_group *group, int64_t n, int64_t entries,
                                 phimix_indices column, int32_t **local, phimix_halo **halo);
void phimix_halo_destroy(phimix_halo *halo);

/* Sends the rows of x that others need, and starts to receive its ghosts. */
void phimix_halo_start(const phimix_halo *halo, int64_t n, void *x, size_t entry_bytes);
void phimix_halo_finish(const phimix_halo *halo);

/* The other way: adds each ghost of a real vector to the row that it stands for. */
void phimix_halo_add_to_owners(const phimix_halo *halo, int64_t n, double *x);

#endif

/* Where the long vectors of a call lie, and what a solver keeps on its device.
 *
 * The vectors are where the engine in hand runs, and move if the next runs elsewhere. A call that
 * involves no device keeps them in the workspace's own blocks, among the short arrays. */
#ifndef PHIMIX_PHI_PLACEMENT_H
#define PHIMIX_PHI_PLACEMENT_H

#include "engine/engine.h"
#include "kernels/device.h"

/* Start from all zeros. */
typedef struct {
    phimix_device *device;        /* NULL until the user sets one */
    phimix_buffer host_vectors;   /* the problem's */
    phimix_buffer device_vectors; /* the same, and the next two, on the device */
    phimix_buffer engine_vectors;
    phimix_buffer unknowns;
    uint64_t unknowns_stamp;
} phimix_placement;

/* Whether the long vectors have blocks of their own. */
static inline bool phimix_is_split(const phimix_system *system)
{
    return system->device || system->home;
}

/* The device on which this engine runs, or NULL. */
static inline phimix_device *phimix_place_for(const phimix_system *system,
                                              const phimix_engine_table *engine)
{
    return engine->suits_device ? system->device : NULL;
}

/* As phimix_buffer_reserve and phimix_buffer_release, on the device unless that is NULL. */
void *phimix_reserve_on(phimix_device *device, phimix_buffer *buffer, int64_t bytes);
void phimix_release_on(phimix_device *device, phimix_buffer *buffer);
void phimix_release_if_above(phimix_device *device, phimix_buffer *buffer, int64_t bytes);

/* The status and message for such a reservation that has failed. */
phimix_status phimix_no_room_on(const phimix_device *place, int64_t bytes);

/* Of the problem's vectors, with room for so many sources, if they were on `place`. */
int64_t phimix_vector_bytes(const phimix_problem *problem, int sources, phimix_device *place);

/* Lays those vectors out there, and gives a device the matrix. If they `move`, the state, the
 * sources and b0 come along. On failure, they stay where they were. */
phimix_status phimix_place_vectors(phimix_placement *placement, phimix_problem *problem,
                                   int sources, phimix_device *place, bool move);

/* Also closes the device. */
void phimix_release_placement(phimix_placement *placement);

#endif

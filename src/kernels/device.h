/* A processor with memory of its own, which can take over all work on long vectors.
 *
 * The calls of sweep.h, wavefront.h and vectors.h go to their team's device if it has one, and
 * their long vectors then lie in its memory. All else stays on the host, so no controller knows of
 * it. Work is done in the order of the calls, and a call that gives numbers waits for them. */
#ifndef PHIMIX_KERNELS_DEVICE_H
#define PHIMIX_KERNELS_DEVICE_H

#include "kernels/pass.h"
#include "kernels/team.h"

struct phimix_sweep;
struct phimix_recurrence;

typedef enum {
    PHIMIX_ON_HOST,
    PHIMIX_ON_DEVICE,
    PHIMIX_ON_OTHER_DEVICE,
    PHIMIX_ON_BOTH /* managed memory */
} phimix_location;

typedef struct {
    /* Brackets one of the user's calls. The first forgets an earlier failure, and takes NULL for
     * the device's own stream, or else the address of the user's. The second waits for all work. */
    void (*begin)(phimix_device *device, void *const *stream);
    void (*wait)(phimix_device *device);
    void (*close)(phimix_device *device);

    phimix_location (*locate)(phimix_device *device, const void *address);
    int64_t (*free_bytes)(phimix_device *device);
    void *(*allocate)(phimix_device *device, int64_t bytes); /* NULL if there is no room */
    void (*release)(phimix_device *device, void *block);

    /* Either end may be on the host, and is then free for other use on return. */
    void (*transfer)(phimix_device *device, void *to, const void *from, int64_t bytes);
    void (*clear)(phimix_device *device, void *to, int64_t bytes);

    /* Keeps a copy of a matrix with values in this format, unless it has one with this stamp.
     * Sweeps and recurrences multiply by that copy. The values in double come first. */
    void (*hold)(phimix_device *device, const phimix_sliced *matrix, int64_t rows,
                 phimix_format values, uint64_t stamp);

    /* `sums` may be NULL for a sweep that is fused, and then it does not wait. */
    void (*sweep)(const phimix_team *team, const struct phimix_sweep *sweep, double *sums);
    void (*recur)(const phimix_team *team, const struct phimix_recurrence *recurrence,
                  double *squares);
    void (*combine)(const phimix_team *team, const phimix_combinations *sums,
                    const phimix_vector *v, double *squares);
    void (*pass)(phimix_device *device, const phimix_pass *pass, double *results);
} phimix_device_table;

/* The start of a back end's own struct. After a failure, nothing more is written, and all numbers
 * are NaN. That ends any run, so the status need be looked at only before results leave. */
struct phimix_device {
    const phimix_device_table *table;
    int number;
    phimix_status status;
    char failure[256];
};

/* CUDA's GPU of this number. Without that back end, it fails. */
phimix_status phimix_open_gpu(int number, phimix_device **device);

/* Its failure, with the message. PHIMIX_OK for NULL. */
phimix_status phimix_device_status(const phimix_device *device);

#endif

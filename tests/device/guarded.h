/* A stand-in for a GPU, so that the library's use of one is tested on any machine.
 *
 * It works with the CPU's kernels. Its memory starts as NaNs, and is out of reach between its own
 * calls, so a host loop over it crashes. So does a kernel that gets one of the host's vectors. */
#ifndef PHIMIX_TESTS_GUARDED_H
#define PHIMIX_TESTS_GUARDED_H

#include "kernels/device.h"

typedef struct {
    int64_t capacity;    /* in bytes */
    bool is_all_managed; /* so that the host's memory serves as its own too */
    int64_t calls_to_go; /* until it fails, if that is above 0 */
    int64_t allocations; /* so far */
    int64_t matrices;    /* that it has been sent */
    int64_t bytes_in_transfers;
} guarded_state;

phimix_device *guarded_open(void);
guarded_state *guarded_state_of(phimix_device *device);

#endif

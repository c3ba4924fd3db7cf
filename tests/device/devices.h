/* The device that tests run on. PHIMIX_TEST_DEVICE names it: "gpu" or "guarded". */
#ifndef PHIMIX_TESTS_DEVICES_H
#define PHIMIX_TESTS_DEVICES_H

#include <phimix.h>

#include "kernels/device.h"

/* NULL if none is named. Without the GPU that is, the program ends as skipped. */
phimix_device *open_test_device(void);

/* Gives the solver this device, unless that is NULL, for problems of any size. */
void give_device(phimix_solver *solver, phimix_device *device);

/* A copy on the device, to be released through its table. */
void *copy_to_device(phimix_device *device, const void *from, int64_t bytes);

#endif

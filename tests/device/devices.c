#include "device/devices.h"

#include <stdio.h>
#include <string.h>

#include "device/guarded.h"
#include "phi/solver_state.h"
#include "support/test.h"

phimix_device *open_test_device(void)
{
    const char *const name = getenv("PHIMIX_TEST_DEVICE");
    phimix_device *device = NULL;
    if (!name || strcmp(name, "guarded") == 0)
        return name ? guarded_open() : NULL;
    ASSERT_FATAL(strcmp(name, "gpu") == 0);
    if (phimix_open_gpu(0, &device) == PHIMIX_OK)
        return device;
    ASSERT_FATAL(strstr(phimix_last_error(), "cannot be used"));
    printf("skipped: %s\n", phimix_last_error());
    exit(EXIT_SKIPPED);
}

void give_device(phimix_solver *solver, phimix_device *device)
{
    solver->space.placement.device = device;
    solver->switches.always_on_device = true;
}

void *copy_to_device(phimix_device *device, const void *from, int64_t bytes)
{
    void *const copy = device->table->allocate(device, bytes);
    ASSERT_FATAL(copy);
    device->table->transfer(device, copy, from, bytes);
    return copy;
}

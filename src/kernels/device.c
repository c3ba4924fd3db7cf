#include "kernels/device.h"

#include "base/error.h"

phimix_status phimix_device_status(const phimix_device *device)
{
    if (!device || device->status == PHIMIX_OK)
        return PHIMIX_OK;
    return PHIMIX_FAIL(device->status, "device %d: %s", device->number, device->failure);
}

#ifndef PHIMIX_HAVE_CUDA
phimix_status phimix_open_gpu(int number, phimix_device **device)
{
    *device = NULL;
    return PHIMIX_FAIL(PHIMIX_ERROR_DEVICE,
                       "device %d cannot be used: phimix was built without -Dcuda=enabled", number);
}
#endif

#include "problem/results.h"

#include "base/error.h"
#include "kernels/device.h"

phimix_status phimix_deliver(phimix_results *results, phimix_system *system,
                             const phimix_output *output)
{
    const phimix_receiver *const to = &results->receiver;
    double *const w = phimix_place_of(results, output);
    PHIMIX_TRY(phimix_device_status(system->device));
    if (!phimix_receives(to) || results->stopped)
        return PHIMIX_OK;
    phimix_float_mode_restore(system->caller);
    const int code = to->real ? to->real(output->index, w, to->context)
                              : to->z(output->index, (const phimix_complex *)w, to->context);
    system->caller = phimix_float_mode_enter();
    if (code == 0)
        return PHIMIX_OK;
    results->stopped = true;
    return phimix_group_defer(system->team.group,
                              PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the observer returned %d", code));
}

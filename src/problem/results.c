#include "problem/results.h"

#include "base/error.h"
#include "base/small.h"

phimix_status phimix_deliver(phimix_results *results, phimix_system *system,
                             const phimix_output *output)
{
    const phimix_receiver *const to = &results->receiver;
    double *const w = phimix_place_of(results, output);
    const int width = system->team.width;
    const int64_t reals = results->nonnegative ? system->a->n * width : 0;
    for (int64_t i = 0; i < reals; i++)
        w[i] = phimix_larger(w[i], 0);
    for (int64_t i = 1; width == 2 && i < reals; i += 2)
        w[i] = 0;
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

#include "krylov/team.h"

#include "base/float_mode.h"

static void run_part(const phimix_team *team, phimix_task task, const void *job, bool flushing,
                     int count, int part)
{
    const int64_t blocks = (team->rows + PHIMIX_BLOCK - 1) / PHIMIX_BLOCK;
    double *const sums = team->partial + part * team->stride;
    for (int i = 0; i < count; i++)
        sums[i] = 0;
    const phimix_float_mode mode =
        flushing ? phimix_float_mode_enter_flushing() : phimix_float_mode_enter();
    task(team, job, blocks * part / team->parts, blocks * (part + 1) / team->parts, sums);
    phimix_float_mode_restore(mode);
}

void phimix_team_run(const phimix_team *team, phimix_task task, const void *job, bool flushing,
                     int count, double *sums)
{
    for (int part = 0; part < team->parts; part++)
        run_part(team, task, job, flushing, count, part);
    for (int part = 0; part < team->parts; part++)
        for (int i = 0; i < count; i++)
            sums[i] += team->partial[part * team->stride + i];
}

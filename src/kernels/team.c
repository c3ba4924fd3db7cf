#include "kernels/team.h"

#ifdef _OPENMP
#include <omp.h>
#endif

enum {
    FEWEST_ROWS = 4 * PHIMIX_BLOCK, /* in a part, to repay waking a thread */
    MOST_PARTS = 1024
};

int phimix_parts_for(int threads, int64_t n)
{
#ifdef _OPENMP
    threads = threads ? threads : omp_get_max_threads();
#endif
    const int64_t most = n / FEWEST_ROWS < MOST_PARTS ? n / FEWEST_ROWS : MOST_PARTS;
    const int parts = threads < most ? threads : (int)most;
    return parts > 1 ? parts : 1;
}

#ifdef _OPENMP
static int usable_threads(const phimix_team *team)
{
    return team->parts < omp_get_num_procs() ? team->parts : omp_get_num_procs();
}
#endif

void phimix_team_start(const phimix_team *team, phimix_float_mode caller)
{
    if (team->parts == 1)
        return;
    phimix_float_mode_restore(caller);
#ifdef _OPENMP
#pragma omp parallel num_threads(usable_threads(team))
    {
#pragma omp barrier
    }
#endif
    phimix_float_mode_enter();
}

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
    if (team->parts == 1) {
        run_part(team, task, job, flushing, count, 0);
    } else {
        /* The parts fix the result, so it is the same however many threads really run them. */
#ifdef _OPENMP
#pragma omp parallel for schedule(static) num_threads(usable_threads(team))
#endif
        for (int part = 0; part < team->parts; part++)
            run_part(team, task, job, flushing, count, part);
    }
    for (int part = 0; part < team->parts; part++)
        for (int i = 0; i < count; i++)
            sums[i] += team->partial[part * team->stride + i];
}

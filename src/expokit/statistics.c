#include "expokit/statistics.h"

#include "base/small.h"

static double mass_defect(int64_t n, const phimix_scaled *head)
{
    double mass = 0;
    for (int64_t i = 0; i < n; i++)
        mass += fabs(head->data[i]);
    return fabs(1 - phimix_narrowed(phimix_wide_times(head->scale, mass))) / (double)n;
}

void phimix_add_substep(const phimix_substep *substep, void *statistics)
{
    const int64_t states = ((phimix_statistics *)statistics)->states;
    phimix_run_statistics *const run = &((phimix_statistics *)statistics)->run;
    const phimix_wide norm = phimix_scaled_norm(substep->head);
    if (substep->length == 0) {
        *run = (phimix_run_statistics){.first_norm = norm, .largest_norm = norm, .norm = norm};
        return;
    }
    run->shortest = run->steps++ ? phimix_smaller(run->shortest, substep->length) : substep->length;
    run->longest = phimix_larger(run->longest, substep->length);
    run->reached = substep->start + substep->length;
    run->largest_error = phimix_larger(run->largest_error, substep->error);
    run->error_sum += substep->error;
    run->largest_norm = phimix_wide_larger(run->largest_norm, norm);
    run->norm = norm;
    if (substep->breakdown > 0) {
        run->breakdown_size = substep->breakdown;
        run->breakdown_time = substep->start;
    }
    const double defect = states > 0 ? mass_defect(states, substep->head) : 0;
    run->largest_defect = phimix_larger(run->largest_defect, defect);
    run->defect_sum += defect;
}

static double growth(const phimix_run_statistics *run, phimix_wide norm)
{
    return run->first_norm.fraction == 0 ? 1 : phimix_wide_ratio(norm, run->first_norm);
}

void phimix_write_statistics(const phimix_statistics *statistics, const phimix_counts *counts,
                             double t, int64_t m, int width, double *wsp, integer *iwsp,
                             int64_t liwsp)
{
    const phimix_run_statistics *const run = &statistics->run;
    const double reals[] = {fabs(t) * run->shortest,
                            fabs(t) * run->longest,
                            run->largest_defect,
                            run->defect_sum,
                            run->largest_error,
                            run->error_sum,
                            fabs(t) * run->breakdown_time,
                            t * run->reached,
                            growth(run, run->largest_norm),
                            growth(run, run->norm)};
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++) {
        wsp[i * width + width - 1] = 0;
        wsp[i * width] = reals[i];
    }

    /* The substeps of a run that had to be repeated count as rejected. */
    const int64_t integers[] = {
        statistics->products,
        counts->checks,
        counts->squarings,
        run->steps,
        counts->rejected_substeps + counts->substeps - run->steps,
        run->breakdown_size > 0,
        run->breakdown_size > 0 && run->breakdown_size < m ? run->breakdown_size : m};
    for (int64_t i = 0; i < liwsp && i < (int64_t)(sizeof integers / sizeof *integers); i++)
        iwsp[i] = (integer)(integers[i] < LARGEST_INTEGER ? integers[i] : LARGEST_INTEGER);
}

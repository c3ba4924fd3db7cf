#include "expokit/journal.h"

static double mass_defect(const phimix_arnoldi *k)
{
    const int64_t n = k->system.a->n;
    double mass = 0;
    for (int64_t i = 0; i < n; i++)
        mass += fabs(k->state.data[i]);
    return fabs(1 - phimix_narrowed(phimix_wide_times(k->state.scale, mass))) / (double)n;
}

void phimix_journal_watch(const phimix_solver *solver, phimix_substep substep, void *journal)
{
    const phimix_arnoldi *const k = &solver->space.arnoldi;
    const phimix_wide norm = phimix_scaled_norm(&k->state);
    phimix_journal *const j = journal;
    phimix_march_record *const march = &j->march;
    if (substep.length == 0) {
        *march = (phimix_march_record){.first_norm = norm, .largest_norm = norm, .norm = norm};
        return;
    }
    march->shortest = march->steps++ ? fmin(march->shortest, substep.length) : substep.length;
    march->longest = fmax(march->longest, substep.length);
    march->reached = substep.start + substep.length;
    march->largest_error = fmax(march->largest_error, substep.error);
    march->error_sum += substep.error;
    march->largest_norm = phimix_wide_larger(march->largest_norm, norm);
    march->norm = norm;
    if (k->exhausted) {
        march->breakdown_size = k->size;
        march->breakdown_time = substep.start;
    }
    const double defect = j->markov ? mass_defect(k) : 0;
    march->largest_defect = fmax(march->largest_defect, defect);
    march->defect_sum += defect;
}

static double growth(const phimix_march_record *march, phimix_wide norm)
{
    return march->first_norm.fraction == 0 ? 1 : phimix_wide_ratio(norm, march->first_norm);
}

void phimix_journal_write(const phimix_journal *journal, const phimix_solver *solver, double t,
                          int64_t m, int width, double *wsp, integer *iwsp, int64_t liwsp)
{
    const phimix_march_record *const march = &journal->march;
    const double reals[] = {fabs(t) * march->shortest,
                            fabs(t) * march->longest,
                            march->largest_defect,
                            march->defect_sum,
                            march->largest_error,
                            march->error_sum,
                            fabs(t) * march->breakdown_time,
                            t * march->reached,
                            growth(march, march->largest_norm),
                            growth(march, march->norm)};
    for (size_t i = 0; i < sizeof reals / sizeof *reals * width; i++)
        wsp[i] = i % width ? 0 : reals[i / width];

    /* The substeps of a march that had to be repeated count as rejected. */
    const int64_t counts[] = {
        journal->products,
        solver->space.path.traces,
        solver->space.path.squarings,
        march->steps,
        solver->rejected_substeps + solver->substeps - march->steps,
        march->breakdown_size > 0,
        march->breakdown_size > 0 && march->breakdown_size < m ? march->breakdown_size : m};
    for (int64_t i = 0; i < liwsp && i < (int64_t)(sizeof counts / sizeof *counts); i++)
        iwsp[i] = (integer)(counts[i] < LARGEST_INTEGER ? counts[i] : LARGEST_INTEGER);
}

#include "phi/norm_history.h"

#include "base/repeatable.h"
#include "base/small.h"

enum {
    CELLS = 32
};

/* A last sample that is this many times the true norm shows a basis that is far from orthogonal. */
static const double askew = 3;

void phimix_start_history(phimix_history *history)
{
    history->last = 0;
    history->spacing = 0;
    history->sample[0] = (phimix_sample){0};
}

static void append(phimix_history *history, phimix_sample sample)
{
    const phimix_sample *const last = history->sample + history->last;
    if (history->last == 0 || last->time - last[-1].time >= history->spacing)
        history->last++;
    history->sample[history->last] = sample;
}

void phimix_history_add(phimix_history *history, phimix_sample sample)
{
    if (history->last == PHIMIX_SAMPLES - 1) {
        history->spacing =
            phimix_larger(1.5 * history->sample[history->last].time / PHIMIX_SAMPLES, 1e-300);
        history->last = 0;
        for (int i = 1; i < PHIMIX_SAMPLES; i++)
            append(history, history->sample[i]);
    }
    append(history, sample);
}

void phimix_history_add_step(phimix_history *history, phimix_sample start,
                             const phimix_step_errors *step, double factor)
{
    /* In a basis that is askew, the samples rise and fall where the solution does not. */
    const int last = step->samples;
    const double ceiling =
        last > 0 && step->norm[last] > askew * factor ? phimix_larger(factor, 1) : INFINITY;
    for (int i = 1; i <= last; i++) {
        const double norm =
            i < last ? phimix_smaller(step->norm[i], ceiling) : phimix_larger(factor, 1e-100);
        phimix_history_add(history, (phimix_sample){start.time + step->spacing * i,
                                                    start.log_norm + phimix_log(norm)});
    }
}

/* At the ends of equal cells. */
static void resample(const phimix_history *history, double *log_norm)
{
    const phimix_sample *to = history->sample + 1, *const last = history->sample + history->last;
    log_norm[0] = 0;
    for (int i = 1; i <= CELLS; i++) {
        const double time = last->time * i / CELLS;
        while (to < last && to->time < time)
            to++;
        const double gap = to->time - to[-1].time, ahead = gap > 0 ? (to->time - time) / gap : 0;
        log_norm[i] = to->log_norm - ahead * (to->log_norm - to[-1].log_norm);
    }
}

double phimix_history_gain(const phimix_history *history)
{
    if (history->last == 0)
        return 1;
    double log_norm[CELLS + 1], most = 0;
    resample(history, log_norm);
    for (int cells = 1; cells < CELLS; cells++) {
        const double latest = log_norm[CELLS] - log_norm[CELLS - cells];
        for (int from = 0; from + cells < CELLS; from++)
            most = phimix_larger(most, log_norm[from + cells] - log_norm[from] - latest);
    }
    return phimix_smaller(phimix_exp(most), 1e100);
}

double phimix_history_late_rate(const phimix_history *history)
{
    const double time = history->sample[history->last].time;
    if (time == 0)
        return -INFINITY;
    double log_norm[CELLS + 1];
    resample(history, log_norm);
    const double late = log_norm[CELLS] - log_norm[CELLS - 1];
    for (int i = CELLS / 2; i < CELLS; i++)
        if (log_norm[i] - log_norm[i - 1] > late)
            return -INFINITY;
    return late * CELLS / time;
}

#include "phi/history.h"

#include "base/repeatable.h"
#include "base/small.h"

enum {
    CELLS = 32
};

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
                             const phimix_trajectory *path, int panels, double growth)
{
    /* In a basis that is askew, y rises and falls where the solution does not. */
    const double ceiling = path->norm[panels] > 3 * growth ? phimix_larger(growth, 1) : INFINITY;
    for (int i = 1; i <= panels; i++) {
        const double norm =
            i < panels ? phimix_smaller(path->norm[i], ceiling) : phimix_larger(growth, 1e-100);
        phimix_history_add(history, (phimix_sample){start.time + path->span / PHIMIX_PANELS * i,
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

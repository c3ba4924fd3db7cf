/* Usage: cell-race [--driven] [--only MECHANISM] [LIBRARY]
 * Microseconds a cell at equal error, for phimix_cells and for loops: on phimix_ode, of this build
 * or of that libphimix.so, and on DVODE. A loop on phimix has the better of f alone and the
 * pattern. The error is the mean over the cells of the largest |u - exact| / (|exact| + atol /
 * rtol), against a loop at rtol = 1e-11. Each time is read off the contender's curve over a range
 * of rtol. */
#define _GNU_SOURCE /* dlmopen */
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "benchmark/clock.h"
#include "contenders.h"
#include "support/random.h"

enum {
    CELLS = 2000,
    JUDGED_CELLS = 100, /* which are all that a loop is timed on */
    TOLERANCES = 17,    /* from 0.3 down, two to a decade */
    ROUNDS = 5,
    ENTRANTS = 6
};

static double factor[CELLS], start[CELLS * MOST_SPECIES], exact[JUDGED_CELLS * MOST_SPECIES],
    u[CELLS * MOST_SPECIES];

static double rtol_of(int k)
{
    return 0.3 * pow(10, -k / 2.0);
}

static void find_pattern(course *c)
{
    const int n = c->is->n;
    double x[MOST_SPECIES], f[MOST_SPECIES];
    for (int i = 0, e = 0; i < n; c->row_start[++i] = e)
        for (int j = 0; j < n; j++) {
            for (int k = 0; k < n; k++)
                x[k] = k == j ? NAN : 1;
            c->is->by_cell(0, 0, x, f, factor);
            if (isnan(f[i]))
                c->column[e++] = j;
        }
}

/* Transport has moved every species by up to a factor 1.6 from where the reactions had left it. */
static bool set_up(course *c)
{
    const int n = c->is->n;
    double settled[MOST_SPECIES] = {0};
    random_state random = {1};
    for (int k = 0; k < CELLS; k++)
        factor[k] = exp(random_uniform(&random, -1, 1));
    find_pattern(c);
    c->is->start(settled);
    if (!in_a_loop(c, 1e-8, c->is->spin_up, 1, settled))
        return false;
    for (int k = 0; k < CELLS * n; k++)
        start[k] = settled[k % n] * exp(random_uniform(&random, -0.5, 0.5));
    return in_a_loop(c, 1e-11, c->is->span, JUDGED_CELLS, memcpy(exact, start, sizeof exact));
}

static double error_of(const mechanism *m)
{
    double sum = 0;
    for (int k = 0; k < JUDGED_CELLS; k++) {
        double worst = 0;
        for (int i = k * m->n; i < (k + 1) * m->n; i++)
            worst = fmax(worst, fabs(u[i] - exact[i]) / (fabs(exact[i]) + m->negligible));
        sum += worst;
    }
    return sum / JUDGED_CELLS;
}

typedef struct {
    contender *run;
    bool with_pattern;
    int threads, count;
    double micros[TOLERANCES], error[TOLERANCES];
} entrant;

static void measure(course *c, entrant *e, int k, bool is_first)
{
    c->with_pattern = e->with_pattern;
    c->threads = e->threads;
    memcpy(u, start, (size_t)e->count * c->is->n * sizeof *u);
    const double begun = clock_seconds();
    const bool arrived = e->run(c, rtol_of(k), c->is->span, e->count, u);
    const double micros = 1e6 * (clock_seconds() - begun) / e->count;
    e->micros[k] = is_first ? micros : fmin(e->micros[k], micros);
    e->error[k] = arrived ? error_of(c->is) : NAN;
}

static double micros_at(const entrant *e, double error)
{
    double best = NAN;
    for (int k = 0; k < TOLERANCES; k++) {
        if (!(e->error[k] <= error))
            continue;
        best = fmin(best, e->micros[k]);
        if (k > 0 && e->error[k - 1] > error)
            best = fmin(best, e->micros[k] * pow(e->micros[k - 1] / e->micros[k],
                                                 log(error / e->error[k]) /
                                                     log(e->error[k - 1] / e->error[k])));
    }
    return best;
}

static bool race(const mechanism *m, bool autonomous, void *library)
{
    static course c;
    c = (course){m, factor, .autonomous = true};
    if (!set_up(&c))
        return false;
    c.autonomous = autonomous;
    c.library = library;
    entrant e[ENTRANTS] = {
        {in_a_loop, false, 1, .count = JUDGED_CELLS}, {in_a_loop, true, 1, .count = JUDGED_CELLS},
        {by_dvode, false, 1, .count = JUDGED_CELLS},  {by_cell, false, 1, .count = CELLS},
        {by_lanes, false, 1, .count = CELLS},         {by_lanes, false, 2, .count = CELLS}};
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < TOLERANCES; k++)
            for (int i = 0; i < ENTRANTS; i++)
                if (k < 2 || !(e[i].error[k - 2] <= 1e-6 && e[i].error[k - 2] > 0))
                    measure(&c, e + i, k, round == 0);
                else
                    e[i].error[k] = e[i].error[k - 1], e[i].micros[k] = e[i].micros[k - 1];
    bool passed = true;
    for (int digits = 3; digits <= 6; digits += 3) {
        double t[ENTRANTS];
        for (int i = 0; i < ENTRANTS; i++)
            t[i] = micros_at(e + i, pow(10, -digits));
        const double loop = fmin(t[0], t[1]);
        printf("%-6s %3d %6d %8.2f %8.2f %8.2f %8.2f | %7.1f %8.1f %10.1f %11.2f\n", m->name, m->n,
               digits, loop, t[2], t[3], t[4], loop / t[3], loop / t[4], t[2] / t[4], t[4] / t[5]);
        passed &= t[3] > 0 && t[4] > 0;
    }
    return passed;
}

int main(int argc, char **argv)
{
    bool autonomous = true, passed = true;
    const char *only = NULL;
    void *library = NULL;
    for (int i = 1; i < argc; i++)
        if (strcmp(argv[i], "--driven") == 0)
            autonomous = false;
        else if (strcmp(argv[i], "--only") == 0)
            only = argv[++i];
        else if (!(library = dlmopen(LM_ID_NEWLM, argv[i], RTLD_NOW)))
            return fprintf(stderr, "%s\n", dlerror()) > 0;
    printf("%-17s %-35s | Speed-ups over the loop, and of lanes over\n", "", "Microseconds a cell");
    printf("%10s %6s %8s %8s %8s %8s | %7s %8s %10s %11s\n", "n", "digits", "loop", "DVODE",
           "by cell", "by lanes", "by cell", "by lanes", "DVODE", "one thread");
    for (const mechanism *m = mechanisms; m->name; m++)
        passed &= (only && strcmp(only, m->name) != 0) || race(m, autonomous, library);
    return !passed;
}

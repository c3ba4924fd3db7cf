/* What the user has set on a solver, and nothing else. */
#ifndef PHIMIX_PROBLEM_SETTINGS_H
#define PHIMIX_PROBLEM_SETTINGS_H

#include <stdbool.h>

#include "phimix/solver.h"

enum {
    PHIMIX_USUAL_BASIS = 128,
    PHIMIX_LARGEST_BASIS = 1024,
    PHIMIX_SPARE_VECTORS =
        8, /* beyond the dimension: rounding can leave a basis short of invariant */
    PHIMIX_USUAL_WORK_LIMIT = 10000000
};

typedef struct {
    double rtol, atol;
} phimix_tolerance;

typedef struct {
    phimix_tolerance tolerance;
    phimix_norm_kind norm;
    phimix_engine engine;
    phimix_precision precision; /* the lowest, if there is a schedule */
    bool scheduled;
    int m_chop1, m_chop2;
    int basis_size, ortho_length; /* 0 if the user has left them alone */
    int64_t memory_limit, work_limit;
    phimix_progress_fn progress;
    void *progress_context;
    phimix_controller controller;
    bool simulated;
    int threads;
    bool learning, strict, recovery;
} phimix_settings;

/* Whether a tighter tolerance lowers all errors, as it does not in a fixed low format. */
static inline bool phimix_is_adaptive(const phimix_settings *settings)
{
    return settings->precision <= PHIMIX_PRECISION_DOUBLE && !settings->scheduled &&
           settings->controller == PHIMIX_CONTROLLER_DEFAULT;
}

static inline phimix_settings phimix_default_settings(void)
{
    return (phimix_settings){.tolerance.rtol = 1e-8,
                             .work_limit = PHIMIX_USUAL_WORK_LIMIT,
                             .threads = 1,
                             .learning = true,
                             .recovery = true};
}

#endif

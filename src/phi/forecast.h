/* Each engine's cost, from the survey. It goes by counted cycles and never by a clock, so that
 * results repeat, and by what all processes know alike. Only this file includes the engines. */
#ifndef PHIMIX_PHI_FORECAST_H
#define PHIMIX_PHI_FORECAST_H

#include "base/cost.h"
#include "phi/attempt.h"

const phimix_engine_table *phimix_engine_by(phimix_algorithm algorithm);

/* On an engine's own count. */
static inline double phimix_weight_of(const phimix_engine_table *engine)
{
    return engine->factor_bytes ? PHIMIX_WEIGHT_OF_SOLVES : 1;
}

/* Up to this order, the dense engine costs less than one error check of Krylov's. */
static inline bool phimix_is_tiny(const phimix_operator *a, int p, const phimix_settings *settings)
{
    const int always_dense = 12;
    return phimix_whole_size(a) + p <= always_dense && settings->norm == PHIMIX_NORM_TWO;
}

/* What a forecast depends on beside the problem. */
typedef struct {
    phimix_outline outline;
    unsigned barred;    /* a bit for each algorithm that is to run only if it is named */
    bool keeps_entries; /* the caller would hold the dense engine's for long */
    bool is_analysed;   /* the matrix, for the rational engine */

    /* Costs beyond this are not worked out, nor any but that of an engine which must go first. */
    double worth;
} phimix_question;

/* Whether the problem is tiny, and the dense engine goes first whatever a survey might find. */
bool phimix_is_dense_unseen(const phimix_problem *problem, const phimix_question *question);

phimix_forecast phimix_make_forecast(const phimix_problem *problem,
                                     const phimix_question *question);

/* Sets whether the system's device pays: for the engines that suit it, with the way there and back.
 */
void phimix_weigh_device(phimix_problem *problem, const phimix_question *question);

/* The reals in each entry of a rational method's factors. */
int phimix_solve_width(const phimix_problem *problem, phimix_algorithm method);

/* Fails if the engine that must go first cannot serve. */
phimix_status phimix_check_first(const phimix_problem *problem, const phimix_forecast *forecast);

/* What has kept the rational engine from a very stiff span under the automatic choice, or NULL. */
const char *phimix_missing_for_stiffness(const phimix_problem *problem,
                                         const phimix_question *question);

#endif

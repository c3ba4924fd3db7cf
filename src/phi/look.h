/* Surveys a span as far as its first attempt needs, and adds what later ones find. */
#ifndef PHIMIX_PHI_LOOK_H
#define PHIMIX_PHI_LOOK_H

#include "phi/job.h"

/* Leaves the job's forecast. `kept` is the solver's, or empty. Collective. */
phimix_status phimix_look(phimix_job *job, phimix_kept_survey *kept);

/* Follows a random vector through `whole`, which the engine has opened, to bound the growth. */
phimix_status phimix_follow_growth(phimix_job *job, phimix_time_span *whole,
                                   const phimix_attempt *attempt);

/* After an attempt, which may have enlarged the region or left a doubt. Updates the forecast.
 * Collective. */
phimix_status phimix_look_again(phimix_job *job, const phimix_record *record);

#endif

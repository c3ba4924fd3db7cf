/* Carries out one attempt on a span, and tells how it ended. */
#ifndef PHIMIX_PHI_PERFORM_H
#define PHIMIX_PHI_PERFORM_H

#include "phi/job.h"

phimix_record phimix_perform(phimix_job *job, phimix_attempt attempt);

#endif

/* The inside of a solver, for this folder and for tests. */
#ifndef PHIMIX_PHI_SOLVER_STATE_H
#define PHIMIX_PHI_SOLVER_STATE_H

#include "phi/request.h"
#include "phi/warm_start.h"
#include "phi/workspace.h"

/* No user can set these. */
typedef struct {
    phimix_isa isa;
    bool always_mixed;     /* automatic precision leaves double also on small problems */
    bool always_on_device; /* and likewise they go to the device, if there is one */
    bool always_recovers;  /* and a routine's entries are sought in every call that lacks them */
    phimix_observer observer;
} phimix_test_switches;

struct phimix_solver {
    phimix_settings settings;
    phimix_test_switches switches;
    phimix_workspace space;
    phimix_warm_starts warm_starts;
    phimix_report latest;
    phimix_counts total;
};

void phimix_solver_init(phimix_solver *solver);

#endif

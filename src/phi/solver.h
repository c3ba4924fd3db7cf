/* What other layers may do with a solver beyond the public calls. */
#ifndef PHIMIX_PHI_SOLVER_H
#define PHIMIX_PHI_SOLVER_H

#include "problem/settings.h"

const phimix_settings *phimix_solver_settings(const phimix_solver *solver);

/* PHIMIX_ERROR_ARGUMENT unless the array is on the solver's device, or else on the host. Only a
 * solver with a device can tell. */
phimix_status phimix_check_location(const phimix_solver *solver, const char *name,
                                    const void *array, bool on_device);

/* Makes it as a new one with its options, counts included. */
void phimix_solver_clear(phimix_solver *solver);

/* Counts a product in double that was made outside a call. */
void phimix_solver_count_product(phimix_solver *solver);

/* Its total, as phimix_counts has it. */
double phimix_solver_iteration_cycles(const phimix_solver *solver);

/* Records the engine of a result that was found outside a call. */
void phimix_solver_note_engine(phimix_solver *solver, phimix_engine engine);

/* Of the settings that must be the same on all processes. */
double phimix_digest_settings(const phimix_settings *settings);

phimix_status phimix_check_schedule(int m_chop1, int m_chop2, phimix_precision lowest);

#endif

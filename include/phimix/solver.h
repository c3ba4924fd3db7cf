/* Solvers: options, workspace and statistics. A setter that fails changes nothing. */
#ifndef PHIMIX_SOLVER_H
#define PHIMIX_SOLVER_H

#include <stdint.h>

#include "status.h"

typedef struct phimix_solver phimix_solver;

typedef enum {
    PHIMIX_PRECISION_AUTO = 0, /* the default: the cheapest formats that meet the tolerance */
    PHIMIX_PRECISION_DOUBLE = 1,
    PHIMIX_PRECISION_SINGLE = 2,
    PHIMIX_PRECISION_TF32 = 3,
    PHIMIX_PRECISION_HALF = 4,
    PHIMIX_PRECISION_BFLOAT16 = 5
} phimix_precision;

/* The method behind phimix_expv and phimix_phiv. */
typedef enum {
    PHIMIX_ENGINE_AUTO = 0, /* the default: the cheapest that can meet the tolerance */
    PHIMIX_ENGINE_KRYLOV = 1,
    PHIMIX_ENGINE_DENSE = 2,
    PHIMIX_ENGINE_RATIONAL = 3,
    PHIMIX_ENGINE_CHEBYSHEV = 4
} phimix_engine;

typedef enum {
    PHIMIX_NORM_TWO = 0, /* the default */
    /* |w_i - exact_i| <= rtol |exact_i| + atol for every i; always strict */
    PHIMIX_NORM_ENTRYWISE = 1
} phimix_norm_kind;

/* What chooses the basis size and the substeps. */
typedef enum {
    PHIMIX_CONTROLLER_DEFAULT = 0,
    PHIMIX_CONTROLLER_KIOPS = 1 /* after Gaudreault, Rainwater and Tokman */
} phimix_controller;

/* `fraction` is the part of the time span that is done, from 0 to 1; it starts
 * again if the span must be rerun. Nonzero cancels with PHIMIX_ERROR_CALLBACK. */
typedef int (*phimix_progress_fn)(double fraction, void *context);

PHIMIX_API phimix_status phimix_solver_create(phimix_solver **solver);

/* Aims at |w - exact|_2 <= rtol |exact|_2 + atol for every output. Default 1e-8, 0.
 * A result whose estimated error is above both 10 times that and 1e-10 |exact|_2 is
 * stored, with PHIMIX_ERROR_TOLERANCE. */
PHIMIX_API phimix_status phimix_solver_set_tolerance(phimix_solver *solver, double rtol,
                                                     double atol);

/* Nonzero turns PHIMIX_OK into PHIMIX_ERROR_TOLERANCE where phimix_solver_met_tolerance
 * would be 0. The result is still stored. Default 0. Integrators ignore it. */
PHIMIX_API phimix_status phimix_solver_set_strict(phimix_solver *solver, int strict);

/* In which the tolerance holds. Integrators ignore it. */
PHIMIX_API phimix_status phimix_solver_set_norm(phimix_solver *solver, phimix_norm_kind norm);

/* A named engine that cannot serve a call, or honour an option, gives a status that
 * says why. Under AUTO, a fixed format below double, a schedule, the KIOPS controller,
 * a basis size or an orthogonalisation length selects Krylov. */
PHIMIX_API phimix_status phimix_solver_set_engine(phimix_solver *solver, phimix_engine engine);

/* A format below double is used for all of A's values and all Krylov vectors;
 * the tolerance then bounds the truncation error alone. */
PHIMIX_API phimix_status phimix_solver_set_precision(phimix_solver *solver,
                                                     phimix_precision precision);

/* Algorithm 2 of Balos, Roberts and Gardner: product j is in `lowest` if
 * j + 1 > m_chop2, else in single if j + 1 > m_chop1, else in double; the Krylov
 * vectors stay double. Switches 0, 0 give their Algorithm 1. The tolerance bounds
 * the truncation error alone. Of this call and the one above, the later holds. */
PHIMIX_API phimix_status phimix_solver_set_schedule(phimix_solver *solver, int m_chop1, int m_chop2,
                                                    phimix_precision lowest);

/* Nonzero makes a fixed format or a schedule a simulation, as in that paper: each
 * product is computed in double and only its result is rounded, with no scaling,
 * and the Krylov vectors stay double. It saves no time. Default 0. */
PHIMIX_API phimix_status phimix_solver_set_simulation(phimix_solver *solver, int simulation);

/* The KIOPS controller is there to reproduce published results. Its tolerance is
 * atol alone, or 1e-7 if that is 0. Its estimate leaves out rounding and the growth
 * of errors, it learns nothing, and automatic precision means double. So it can miss
 * its tolerance without saying so. docs/paper-tables.md lists its safeguards. */
PHIMIX_API phimix_status phimix_solver_set_controller(phimix_solver *solver,
                                                      phimix_controller controller);

/* The most Krylov vectors in one substep, from 2 to 1024; a sum up to phi_p uses
 * at least p + 2. Zero restores the default: 128, or 256 for some symmetric matrices. */
PHIMIX_API phimix_status phimix_solver_set_basis_size(phimix_solver *solver, int vectors);

/* How many earlier vectors each new one is made orthogonal to; the basis size or
 * more means all of them. Zero, the default, adapts it to the problem. */
PHIMIX_API phimix_status phimix_solver_set_ortho_length(phimix_solver *solver, int length);

/* A cap on the solver's workspace and factors; the basis shrinks to fit. Zero, the default,
 * means no cap. A call that cannot fit gives PHIMIX_ERROR_MEMORY. */
PHIMIX_API phimix_status phimix_solver_set_memory_limit(phimix_solver *solver, int64_t bytes);

/* The most products with A in one call, or other work as long, after which, or as soon as it is
 * plain that they will not do, the call gives PHIMIX_ERROR_WORK_LIMIT. Zero restores the default,
 * 10,000,000. */
PHIMIX_API phimix_status phimix_solver_set_work_limit(phimix_solver *solver, int64_t products);

/* `progress` is called after every substep and every few products. NULL removes it. */
PHIMIX_API phimix_status phimix_solver_set_progress(phimix_solver *solver,
                                                    phimix_progress_fn progress, void *context);

/* Default 1. Zero takes OpenMP's setting. Results repeat bit for bit for a given
 * count. A build without OpenMP accepts any count, and runs on one thread. */
PHIMIX_API phimix_status phimix_solver_set_threads(phimix_solver *solver, int threads);

/* Nonzero, the default, lets a call use what earlier ones found of the operator, and
 * the basis size, substep length and formats that suited them. With zero, every call
 * runs as on a new solver, bit for bit. */
PHIMIX_API phimix_status phimix_solver_set_learning(phimix_solver *solver, int learning);

/* Nonzero, the default, lets a call find a sparse matrix's entries from its products,
 * where that is forecast to pay, and go on as with a stored matrix. The solver keeps the
 * entries, and checks them against the routine in every call. They count against the
 * memory limit. Zero: the routine does all the products. The counts of products include
 * the probes. */
PHIMIX_API phimix_status phimix_solver_set_recovery(phimix_solver *solver, int recovery);

/* Forgets what earlier calls taught it; the next call runs as on a new solver
 * with these options, bit for bit. */
PHIMIX_API phimix_status phimix_solver_reset(phimix_solver *solver);

/* Estimated relative error of the latest result, rounding included: the largest
 * over its outputs. NaN if the latest call gave no result, or there was none. */
PHIMIX_API double phimix_solver_error_estimate(const phimix_solver *solver);

/* 1 if the latest call gave PHIMIX_OK with an estimate, rounding included, within the
 * tolerance. 0 otherwise, in any format; and always under the KIOPS controller. */
PHIMIX_API int phimix_solver_met_tolerance(const phimix_solver *solver);

/* The engine that finished the latest result; AUTO if there is none. The KIOPS
 * controller and the Taylor checks count as Krylov. */
PHIMIX_API phimix_engine phimix_solver_engine_used(const phimix_solver *solver);

PHIMIX_API int64_t phimix_solver_count(const phimix_solver *solver, phimix_counter counter);

PHIMIX_API void phimix_solver_destroy(phimix_solver *solver);

#endif

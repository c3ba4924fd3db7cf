/* Runs a case through the public interface. */
#ifndef PHIMIX_TESTS_HARNESS_H
#define PHIMIX_TESTS_HARNESS_H

#include <phimix.h>

#include "accuracy/cases.h"
#include "accuracy/ways.h"

#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

#define ASSERT_REFUSED(call, words) ASSERT_FAILS(call, PHIMIX_ERROR_ARGUMENT, words)

/* What an output holds before a call. */
#define UNWRITTEN (-7.25)

typedef enum {
    STORED,
    MATRIX_FREE,
    MATRIX_FREE_WITH_SINGLE,
    OPERATOR_KINDS
} operator_kind;

const char *kind_name(operator_kind kind);

/* A matrix-free operator keeps a pointer to `a`. */
phimix_operator *operator_of(csr_matrix *a, operator_kind kind);

/* With the device that PHIMIX_TEST_DEVICE names, if any. Recovery is off, or else these sparse
 * callbacks would hardly test what any other routine gets. */
phimix_solver *solver_with(double rtol, phimix_precision precision);

typedef enum {
    RECOVERY_OFF,
    RECOVERY_AS_SHIPPED,
    RECOVERY_FORCED,
    RECOVERY_MODES
} recovery_mode;

const char *recovery_name(recovery_mode mode);
void use_recovery(phimix_solver *solver, recovery_mode mode);

/* Whether the latest call has run on a routine's entries. */
bool ran_on_entries(const phimix_solver *solver);

/* A case, with all that a call needs. */
typedef struct {
    const phi_case *c;
    phimix_operator *a;
    phimix_solver *solver;
    double *w;
} trial;

trial trial_of(phi_case *c, operator_kind kind, double rtol, phimix_precision precision);
phimix_status trial_run(const trial *run);

/* The largest relative error over the outputs. */
double trial_error(const trial *run);

/* The same, after a run that must succeed. */
double trial_solve(const trial *run);

/* Runs it afresh with the automatic engine, in both modes that recover, for the first tally. */
void tally_recovery(tally *total, const trial *run, double rtol, double amplification,
                    uint64_t seed);

int64_t trial_count(const trial *run, phimix_counter counter);
void trial_free(trial *run);

/* Asserts that `measure` stays within the tolerance for the stored matrix and for a callback, in
 * each way and with recovery. Where the case amplifies rounding beyond the tolerance, that
 * level is the bound, and the call may say that it missed. */
typedef double (*error_measure)(const trial *run, const void *context);
void check_at(phi_case *c, double rtol, error_measure measure, const void *context);

/* The same for the relative error at 1e-3, 1e-6 and 1e-10. Frees the case. */
void check_and_free(phi_case *c);

#endif

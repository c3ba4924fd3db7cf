/* Runs a complex case through the public interface. */
#ifndef PHIMIX_TESTS_Z_HARNESS_H
#define PHIMIX_TESTS_Z_HARNESS_H

#include "accuracy/harness.h"
#include "complex/z_cases.h"

/* How the matrix is handed over. The real forms are for a matrix with no imaginary part. */
typedef enum {
    Z_STORED,
    Z_CALLBACK,
    Z_DECLARED_HERMITIAN, /* a callback, whether or not the claim is true */
    Z_DECLARED_SKEW,
    Z_TWO_CALLBACKS,
    REAL_STORED,
    REAL_CALLBACK,
    REAL_TWO_CALLBACKS,
    Z_FORMS
} z_form;

const char *z_form_name(z_form form);

/* A matrix-free operator keeps a pointer to `a`. */
phimix_operator *z_operator_of(z_matrix *a, z_form form);

/* Z_FORMS for a real matrix, and otherwise the first real form. */
z_form z_forms_end(const z_matrix *a);

typedef struct {
    const z_case *c;
    z_form form;
    phimix_operator *a;
    phimix_solver *solver;
    phimix_complex *w;
} z_trial;

z_trial z_trial_of(z_case *c, z_form form, double rtol, phimix_precision precision);
phimix_status z_run(const z_trial *run);

/* Asserts that a run succeeds within `bound` at every output, and returns its largest error. */
double z_solve_within(const z_trial *run, double bound);
void z_trial_free(z_trial *run);

/* The tolerance is met in every form, each way, and with recovery. */
void z_check_at(z_case *c, double rtol);

/* The same at 1e-3, 1e-6 and 1e-10. Frees the case. */
void z_check_and_free(z_case *c);

#endif

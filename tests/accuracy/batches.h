/* Runs a batch through the public interface. */
#ifndef PHIMIX_TESTS_BATCHES_H
#define PHIMIX_TESTS_BATCHES_H

#include "accuracy/harness.h"
#include "accuracy/members.h"

typedef struct {
    members m;
    phimix_operator *a;
    phimix_solver *solver;
    double rtol, atol;
    phimix_norm_kind norm;
    double *w;
    phimix_status *status;
} batch;

/* Takes over the members. */
batch batch_of(members m, phimix_norm_kind norm, double rtol, double atol);
void batch_free(batch *b);

phimix_status batch_run(const batch *b);
phimix_status batch_run_part(const batch *b, int64_t first, int64_t count, double *w);

typedef void oracle(const csr_matrix *a, double t, const double *v, double *w);

/* Asserts that member k has succeeded, and is within the tolerance. */
void batch_check_member(const batch *b, int64_t k, oracle *solve);

#endif

/* exp(s A) x at several s for a small dense A, from one scaling and squaring.
 *
 * Each square is applied where its bit is set in s, and a Taylor series covers the rest of s. The
 * scaling is strong enough that no solve pivots. So every entry gets rounding errors in proportion
 * to its own terms, whatever the order and the units of the unknowns. */
#ifndef PHIMIX_DENSE_ACTION_H
#define PHIMIX_DENSE_ACTION_H

#include <stdbool.h>
#include <stdint.h>

enum {
    PHIMIX_ACTION_NORM_BITS =
        900 /* the norm of A is below 2^this, so that 1 survives the scaling */
};

/* Arrays of doubles hold scalars, which may be complex. */
typedef struct {
    int n;
    int lag;         /* entries that matter may be reached only by this power of A */
    const double *a; /* by columns */
    const double *x; /* of norm about 1 */
    int count;
    const double *s; /* real, from 0 to 1 */
    double *y;       /* n for each s */

    /* Told the share that is done before each squaring, unless NULL. False stops. */
    bool (*proceed)(void *context, double done);
    void *context;
} phimix_action;

/* In scalars. */
int64_t phimix_dense_action_workspace(int n);

/* Returns 1 if all is done. If the exponential or its product with x would leave double's range,
 * returns a power of two up to which they do not; and 0 if stopped. Adds to `squarings`. */
double phimix_dense_action(const phimix_action *job, double *work, int64_t *squarings);
double phimix_dense_action_z(const phimix_action *job, double *work, int64_t *squarings);

#endif

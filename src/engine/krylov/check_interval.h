/* When to check next. A check can cost many iterations on a small matrix, and a late one wastes
 * iterations on a large one. */
#ifndef PHIMIX_ENGINE_KRYLOV_CHECK_INTERVAL_H
#define PHIMIX_ENGINE_KRYLOV_CHECK_INTERVAL_H

/* A failed check. */
typedef struct {
    int size; /* of the basis */
    double span;
    double excess; /* the logarithm of the error over what is allowed */
} phimix_miss;

/* Iterations until the next check. `price` is the cost of a check in iterations; `patience` is how
 * many iterations may pass, for each one done, if checks are free. */
int phimix_check_gap(phimix_miss before, phimix_miss now, double price, double patience);

#endif

/* A stored operator that owes nothing to its original. */
#ifndef PHIMIX_OPERATOR_COPY_H
#define PHIMIX_OPERATOR_COPY_H

#include "operator/operator.h"

/* Of the entries alone, without those that are zero. Collective. */
phimix_status phimix_copy_operator(const phimix_operator *original, phimix_operator **copy);

#endif

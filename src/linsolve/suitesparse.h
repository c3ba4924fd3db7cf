/* What several solvers take from SuiteSparse, if the library is built with it. */
#ifndef PHIMIX_LINSOLVE_SUITESPARSE_H
#define PHIMIX_LINSOLVE_SUITESPARSE_H

#include <phimix.h>
#include <stdbool.h>

#ifdef PHIMIX_HAVE_KLU
#ifdef PHIMIX_KLU_IN_FOLDER
#include <suitesparse/klu.h>
#else
#include <klu.h>
#endif
#endif

extern const bool phimix_has_klu;

/* An order of a graph's nodes that keeps the fill low. Without KLU, `order` is left as it is. */
phimix_status phimix_sparse_order(int n, int *start, int *link, int *order);

#endif

/* How a pencil would be solved with, and what that would take in cycles and bytes. */
#ifndef PHIMIX_LINSOLVE_PENCIL_PLAN_H
#define PHIMIX_LINSOLVE_PENCIL_PLAN_H

#include "linsolve/pencil_system.h"

/* Why there can be no such solve, or NULL. */
const char *phimix_pencil_why_unsupported(phimix_pencil *pencil, int width);

/* In cycles: the least that a solve with any matrix of this size can cost, which needs no look at
 * its entries; and what is still to be paid before any factorisation. */
double phimix_least_solve_cost(const phimix_operator *a);
double phimix_preparation_cost(phimix_pencil *pencil, int width);

phimix_solve_plan phimix_pencil_plan(phimix_pencil *pencil, int width);

/* For inexact solves: their system, the products that lower a residual by e, and the cycles of one.
 */
phimix_jacobi_system phimix_jacobi_system_of(const phimix_pencil *pencil, double gamma);
double phimix_jacobi_pace(const phimix_pencil *pencil, double gamma);
double phimix_cost_of_jacobi_product(const phimix_pencil *pencil);

/* All that it will hold with so many sets of factors. */
double phimix_pencil_bytes(phimix_pencil *pencil, int width, int sets);

/* And what it holds now. */
double phimix_bytes_held_by(const phimix_pencil *pencil);

/* Whether its entries are still to be sorted. Inexact solves with a symmetric matrix can do
 * without. */
bool phimix_pencil_needs_rows(phimix_pencil *pencil, int width);

/* Of the sorted entries, perhaps as forecast, and of the spare vectors. */
double phimix_bytes_of_pencil_rows(const phimix_pencil *pencil);
double phimix_bytes_of_pencil_spare(const phimix_pencil *pencil);

#endif

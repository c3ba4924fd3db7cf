/* From a request to its problem: the operator in its cheapest form, and the engine to make room
 * for. */
#ifndef PHIMIX_PHI_SET_UP_H
#define PHIMIX_PHI_SET_UP_H

#include "phi/call.h"

/* Replaces the request's operator by its cheapest form, and describes the problem on that. With a
 * mass matrix that is left, the engines see products in the user's order. */
phimix_status phimix_set_up(phimix_call *call, phimix_request *r, phimix_solver *solver,
                            phimix_float_mode caller);

/* The first attempt as the entries alone would have it, for which the workspace is laid out. The
 * last output stands for the direction of time. `size` is that of A where it is not stored. */
phimix_status phimix_foresee(phimix_call *call, const phimix_request *r, double size,
                             phimix_algorithm *first);

phimix_output phimix_output_of(const phimix_request *r, int64_t i);

/* Enough for phimix_foresee, on the operator as it is given. The request has its own settings. */
void phimix_describe_call(phimix_call *call, const phimix_request *r);

#endif

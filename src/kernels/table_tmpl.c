/* The table of all kernels, for one pair of formats and one instruction set. They are compiled as
 * one unit, since reading the intrinsics' header takes as long as compiling the rest. */
#include "kernels/combine_tmpl.h"
#include "kernels/product_tmpl.h"
#include "kernels/vector_tmpl.h"

#if KERNEL_RECURRENCE
#include "kernels/recurrence_tmpl.h"
#endif
#if KERNEL_DOUBLE
#include "kernels/dense_tmpl.h"
#include "kernels/exponentials_tmpl.h"
#endif
#if KERNEL_DOUBLE && KERNEL_WIDTH == 1
#include "kernels/outer_tmpl.h"
#include "kernels/series_tmpl.h"
#endif

const phimix_kernels KERNEL_TABLE = {
    .values = KERNEL_VALUES,
    .vectors = KERNEL_VECTORS,
    .product = product,
    .update = update,
    .accumulate = accumulate,
    .combine = combine,
    .pack = pack,
    .unpack = unpack,
    .largest = largest,
#if KERNEL_RECURRENCE
    .recur = recur,
#endif
#if KERNEL_DOUBLE
    .dense_product = dense_product,
    .exponentials = exponentials,
#endif
#if KERNEL_DOUBLE && KERNEL_WIDTH == 1
    .series = series,
    .outer = outer,
#endif
};

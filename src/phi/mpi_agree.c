#include "phi/mpi_agree.h"

#include <string.h>

#include "base/digest.h"
#include "base/error.h"
#include "phi/solver.h"

/* Places in the reduction, which takes maxima. Each of the first three is followed by its negative.
 */
enum {
    REQUEST,
    WARM_STARTS = REQUEST + 2,
    ENGINE = WARM_STARTS + 2,
    CAPACITY = ENGINE + 2,
    LEVELS,
    PARTS,
    LARGEST,
    COUNT = LARGEST + PHIMIX_MOST_SOURCES + 1
};

static double digest_request(const phimix_problem *problem, const phimix_request *r)
{
    const double digest = PHIMIX_DIGEST(
        phimix_digest_settings(problem->settings), problem->system.p, r->complex_vectors,
        r->complex_times, phimix_operator_width(r->a), !r->a->matrix,
        phimix_operator_symmetry(r->a), phimix_has_single_routine(r->a, phimix_width_of(r)),
        !r->a->solves.real, !r->a->solves.z, phimix_receives(&r->receiver), r->is_normalised);
    return phimix_digest(digest, r->times * (1 + r->complex_times), r->t);
}

static void put_with_negative(double *pair, double x)
{
    pair[0] = x;
    pair[1] = -x;
}

static bool is_common(const double *pair)
{
    return pair[0] == -pair[1];
}

phimix_status phimix_agree_on_failure(phimix_group *group, phimix_status status)
{
    return phimix_group_check(group, status, (double[COUNT + 1]){0}, 0, COUNT);
}

phimix_status phimix_agree_on_arguments(phimix_group *group, phimix_status status, double digest)
{
    if (status != PHIMIX_OK)
        return phimix_agree_on_failure(group, status);
    double values[COUNT + 1] = {0};
    put_with_negative(values + REQUEST, digest);
    PHIMIX_TRY(phimix_group_check(group, PHIMIX_OK, values, 0, COUNT));
    return is_common(values + REQUEST)
               ? PHIMIX_OK
               : PHIMIX_FAIL(
                     PHIMIX_ERROR_ARGUMENT,
                     "the ranks differ in their arguments, or the options of their solvers");
}

phimix_status phimix_agree_on_call(phimix_call *call, const phimix_request *r, phimix_status status,
                                   phimix_terms *terms)
{
    terms->same_engine = true;
    if (!r->a->group)
        return status;
    if (status != PHIMIX_OK)
        return phimix_agree_on_failure(r->a->group, status);
    const size_t bytes = (size_t)(call->problem.system.p + 1) * sizeof *terms->largest;
    double values[COUNT + 1] = {0};
    put_with_negative(values + REQUEST, digest_request(&call->problem, r));
    put_with_negative(values + WARM_STARTS, phimix_digest_warm_starts(call->warm_starts));
    put_with_negative(values + ENGINE, terms->engine);
    values[CAPACITY] = -terms->capacity;
    values[LEVELS] = -terms->levels;
    values[PARTS] = -terms->parts;
    memcpy(values + LARGEST, terms->largest, bytes);
    PHIMIX_TRY(phimix_group_check(r->a->group, PHIMIX_OK, values, 0, COUNT));

    if (!is_common(values + REQUEST))
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "the ranks differ in their times, p, or the options of their solvers or operators");
    if (!is_common(values + WARM_STARTS))
        call->warm_starts->count = call->warm_starts->unsuited_calls = 0;
    terms->same_engine = is_common(values + ENGINE);
    terms->capacity = (int)-values[CAPACITY];
    terms->levels = (int)-values[LEVELS];
    terms->parts = (int)-values[PARTS];
    memcpy(terms->largest, values + LARGEST, bytes);
    return PHIMIX_OK;
}

#include "phi/accord.h"

#include <string.h>

#include "base/digest.h"
#include "base/error.h"

/* Places in the reduction, which takes maxima. Each digest is followed by its negative. */
enum {
    REQUEST,
    LESSONS = REQUEST + 2,
    CAPACITY = LESSONS + 2,
    LEVELS,
    PARTS,
    LARGEST,
    COUNT = LARGEST + PHIMIX_MOST_SOURCES + 1
};

double phimix_digest_options(const phimix_options *o)
{
    return PHIMIX_DIGEST(0, o->rtol, o->atol, o->precision, o->scheduled,
                         o->scheduled ? o->m_chop1 : 0, o->scheduled ? o->m_chop2 : 0,
                         o->basis_size, o->ortho_length, (double)o->work_limit, o->controller,
                         o->simulated, o->forgetful);
}

static double digest_request(const phimix_solver *solver, const phimix_request *r)
{
    const double digest = PHIMIX_DIGEST(
        phimix_digest_options(&solver->options), r->p, r->complex_vectors, r->complex_times,
        phimix_operator_width(r->a), !r->a->matrix, phimix_operator_symmetry(r->a),
        phimix_has_single_routine(r->a, phimix_width_of(r)));
    return phimix_digest(digest, r->times * (1 + r->complex_times), r->t);
}

static double digest_lessons(const phimix_lessons *lessons)
{
    double digest = 0;
    for (const phimix_lesson *l = lessons->lesson; l < lessons->lesson + PHIMIX_LESSONS; l++) {
        const phimix_topic *const topic = &l->topic;
        const phimix_plan *const plan = &l->first_step;
        digest = PHIMIX_DIGEST(digest, (double)topic->n, topic->p, topic->capacity, topic->width,
                               topic->phase[0], topic->phase[1], topic->stored, topic->span,
                               topic->tolerance, plan->length, plan->vectors, plan->from[1],
                               plan->from[2], plan->firm, l->ortho_length, l->strictness);
    }
    return digest;
}

phimix_status phimix_reach_accord(phimix_solver *solver, const phimix_request *r,
                                  phimix_status status, phimix_terms *terms)
{
    if (!r->a->group)
        return status;
    double values[COUNT + 1] = {0};
    if (status != PHIMIX_OK)
        return phimix_group_check(r->a->group, status, values, 0, COUNT);
    values[REQUEST] = digest_request(solver, r);
    values[REQUEST + 1] = -values[REQUEST];
    values[LESSONS] = digest_lessons(&solver->lessons);
    values[LESSONS + 1] = -values[LESSONS];
    values[CAPACITY] = -terms->capacity;
    values[LEVELS] = -terms->levels;
    values[PARTS] = -terms->parts;
    memcpy(values + LARGEST, terms->largest, sizeof terms->largest);
    PHIMIX_TRY(phimix_group_check(r->a->group, PHIMIX_OK, values, 0, COUNT));

    if (values[REQUEST] != -values[REQUEST + 1])
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "the ranks differ in their times, p, or the options of their solvers or operators");
    if (values[LESSONS] != -values[LESSONS + 1])
        solver->lessons = (phimix_lessons){0};
    terms->capacity = (int)-values[CAPACITY];
    terms->levels = (int)-values[LEVELS];
    terms->parts = (int)-values[PARTS];
    memcpy(terms->largest, values + LARGEST, sizeof terms->largest);
    return PHIMIX_OK;
}

#include "phi/warm_start.h"

#include <stddef.h>

#include "base/digest.h"
#include "base/repeatable.h"

/* Within these, the best step and switch points move by a few vectors at most. */
static const double like_phase = 0.01, like_span = 1.2, like_tolerance = 2;

static bool within(double factor, double a, double b)
{
    return a == b || (a / b <= factor && a / b >= 1 / factor);
}

static bool alike(const phimix_call_kind *a, const phimix_call_kind *b)
{
    return a->n == b->n && a->p == b->p && a->capacity == b->capacity && a->stored == b->stored &&
           a->width == b->width &&
           phimix_hypot(a->phase[0] - b->phase[0], a->phase[1] - b->phase[1]) <= like_phase &&
           within(like_span, a->span, b->span) &&
           within(like_tolerance, a->tolerance, b->tolerance);
}

bool phimix_recall_unsuited(phimix_warm_starts *starts, const phimix_call_kind *kind)
{
    const phimix_call_kind *const known = &starts->unsuited;
    const bool holds = starts->unsuited_calls > 0 && known->n == kind->n &&
                       known->stored == kind->stored &&
                       like_tolerance * fabs(kind->span) >= fabs(known->span) &&
                       kind->tolerance <= like_tolerance * known->tolerance;
    starts->unsuited_calls -= holds;
    return holds;
}

void phimix_keep_unsuited(phimix_warm_starts *starts, const phimix_call_kind *kind)
{
    const int calls_to_wait = 16; /* so that failed tries take a small share of a long loop */
    starts->unsuited_calls = calls_to_wait;
    starts->unsuited = *kind;
}

const phimix_warm_start *phimix_find_warm_start(const phimix_warm_starts *starts,
                                                const phimix_call_kind *kind)
{
    for (int i = 0; i < starts->count; i++)
        if (alike(&starts->start[i].kind, kind))
            return starts->start + i;
    return NULL;
}

void phimix_keep_warm_start(phimix_warm_starts *starts, const phimix_warm_start *start)
{
    const phimix_warm_start *const old = phimix_find_warm_start(starts, &start->kind);
    starts->count += !old && starts->count < PHIMIX_WARM_STARTS;
    for (ptrdiff_t i = old ? old - starts->start : starts->count - 1; i > 0; i--)
        starts->start[i] = starts->start[i - 1];
    starts->start[0] = *start;
}

double phimix_digest_warm_starts(const phimix_warm_starts *starts)
{
    double digest = starts->unsuited_calls
                        ? PHIMIX_DIGEST(0, starts->unsuited_calls, (double)starts->unsuited.n,
                                        starts->unsuited.span, starts->unsuited.tolerance)
                        : 0;
    for (const phimix_warm_start *s = starts->start; s < starts->start + starts->count; s++) {
        const phimix_call_kind *const kind = &s->kind;
        const phimix_plan *const plan = &s->first_step;
        digest =
            PHIMIX_DIGEST(digest, (double)kind->n, kind->p, kind->capacity, kind->width,
                          kind->phase[0], kind->phase[1], kind->stored, kind->span, kind->tolerance,
                          plan->length, plan->vectors, plan->from[1], plan->from[2], plan->firm,
                          plan->ortho_length, plan->start_rate, plan->size, s->strictness);
    }
    return digest;
}

/* The outcome of a batch: a status for each member, and the first failure for the whole. */
#ifndef PHIMIX_BASE_BATCH_H
#define PHIMIX_BASE_BATCH_H

#include "base/error.h"

/* Start with `each` alone. Every thread needs its own. */
typedef struct {
    phimix_status *each;  /* the caller's array, or NULL */
    phimix_status status; /* of the lowest-numbered member that has failed */
    int64_t member;
    phimix_message cause;
} phimix_batch;

/* The cause of a failure is the calling thread's latest message. */
static inline void phimix_note_member(phimix_batch *batch, int64_t member, phimix_status status)
{
    if (batch->each)
        batch->each[member] = status;
    if (status == PHIMIX_OK || (batch->status != PHIMIX_OK && batch->member < member))
        return;
    batch->status = status;
    batch->member = member;
    phimix_save_error(&batch->cause);
}

/* Of two threads' parts, the one that speaks for both. */
static inline const phimix_batch *phimix_earlier_failure(const phimix_batch *a,
                                                         const phimix_batch *b)
{
    return b->status != PHIMIX_OK && (a->status == PHIMIX_OK || b->member < a->member) ? b : a;
}

/* `noun` says what a member is, such as "cell". */
static inline phimix_status phimix_batch_outcome(const phimix_batch *batch, const char *noun)
{
    return batch->status == PHIMIX_OK
               ? PHIMIX_OK
               : PHIMIX_FAIL(batch->status, "%s %" PRId64 " (counting from 1): %.900s", noun,
                             batch->member + 1, batch->cause.text);
}

#endif

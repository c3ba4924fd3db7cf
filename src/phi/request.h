/* How the library's own layers ask for a sum of phi functions: a request goes down, and a report
 * comes up. */
#ifndef PHIMIX_PHI_REQUEST_H
#define PHIMIX_PHI_REQUEST_H

#include "base/check.h"
#include "base/small.h"
#include "problem/results.h"
#include "problem/settings.h"

/* A substep, in fractions of its time span. One of length 0 starts a run from time 0. */
typedef struct {
    double start, length;
    double error;              /* estimated, in the user's units */
    int breakdown;             /* the dimension of an invariant subspace that it met, or 0 */
    const phimix_scaled *head; /* the solution at its end, in those units and any order */
} phimix_substep;

typedef struct {
    void (*see)(const phimix_substep *substep, void *context); /* in the library's float mode */
    void *context;
} phimix_observer;

/* w(:, i) = sum over k of t[i]^k phi_k(t[i] time_unit A) b[k], for arguments whose shapes are
 * sound. */
typedef struct {
    const phimix_operator *a;
    double time_unit;
    int64_t times;
    const double *t;
    int p;
    const double *const *b; /* p + 1 vectors; NULL is zero */
    const char *b_name;     /* for messages, which count b[k] from k * ldb */
    int64_t ldb;
    double *w;
    int64_t ldw;
    bool complex_vectors, complex_times; /* ldb and ldw count whole entries */

    /* The rest may be left at zero. */
    phimix_receiver receiver;        /* in place of w */
    void *const *stream;             /* of b and w, which then lie on the solver's device */
    const phimix_settings *settings; /* in place of the solver's */
    bool local;            /* the error is an integrator's, which leaves growth out of account */
    const double *entries; /* the whole of A by columns, which spares the dense engine forming it */
    bool keeps_entries;    /* if the dense engine is chosen, the caller will hold them for long */
    bool bars_dense, bars_rational; /* from the automatic choice */
    bool is_stage;                  /* of an integrator, which judges the result itself */
    int most_vectors;         /* of a basis; unlike the user's setting, this selects no engine */
    int later_p, later_times; /* to reserve for at once, since fresh pages are dear */
    phimix_buffer loan;       /* the caller's memory, which takes what long vectors fit */
    phimix_observer observer;
    bool wants_partial; /* at the work limit, w gets the solution as far as it has come */
    bool is_normalised; /* w gets norm 1, and the report the rest; for one time and p = 0 */
} phimix_request;

static inline int phimix_width_of(const phimix_request *r)
{
    return r->complex_vectors ? 2 : 1;
}

/* The largest magnitude of the times. */
static inline double phimix_latest_time(const phimix_request *r)
{
    double latest = 0;
    for (int64_t i = 0; i < r->times; i++)
        latest = phimix_larger(
            phimix_magnitude(r->t + i * (1 + r->complex_times), 1 + r->complex_times, 0), latest);
    return latest;
}

/* Names an entry of b[k] that is not finite, by its place in the user's array on the host. */
static inline phimix_status phimix_check_column(const phimix_request *r, int k)
{
    const int width = phimix_width_of(r);
    return phimix_check_scalars(r->b_name, r->b[k] - k * r->ldb * width, width, k * r->ldb,
                                r->a->n);
}

typedef struct {
    phimix_engine engine; /* that finished the result; automatic if there is none */
    double estimate;      /* of the relative error; NaN if there is no result */
    bool met_tolerance;   /* by that estimate, which has had a verdict */
    double matrix_size;   /* of time_unit A: a bound if it is stored, else the most that was seen */
    double log_norm;      /* of a result that was normalised */
    phimix_counts counts; /* the solver's totals after the call */
    int capacity, ortho_length, parts; /* with which the latest run ended */
} phimix_report;

#endif

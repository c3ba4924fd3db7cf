/* When a routine's entries are worth finding, renewing and checking: rent, then buy.
 *
 * Nothing is known of the routine's speed, so all work is counted in its products, and the
 * library's own share at the pace of the fastest routine that is likely. A purchase is made if it
 * pays within the call, or if the calls so far look like a time loop. */
#ifndef PHIMIX_PHI_RECOVERY_H
#define PHIMIX_PHI_RECOVERY_H

#include "phi/request.h"
#include "recovery/recovered.h"

/* What a solver keeps. Start from all zeros. */
typedef struct {
    phimix_recovered found;
    phimix_buffer magnitudes, result; /* for a check on the data, and a result that awaits one */

    /* Of the routine that the rest is about. */
    int64_t n;
    phimix_apply_fn apply;
    phimix_apply_z_fn apply_z;

    phimix_glance glance;
    double price, glanced_at; /* the least worth for a search, and the work when that was set */
    double rent, savings;     /* since the latest purchase, whose cost the second starts from */
    double usual;             /* of a call on the routine */
    int setbacks;             /* purchases in a row that have not paid */
    int64_t misses;           /* calls in a row that the entries have not served */
} phimix_recovery;

/* One call's dealings with a routine. */
typedef struct {
    phimix_recovery *kept;
    const phimix_request *request;
    const phimix_settings *settings;
    phimix_counts *counts;
    phimix_float_mode *caller;
    phimix_buffer *engine_block; /* which gives way to a purchase under a memory limit */
    bool insists;                /* on the entries, whatever they cost */

    phimix_probed routine;
    int64_t products_before;
    double factor; /* the routine is so many times the entries; 0 if they do not serve */
    int mends;
    double done; /* the fraction of the call, for the progress routine */
    bool has_rechecked, has_renewed, has_searched;
    double postponed; /* the worth of an offer that waits for the engine's memory */
    bool has_stopped; /* a routine of the user's */
    double data_norm; /* negative until it is needed */
} phimix_dealing;

enum {
    PHIMIX_MOST_MENDS = 3
};

/* Ends a run on the routine, since the call is to start again. It does not leave src/phi. */
#define PHIMIX_RUN_STARTS_AGAIN ((phimix_status)12)

bool phimix_may_recover(const phimix_request *r, const phimix_settings *settings);

/* The members up to `insists` must be set. Goes by the earlier calls. Here and below, only a
 * failure of the user's routines is passed on. */
phimix_status phimix_open_dealing(phimix_dealing *d);

/* From a run on the routine, which is forecast to take `rest` more products. Krylov's forecast is
 * not `firm`. PHIMIX_RUN_STARTS_AGAIN if the offer is taken. */
phimix_status phimix_offer_entries(phimix_dealing *d, double rest, bool is_firm);
phimix_status phimix_take_postponed_offer(phimix_dealing *d);

/* Whether entries too faint for the random vector to show could spoil a result of this norm. A
 * negative one stands for that of the data. */
bool phimix_is_sensitive(phimix_dealing *d, double norm);

/* Checks the entries on a result; or if w is NULL, on the request's vectors and on the unknowns
 * that those feed, which may be large only for a while. If the entries have missed something, it
 * returns PHIMIX_RUN_STARTS_AGAIN, and the run must end before they are mended. */
phimix_status phimix_vouch_for(phimix_dealing *d, const double *w);

/* Leaves a factor of 0 if that fails. */
phimix_status phimix_mend_entries(phimix_dealing *d);
void phimix_give_up_entries(phimix_dealing *d);

/* After the last run, which took so many products. */
void phimix_close_dealing(const phimix_dealing *d, phimix_engine engine, double products);

/* So far in the call, probes included. */
int64_t phimix_products_of(const phimix_dealing *d);

/* What it holds, or may come to hold during a run. */
int64_t phimix_recovery_bytes(const phimix_recovery *kept);

void phimix_forget_recovery(phimix_recovery *kept);

#endif

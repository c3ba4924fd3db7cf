/* The choice of engine. It goes by counted costs and never by a clock, so that results repeat, and
 * by what all processes know alike. No other file knows the engines by name. */
#ifndef PHIMIX_PHI_CHOICE_H
#define PHIMIX_PHI_CHOICE_H

#include "engine/engine.h"

/* The engine to start with. */
const phimix_engine_table *phimix_choose_engine(const phimix_problem *problem,
                                                phimix_outline outline);

/* Fails if the user has named an engine that cannot serve. */
phimix_status phimix_check_engine(const phimix_problem *problem, const phimix_engine_table *engine);

/* The engine that the automatic choice has beside this one, or NULL. */
const phimix_engine_table *phimix_other_engine(const phimix_problem *problem,
                                               const phimix_engine_table *engine);

/* The engine that needs least memory, among those that the automatic choice has. */
const phimix_engine_table *phimix_leanest_engine(void);

/* Whether an engine's errors depend on the units of the unknowns, and it may change those. */
bool phimix_wants_balance(const phimix_problem *problem, const phimix_engine_table *engine);

/* An engine's turn on a span, since the call had made `products_before`. */
typedef struct {
    const phimix_engine_table *engine;
    const phimix_time_span *span;
    int64_t products_before;
} phimix_turn;

/* In cycles, so far. */
double phimix_spent(const phimix_turn *turn);

/* Whether `other` could start afresh for less than the rest of the span will cost. */
bool phimix_is_cheaper_now(const phimix_turn *turn, const phimix_engine_table *other);

/* Whether an engine can run the span within what is left of the work limit. */
bool phimix_fits_work_limit(const phimix_time_span *span, const phimix_engine_table *engine);

/* What another engine may cost, in cycles, if it can rescue a span on which this much is spent. */
double phimix_rescue_allowance(double spent);

/* Whether an engine can run the span within that allowance and the work limit. */
bool phimix_can_rescue(const phimix_turn *turn, const phimix_engine_table *other);

/* The engine for rechecks that nothing else settles, or NULL if so many runs of it cost too much.
 */
const phimix_engine_table *phimix_last_resort(const phimix_time_span *span, int runs);

#endif

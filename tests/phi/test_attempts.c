/* phimix_next_attempt, as a table: a forecast, what each attempt came to, and what must follow. */
#include <stdio.h>
#include <string.h>

#include "phi/attempt.h"
#include "support/test.h"

#define NEVER INFINITY

enum {
    LONGEST = 8
};

/* What an attempt comes to. */
typedef enum {
    END,
    DONE,
    WITHHELD, /* done, but an observer has not had all */
    TOO_DEAR,
    UNSUITED,
    FAILED,
    OVERFLOWED,
    WANTS_GROWTH,
    MISSED,      /* by errors that a tighter run can mend */
    AT_ROUNDING, /* which it cannot */
    WORSE,       /* the same, with a larger estimate */
    SUSPECT,
    ENGINE_SUSPECT,
    DISAGREES
} event;

typedef struct {
    const char *name;
    double cycles[PHIMIX_BY_NONE]; /* Krylov, Chebyshev, dense, shift-invert, Pade, Taylor */
    event events[LONGEST];

    /* A word for each attempt: s, f, c or r, to solve, follow, check or replay; and its engine. */
    const char *expected;
    bool needs_growth, has_factors, names_krylov;
} row;

static const row rows[] = {
    {"the cheapest", {2e7, 1e7, NEVER, 9e7}, {DONE}, .expected = "sC"},
    {"a brief dense run", {2e6, NEVER, 1e6, NEVER}, {DONE}, .expected = "sD"},
    {"a trial before a long dense run",
     {9e9, NEVER, 1e8, NEVER},
     {TOO_DEAR, DONE},
     .expected = "sK sD"},
    {"a trial that succeeds", {9e9, NEVER, NEVER, 1e8}, {DONE}, .expected = "sK"},
    {"factors at hand", {9e9, NEVER, NEVER, 1e8}, {DONE}, .expected = "sR", .has_factors = true},
    {"growth first",
     {2e7, 1e7, NEVER, NEVER},
     {DONE, DONE},
     .expected = "fC sC",
     .needs_growth = true},
    {"no trial for growth",
     {9e9, NEVER, 1e8, NEVER},
     {DONE},
     .expected = "sD",
     .needs_growth = true},
    {"growth on request",
     {1e7, NEVER, NEVER, NEVER},
     {WANTS_GROWTH, DONE, DONE},
     .expected = "sK fK sK"},
    {"unsuited", {2e7, 1e7, NEVER, NEVER}, {UNSUITED, DONE}, .expected = "sC sK"},
    {"nothing suits", {2e7, 1e7, NEVER, NEVER}, {UNSUITED, UNSUITED}, .expected = "sC sK"},
    {"back to the first",
     {1e9, NEVER, NEVER, 1e8},
     {TOO_DEAR, UNSUITED, DONE},
     .expected = "sK sR sK"},
    {"a callback fails", {2e7, 1e7, 3e7, 4e7}, {FAILED}, .expected = "sC"},
    {"an overflow", {2e7, 1e7, 3e7, 4e7}, {OVERFLOWED}, .expected = "sC"},
    {"a rerun", {1e7, NEVER, NEVER, NEVER}, {MISSED, DONE}, .expected = "sK sK"},
    {"three runs at most",
     {1e7, NEVER, NEVER, NEVER},
     {MISSED, MISSED, MISSED},
     .expected = "sK sK sK"},
    {"a rescue", {NEVER, NEVER, 1e6, 1e7}, {AT_ROUNDING, DONE}, .expected = "sD sR"},
    {"no rescue by Chebyshev", {1e7, 2e7, NEVER, NEVER}, {AT_ROUNDING}, .expected = "sK"},
    {"no rescue at any price", {1e7, NEVER, NEVER, 1e12}, {AT_ROUNDING}, .expected = "sK"},
    {"the best is kept",
     {NEVER, NEVER, 1e6, 1e7},
     {AT_ROUNDING, WORSE, AT_ROUNDING},
     .expected = "sD sR rD"},
    {"a named engine", {1e7, 1e6, 1e5, 1e5}, {AT_ROUNDING}, .expected = "sK", .names_krylov = true},
    {"a check", {1e7, NEVER, NEVER, NEVER}, {SUSPECT, DONE}, .expected = "sK cK"},
    {"a check for an observer",
     {1e7, NEVER, NEVER, NEVER},
     {SUSPECT, WITHHELD, DONE},
     .expected = "sK cK rK"},
    {"runs that disagree",
     {1e7, NEVER, NEVER, NEVER, NEVER, 1e8},
     {SUSPECT, DISAGREES, DISAGREES, DONE},
     .expected = "sK cK cK cT"},
    {"errors that all runs share",
     {1e7, NEVER, NEVER, NEVER, NEVER, 1e8},
     {ENGINE_SUSPECT, DONE},
     .expected = "sK cT"},
    {"the same, found by a check",
     {1e7, NEVER, NEVER, NEVER, NEVER, 1e8},
     {SUSPECT, ENGINE_SUSPECT, DONE},
     .expected = "sK cK cT"},
    {"Taylor steps are too many",
     {1e7, NEVER, NEVER, NEVER, 1e8, 1e13},
     {ENGINE_SUSPECT, DONE},
     .expected = "sK cP"},
    {"Pade checks shift-and-invert where that is cheap",
     {2e7, NEVER, NEVER, 1e7, 1e8, 1e9},
     {ENGINE_SUSPECT, DONE},
     .expected = "sR cP",
     .has_factors = true},
    {"Krylov does on a large mesh",
     {8e9, NEVER, NEVER, 5e8, 4e10, 4e12},
     {ENGINE_SUSPECT, DONE},
     .expected = "sR cK",
     .has_factors = true},
    {"and then checks itself",
     {8e9, NEVER, NEVER, 5e8, 4e10, 4e12},
     {ENGINE_SUSPECT, DISAGREES, DONE},
     .expected = "sR cK cK",
     .has_factors = true},
    {"unless it shares the doubt",
     {8e9, NEVER, NEVER, 5e8, 4e10, 4e12},
     {ENGINE_SUSPECT, ENGINE_SUSPECT, DONE},
     .expected = "sR cK cP",
     .has_factors = true},
    {"or growth is unbounded",
     {8e9, NEVER, NEVER, 5e8, 4e10, 4e12},
     {ENGINE_SUSPECT, DONE},
     .expected = "sR cP",
     .needs_growth = true},
    {"or the mesh is too stiff for it",
     {1e12, NEVER, NEVER, 5e8, 4e10, 1e15},
     {ENGINE_SUSPECT, DONE},
     .expected = "sR cP",
     .has_factors = true},
    {"no check at any price",
     {1e12, NEVER, NEVER, 5e8, 1e13, 1e15},
     {ENGINE_SUSPECT},
     .expected = "sR",
     .has_factors = true},
};

static phimix_forecast forecast_of(const row *r)
{
    phimix_forecast f = {.cycles_left = 1e15,
                         .first = r->names_krylov ? PHIMIX_BY_KRYLOV : PHIMIX_BY_NONE,
                         .rational = PHIMIX_BY_SHIFT_INVERT,
                         .is_named = r->names_krylov,
                         .needs_growth = r->needs_growth,
                         .has_factors = r->has_factors};
    for (int a = 0; a < PHIMIX_BY_NONE; a++)
        f.cycles[a] = r->cycles[a] > 0 ? r->cycles[a] : NEVER;
    return f;
}

static phimix_record record_of(phimix_attempt attempt, event e)
{
    static const struct {
        phimix_outcome outcome;
        int status;
    } ends[] = {[DONE] = {PHIMIX_DONE},
                [WITHHELD] = {PHIMIX_DONE},
                [TOO_DEAR] = {PHIMIX_TOO_DEAR, PHIMIX_RUN_TOO_DEAR},
                [UNSUITED] = {PHIMIX_UNSUITED, PHIMIX_RUN_UNSUITED},
                [FAILED] = {PHIMIX_FAILED, PHIMIX_ERROR_CALLBACK},
                [OVERFLOWED] = {PHIMIX_FAILED, PHIMIX_ERROR_OVERFLOW},
                [WANTS_GROWTH] = {PHIMIX_WANTS_GROWTH, PHIMIX_RUN_WANTS_GROWTH},
                [MISSED] = {PHIMIX_MISSED},
                [AT_ROUNDING] = {PHIMIX_MISSED},
                [WORSE] = {PHIMIX_MISSED},
                [SUSPECT] = {PHIMIX_SUSPECT},
                [ENGINE_SUSPECT] = {PHIMIX_SUSPECT},
                [DISAGREES] = {PHIMIX_SUSPECT}};
    return (phimix_record){attempt,
                           ends[e].outcome,
                           (phimix_status)ends[e].status,
                           {.estimate = e == WORSE ? 1e-2 : 1e-4,
                            .excess = e == MISSED ? 10 : 0.5,
                            .wants_rescue = ends[e].outcome == PHIMIX_MISSED},
                           e == ENGINE_SUSPECT                 ? PHIMIX_DOUBT_ENGINE
                           : ends[e].outcome == PHIMIX_SUSPECT ? PHIMIX_DOUBT_ROUNDING
                                                               : PHIMIX_DOUBT_NONE,
                           .disagreement = e == DISAGREES ? 100 : 0,
                           .cycles = 1e7,
                           .withholds = e == WITHHELD};
}

/* Returns the number of attempts. */
static int play(const row *r, phimix_attempt *made)
{
    const phimix_forecast f = forecast_of(r);
    phimix_attempts history = {0};
    int count = 0;
    while (count < LONGEST && phimix_next_attempt(&f, &history, made + count)) {
        const phimix_record record = record_of(made[count], r->events[count]);
        if (r->events[count++] == END)
            break;
        phimix_add_record(&history, &record);
    }
    return count;
}

static void each_history_leads_to_its_attempts(void)
{
    for (const row *r = rows; r < rows + sizeof rows / sizeof *rows; r++) {
        phimix_attempt made[LONGEST];
        char words[3 * LONGEST] = "", *end = words;
        const int count = play(r, made);
        for (const phimix_attempt *a = made; a < made + count; a++) {
            *end++ = "sfcr"[a->is_replay ? 3 : a->purpose];
            *end++ = "KCDRPTI"[a->algorithm];
            *end++ = a + 1 < made + count ? ' ' : '\0';
        }
        if (strcmp(words, r->expected) != 0)
            printf("\n%s: %s, but %s is due", r->name, words, r->expected);
        CU_ASSERT_STRING_EQUAL(words, r->expected);
    }
}

static void reruns_tighten_and_end_in_double(void)
{
    phimix_attempt made[LONGEST];
    const row r = {"", {1e7}, {MISSED, MISSED, MISSED}, .expected = ""};
    ASSERT_FATAL(play(&r, made) == 3);
    CU_ASSERT(made[0].strictness == 1 && !made[0].only_double);
    CU_ASSERT(made[1].strictness < 0.1 && !made[1].only_double);
    CU_ASSERT(made[2].strictness < 0.1 * made[1].strictness && made[2].only_double);
}

static void a_budget_is_the_rivals_cost_and_no_engine_gives_way_twice(void)
{
    phimix_attempt made[LONGEST];
    const row r = {"", {1e9, NEVER, 5e8, 1e8}, {TOO_DEAR, TOO_DEAR, DONE}, .expected = ""};
    ASSERT_FATAL(play(&r, made) == 3);
    CU_ASSERT(made[0].algorithm == PHIMIX_BY_KRYLOV && made[0].budget == 1e8);
    CU_ASSERT(made[1].algorithm == PHIMIX_BY_SHIFT_INVERT && made[1].budget == 5e8);
    CU_ASSERT(made[2].algorithm == PHIMIX_BY_SHIFT_INVERT && made[2].budget == INFINITY);
    CU_ASSERT(!phimix_is_too_dear(100, 1, 1e6) && !phimix_is_too_dear(100, 500, 99));
    CU_ASSERT(phimix_is_too_dear(100, 10, 101));
}

TESTS(TEST(each_history_leads_to_its_attempts), TEST(reruns_tighten_and_end_in_double),
      TEST(a_budget_is_the_rivals_cost_and_no_engine_gives_way_twice))

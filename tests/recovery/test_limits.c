/* Recovery under the caller's limits, and when a probe or an allocation fails. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "recovery/routines.h"
#include "support/heap.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    ACTS = 4
};

/* What a solver meets in turn: a matrix, new values, a new entry, and a faint one. The last feeds
 * unknowns that outlast all others, so its first result is rejected. */
typedef struct {
    phi_case act[ACTS];
} story;

static story story_on(bool is_mesh)
{
    story s;
    for (int k = 0; k < ACTS; k++) {
        csr_matrix flows = is_mesh ? mesh_matrix(90, true) : grid_matrix((grid){.size = {300}});
        const int64_t n = flows.n + 1;
        csr_builder a = {.n = n};
        for (int64_t i = 0; i < flows.n; i++) {
            for (int64_t e = flows.row_start[i]; e < flows.row_start[i + 1]; e++)
                csr_add(&a, i, flows.column[e], flows.value[e]);
            csr_add(&a, i, i, k > 0 ? -40 : -39);
        }
        csr_add(&a, n - 1, n - 1, -1);
        csr_add(&a, 3, 70, k > 1 ? 0.5 : 0);
        csr_add(&a, n - 1, 20, k > 2 ? 1e-18 : 0);
        csr_free(&flows);
        phi_case *const c = s.act + k;
        *c = case_of("act", csr_build(&a), 0, 1);
        c->b[n - 1] = 0;
        oracle_by_positive_series(&c->a, 1, c->b, c->exact);
    }
    return s;
}

static void story_free(story *s)
{
    for (int k = 0; k < ACTS; k++)
        case_free(s->act + k);
}

static phimix_status run_afresh(const trial *run)
{
    for (int64_t i = 0; i < run->c->a.n; i++)
        run->w[i] = UNWRITTEN;
    return trial_run(run);
}

/* A call that fails must do so in this way, and succeed when it is repeated. Returns how many have.
 */
static int play(const trial *run, phi_case *stage, const story *s, phimix_status expected,
                const char *words)
{
    int failures = 0;
    for (int k = 0; k < ACTS; k++) {
        *stage = s->act[k];
        const phimix_status status = run_afresh(run);
        if (status != PHIMIX_OK) {
            ASSERT_FAILS(status, expected, words);
            CU_ASSERT(vector_is_all(stage->a.n, run->w, UNWRITTEN));
            CU_ASSERT(isnan(phimix_solver_error_estimate(run->solver)));
            failures++;
            heap.refused_until = 0;
            ASSERT_OK(trial_run(run));
        }
        ASSERT_AT_MOST(trial_error(run), 1e-8);
    }
    return failures;
}

static void every_probe_fails_in_turn(void)
{
    for (int is_mesh = 0; is_mesh < 2; is_mesh++) {
        story s = story_on(is_mesh);
        routine r = {0};
        do {
            phi_case stage = s.act[0];
            r = (routine){.failing = r.failing + 1};
            trial run = trial_on(&r, &stage, RECOVERY_FORCED);
            const int failures = play(&run, &stage, &s, PHIMIX_ERROR_CALLBACK, "returned 7");
            CU_ASSERT_EQUAL(failures, r.calls >= r.failing);
            CU_ASSERT(failures > 0 || ran_on_entries(run.solver));
            trial_free(&run);
            CU_ASSERT_EQUAL(heap.bytes, 0);
        } while (r.calls >= r.failing);
        story_free(&s);
    }
}

/* Here the routine has done some products before the search starts. */
static void so_does_every_product_of_a_call_that_starts_again(void)
{
    phi_case c = case_of_rod(1000, 1);
    for (int64_t failing = 1;; failing++) {
        routine r = {.failing = failing};
        trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
        const phimix_status status = trial_run(&run);
        const bool has_failed = r.calls >= failing;
        if (has_failed) {
            ASSERT_FAILS(status, PHIMIX_ERROR_CALLBACK, "returned 7");
            CU_ASSERT(r.calls == failing && vector_is_all(c.a.n, run.w, UNWRITTEN));
        }
        r.failing = 0;
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        CU_ASSERT(ran_on_entries(run.solver));
        trial_free(&run);
        if (!has_failed)
            break;
    }
    case_free(&c);
}

/* With one refusal, and with all from then on. */
static void every_allocation_fails_in_turn(void)
{
    for (int variant = 0; variant < 4; variant++) {
        story s = story_on(variant & 1);
        int64_t granted = 0;
        do {
            phi_case stage = s.act[0];
            routine r = {0};
            heap_refuse(0, 0);
            trial run = trial_on(&r, &stage, RECOVERY_FORCED);
            heap_refuse(granted++, variant & 2 ? 100000 : 1);
            play(&run, &stage, &s, PHIMIX_ERROR_MEMORY, "no room");
            trial_free(&run);
            CU_ASSERT_EQUAL(heap.bytes, 0);
        } while (heap.requests > heap.refused_from);
        CU_ASSERT(granted > 20);
        story_free(&s);
    }
    heap_refuse(0, 0);
}

/* A time loop whose values change halfway. Tells whether all its calls have succeeded. */
static bool loops_within(phi_case *c, recovery_mode mode, int64_t limit, int *on_entries)
{
    routine r = {0};
    phi_case stage = c[0];
    trial run = trial_on(&r, &stage, mode);
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, limit));
    const int64_t before = heap.most_bytes = heap.bytes;
    bool succeeds = true;
    for (int step = 0; step < 4 && succeeds; step++) {
        stage = c[step / 2];
        const phimix_status status = trial_run(&run);
        succeeds = status == PHIMIX_OK;
        if (succeeds)
            ASSERT_AT_MOST(trial_error(&run), 1e-8);
        else
            CU_ASSERT(status == PHIMIX_ERROR_MEMORY || status == PHIMIX_ERROR_WORK_LIMIT);
    }
    char what[100];
    snprintf(what, sizeof what, "with %s and %g vectors, the peak", recovery_name(mode),
             (double)limit / 8 / (double)c->a.n);
    test_at_most((double)(heap.most_bytes - before) / (double)limit, 1, what, __FILE__, __LINE__);
    *on_entries += ran_on_entries(run.solver);
    trial_free(&run);
    return succeeds;
}

static void the_memory_limit_holds_and_refuses_no_more_than_without_recovery(void)
{
    for (int kind = 0; kind < 3; kind++) {
        if (!test_runs_variant(kind, 3))
            continue;
        phi_case c[2];
        for (int k = 0; k < 2; k++) {
            csr_matrix a = kind == 0   ? grid_matrix((grid){.size = {3000}})
                           : kind == 1 ? grid_matrix((grid){{55, 55}, .is_periodic = true})
                                       : mesh_matrix(3000, false);
            a.value[0] *= 1 + k;
            c[k] = case_on(a, kind == 1, 100);
        }
        int on_entries = 0;
        for (int64_t vectors = 12; vectors < 400; vectors += vectors / 4) {
            const int64_t limit = vectors * c->a.n * (int64_t)sizeof(double);
            const bool fits = loops_within(c, RECOVERY_OFF, limit, &on_entries);
            for (recovery_mode mode = RECOVERY_AS_SHIPPED; mode < RECOVERY_MODES; mode++)
                CU_ASSERT(loops_within(c, mode, limit, &on_entries) || !fits);
        }
        CU_ASSERT(on_entries > 3);
        case_free(c);
        case_free(c + 1);
    }
}

/* The basis gives way to the entries. A lower limit then takes those away. */
static void a_stiff_call_finds_room_within_the_limit(void)
{
    phi_case c = case_of_rod(3000, 1);
    const int64_t vector = c.a.n * (int64_t)sizeof(double);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_AS_SHIPPED);
    const int64_t before = heap.bytes;
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 80 * vector));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    CU_ASSERT(ran_on_entries(run.solver));
    ASSERT_AT_MOST((double)(heap.bytes - before), (double)(80 * vector));
    ASSERT_OK(phimix_solver_set_memory_limit(run.solver, 24 * vector));
    c.t[0] = 1e-6;
    case_ask_oracle(&c);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    ASSERT_AT_MOST((double)(heap.bytes - before), (double)(24 * vector));
    trial_free(&run);
    case_free(&c);
}

static void probes_count_against_the_work_limit(void)
{
    for (int is_mesh = 0; is_mesh < 2; is_mesh++) {
        phi_case c = case_on(
            is_mesh ? mesh_matrix(2000, false) : grid_matrix((grid){.size = {2000}}), 0, 300);
        for (recovery_mode mode = RECOVERY_OFF; mode < RECOVERY_MODES; mode++) {
            phimix_status status = PHIMIX_ERROR_WORK_LIMIT;
            for (int64_t limit = 1; status != PHIMIX_OK && limit < 2000; limit += 1 + limit / 4) {
                routine r = {0};
                trial run = trial_on(&r, &c, mode);
                ASSERT_OK(phimix_solver_set_work_limit(run.solver, limit));
                status = trial_run(&run);
                ASSERT_AT_MOST((double)r.calls, (double)limit + 1); /* which shows the excess */
                if (status == PHIMIX_OK) {
                    ASSERT_AT_MOST(trial_error(&run), 1e-8);
                } else {
                    ASSERT_FAILS(status, PHIMIX_ERROR_WORK_LIMIT, "work limit");
                    CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));
                }
                trial_free(&run);
            }
            CU_ASSERT_EQUAL(status, PHIMIX_OK);
        }
        case_free(&c);
    }
}

static int cancel_late(double fraction, void *context)
{
    const routine *const r = context;
    CU_ASSERT(fraction >= 0 && fraction <= 1);
    return r->calls >= 30 ? FAILURE_CODE : 0;
}

static void the_progress_routine_can_cancel_a_search(void)
{
    phi_case c = case_on(mesh_matrix(2000, false), 0, 10);
    routine r = {0};
    trial run = trial_on(&r, &c, RECOVERY_FORCED);
    ASSERT_OK(phimix_solver_set_progress(run.solver, cancel_late, &r));
    ASSERT_FAILS(trial_run(&run), PHIMIX_ERROR_CALLBACK, "progress");
    ASSERT_AT_MOST((double)r.calls, 40);
    CU_ASSERT(vector_is_all(c.a.n, run.w, UNWRITTEN));
    ASSERT_OK(phimix_solver_set_progress(run.solver, NULL, NULL));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    CU_ASSERT(ran_on_entries(run.solver));
    trial_free(&run);
    case_free(&c);
}

TESTS(TEST(every_probe_fails_in_turn), TEST(so_does_every_product_of_a_call_that_starts_again),
      TEST(every_allocation_fails_in_turn),
      TEST(the_memory_limit_holds_and_refuses_no_more_than_without_recovery),
      TEST(a_stiff_call_finds_room_within_the_limit), TEST(probes_count_against_the_work_limit),
      TEST(the_progress_routine_can_cancel_a_search))

/* The solvers that a thread keeps for DGEXPV: who gets them, and when they are freed. */
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "phi/cache.h"
#include "phi/solver_state.h"
#include "phimix.h"
#include "support/allocate.h"
#include "support/dgexpv.h"
#include "support/heap.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    M = 30,
    N = 300,
    SLOTS = 8,
    STEPS = 8 /* after which a time loop runs on the entries */
};

static const double tolerance = 1e-9;

/* exp(A) 1, for A = diag(0, ..., -rate). */
typedef struct {
    int n;
    double rate;
    void (*in_matvec)(void);
    int iflag, calls;
    double error;
} job;

static _Thread_local job *current;

static void matvec(const double *x, double *y)
{
    job *const j = current;
    j->calls++;
    if (j->in_matvec)
        j->in_matvec();
    for (int i = 0; i < j->n; i++)
        y[i] = -j->rate * i / j->n * x[i];
}

/* The workspace is new in each call, so a sanitizer sees any use of an earlier one. */
static void try_step(job *j)
{
    job *const outer = current;
    const int lwsp = dgexpv_lwsp(j->n, M);
    double *const w = allocate_zeroed(2 * j->n + lwsp, sizeof *w), *const exact = w + j->n;
    int iwsp[M + 2];
    for (int i = 0; i < j->n; i++) {
        w[i] = 1;
        exact[i] = exp(-j->rate * i / j->n);
    }
    current = j;
    j->calls = 0;
    dgexpv_(&j->n, &(int){M}, &(double){1}, w, w, &(double){tolerance}, &(double){1}, exact + j->n,
            &lwsp, iwsp, &(int){M + 2}, matvec, &(int){0}, &j->iflag);
    current = outer;
    j->error = relative_error(j->n, w, exact);
    CU_ASSERT(j->iflag < 0 ? isnan(w[0]) : iwsp[0] == j->calls);
    free(w);
}

static void run(job *j, int steps)
{
    for (int k = 0; k < steps; k++) {
        try_step(j);
        CU_ASSERT_EQUAL(j->iflag, 0);
        ASSERT_AT_MOST(j->error, tolerance);
    }
}

static void turn_off(void)
{
    ASSERT_OK(phimix_set_thread_cache(0));
}

static void start_afresh(void)
{
    turn_off();
    CU_ASSERT_EQUAL(heap.bytes, 0);
    ASSERT_OK(phimix_set_thread_cache(1));
}

/* Under PHIMIX_THREAD_CACHE=0, asking for the cache changes nothing. */
static void calls_repeat_without_the_cache(void)
{
    job first = {N, .rate = 200}, later = first;
    ASSERT_OK(phimix_set_thread_cache(getenv("PHIMIX_THREAD_CACHE") != NULL));
    run(&first, 1);
    for (int k = 0; k < STEPS; k++) {
        run(&(job){N, .rate = 190}, 1);
        run(&later, 1);
        CU_ASSERT(later.error == first.error && later.calls == first.calls && later.calls > M);
        CU_ASSERT_EQUAL(heap.bytes, 0);
    }
}

/* Of the matrices with sizes from n, how many run on their entries in the last round. */
static int kept_in_turn(int n, int matrices, int rounds)
{
    int kept = 0;
    for (int round = 1; round <= rounds; round++)
        for (int k = 0; k < matrices; k++) {
            job j = {n + k, .rate = 200};
            run(&j, 1);
            kept += round == rounds && j.calls == 1;
        }
    return kept;
}

static void matrices_in_turn_keep_their_entries(void)
{
    start_afresh();
    CU_ASSERT_EQUAL(kept_in_turn(N, SLOTS, STEPS), SLOTS);
    CU_ASSERT_EQUAL(kept_in_turn(N, SLOTS + 4, STEPS), SLOTS - 1);
    CU_ASSERT_EQUAL(kept_in_turn(N - 1, 1, STEPS), 1);
    CU_ASSERT_EQUAL(kept_in_turn(N - 4, 3, 4 * STEPS), 3);
}

static void more_matrices_take_no_more_memory(void)
{
    const int matrices = 3 * SLOTS;
    start_afresh();
    run(&(job){N + matrices, .rate = 200}, STEPS);
    const double one = (double)heap.bytes;
    for (int k = 0; k < 3 * matrices; k++) {
        run(&(job){N + k % matrices, .rate = 200}, k < matrices ? STEPS : 1);
        ASSERT_AT_MOST((double)heap.bytes, SLOTS * one);
    }
}

/* Blocks that are reserved, and never touched, stand for large problems. */
static void a_thread_keeps_at_most_a_gibibyte(void)
{
    const int64_t gibibyte = 1 << 30, small_parts = 1 << 20;
    start_afresh();
    for (int k = 0; k < 5; k++) {
        phimix_solver *solver = NULL;
        ASSERT_FATAL(phimix_borrow_for_routine(turn_off, N + k, 1, &solver) == PHIMIX_OK);
        phimix_buffer_reserve(k % 2 ? &solver->space.engine_block : &solver->space.problem_block,
                              k < 4 ? gibibyte / 5 * 2 : gibibyte + small_parts, 1);
        phimix_give_back(solver);
        CU_ASSERT(heap.bytes <= gibibyte);
    }
}

static int depth, deepest;

/* The same routine and size, for another matrix. The first product of each call is enough. */
static void call_again(void)
{
    if (depth == deepest || (depth > 0 && current->calls > 1) || current->calls > 3)
        return;
    depth++;
    run(&(job){N, .rate = 100 + depth, call_again}, 1);
    depth--;
}

static void matvec_may_call_dgexpv(void)
{
    for (deepest = 1; deepest <= SLOTS + 2; deepest += SLOTS + 1) {
        start_afresh();
        run(&(job){N, .rate = 200, call_again}, STEPS);
    }
}

static void turn_off_and_on(void)
{
    turn_off();
    ASSERT_OK(phimix_set_thread_cache(1));
}

static void matvec_may_turn_the_cache_off(void)
{
    for (int earlier = 0; earlier <= STEPS; earlier += STEPS) {
        start_afresh();
        run(&(job){N, .rate = 200}, earlier);
        run(&(job){N, .rate = 200, turn_off_and_on}, 2);
        run(&(job){N, .rate = 200}, earlier);
        run(&(job){N, .rate = 200, turn_off}, 1);
        CU_ASSERT_EQUAL(heap.bytes, 0);
    }
}

static void *fill_cache(void *unused)
{
    job j = {N, .rate = 200};
    run(&j, STEPS);
    CU_ASSERT(j.calls == 1 && heap.bytes > 0);
    return unused;
}

/* It has its cache though this thread has none. */
static void a_thread_frees_its_cache_when_it_ends(void)
{
    pthread_t thread;
    turn_off();
    ASSERT_FATAL(pthread_create(&thread, NULL, fill_cache, NULL) == 0);
    pthread_join(thread, NULL);
    CU_ASSERT_EQUAL(heap.bytes, 0);
}

/* One request of a time loop is refused, or all from that on. */
static void failed_allocations_give_a_flag_or_the_result(void)
{
    for (int64_t refused = 1; refused <= 1000; refused *= 1000)
        for (int64_t granted = 0, requests = 1; granted < requests; granted++) {
            job j = {N, .rate = 200};
            start_afresh();
            const int64_t before = heap.requests;
            heap_refuse(granted, refused);
            for (int k = 0; k < STEPS / 2; k++) {
                try_step(&j);
                CU_ASSERT(j.iflag == 0 ? j.error <= tolerance : j.iflag == -6);
            }
            requests = heap.requests - before;
            heap_refuse(0, 0);
            run(&j, 1);
        }
}

/* As PHIMIX_F77_EXPV_CSR does. */
static phimix_status by_rows(double rate)
{
    int32_t index[N + 1] = {[N] = N + 1};
    double value[N], w[N], exact[N];
    for (int i = 0; i < N; i++) {
        index[i] = i + 1;
        value[i] = -rate * i / N;
        w[i] = 1;
        exact[i] = exp(value[i]);
    }
    phimix_solver *solver = NULL;
    const phimix_operator *a = NULL;
    phimix_status status =
        phimix_borrow_for_rows(N, index, index, sizeof *index, value, 1, &solver, &a);
    if (status == PHIMIX_OK)
        status = phimix_expv(solver, a, 1, w, w);
    phimix_give_back(solver);
    CU_ASSERT(status == PHIMIX_OK ? relative_error(N, w, exact) <= 1e-8
                                  : status == PHIMIX_ERROR_MEMORY);
    return status;
}

static void stored_rows_outlast_failed_allocations(void)
{
    for (int64_t granted = 0, requests = 1; granted < requests; granted++) {
        start_afresh();
        const int64_t before = heap.requests;
        heap_refuse(granted, 1);
        by_rows(200);
        requests = heap.requests - before;
        heap_refuse(0, 0);
        ASSERT_OK(by_rows(200));
        heap_refuse(0, 1000); /* the same arrays need no more */
        ASSERT_OK(by_rows(200));
        heap_refuse(0, 0);
    }
    start_afresh();
}

TESTS(TEST(calls_repeat_without_the_cache), TEST(matrices_in_turn_keep_their_entries),
      TEST(more_matrices_take_no_more_memory), TEST(a_thread_keeps_at_most_a_gibibyte),
      TEST(matvec_may_call_dgexpv), TEST(matvec_may_turn_the_cache_off),
      TEST(a_thread_frees_its_cache_when_it_ends),
      TEST(failed_allocations_give_a_flag_or_the_result),
      TEST(stored_rows_outlast_failed_allocations))

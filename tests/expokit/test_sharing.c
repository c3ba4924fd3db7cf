/* What the relink library shares with its caller: threads and the workspace. */
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

#include "phimix.h"
#include "support/allocate.h"
#include "support/dgexpv.h"
#include "support/oracle.h"
#include "support/test.h"

enum {
    M = 30,
    THREADS = 4
};

/* exp(t A) 1, for A = diag(0, ..., -100). */
typedef struct {
    int n, lwsp;
    double t, error;
    double *wsp;
    int iflag, products, vectors_elsewhere;
    const double *elsewhere[M];
} job;

static _Thread_local job *current;

static double eigenvalue(int i)
{
    return -100.0 * i / current->n;
}

static void matvec(const double *x, double *y)
{
    for (int i = 0; i < current->n; i++)
        y[i] = eigenvalue(i) * x[i];
    current->products++;
    bool is_known = (uintptr_t)x - (uintptr_t)current->wsp < current->lwsp * sizeof *x;
    for (int k = 0; k < current->vectors_elsewhere; k++)
        is_known |= x == current->elsewhere[k];
    if (!is_known && current->vectors_elsewhere < M)
        current->elsewhere[current->vectors_elsewhere++] = x;
}

static void *solve(void *argument)
{
    job *const j = current = argument;
    int iwsp[M + 2];
    phimix_set_thread_cache(0); /* so that calls repeat, and matvec does all the products */
    double *const w = allocate_zeroed(j->n, sizeof *w), *const exact =
                                                            allocate_zeroed(j->n, sizeof *w);
    j->lwsp = dgexpv_lwsp(j->n, M);
    j->wsp = allocate_zeroed(j->lwsp, sizeof *j->wsp);
    for (int i = 0; i < j->n; i++) {
        w[i] = 1;
        exact[i] = exp(j->t * eigenvalue(i));
    }
    dgexpv_(&j->n, &(int){M}, &j->t, w, w, &(double){1e-10}, &(double){1}, j->wsp, &j->lwsp, iwsp,
            &(int){M + 2}, matvec, &(int){0}, &j->iflag);
    j->error = relative_error(j->n, w, exact);
    free(j->wsp);
    free(exact);
    free(w);
    return NULL;
}

static void threads_solve_different_problems_at_once(void)
{
    job jobs[THREADS];
    pthread_t thread[THREADS];
    for (int i = 0; i < THREADS; i++) {
        jobs[i] = (job){.n = 20000 + 7001 * i, .t = 5 - i};
        ASSERT_FATAL(pthread_create(thread + i, NULL, solve, jobs + i) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(thread[i], NULL);
        job alone = {.n = jobs[i].n, .t = jobs[i].t};
        solve(&alone);
        CU_ASSERT_EQUAL(jobs[i].iflag, 0);
        ASSERT_AT_MOST(jobs[i].error, 1e-10);
        CU_ASSERT(jobs[i].error == alone.error && jobs[i].products == alone.products);
    }
}

static void the_basis_lies_in_the_callers_workspace(void)
{
    job j = {.n = 10000, .t = 3};
    solve(&j);
    ASSERT_AT_MOST(j.error, 1e-10);
    CU_ASSERT(j.products > M);
    CU_ASSERT(j.vectors_elsewhere <= 2); /* which are the survey's */
}

TESTS(TEST(threads_solve_different_problems_at_once), TEST(the_basis_lies_in_the_callers_workspace))

/* A combine routine of the user's own, with threads for processes. */
#define _POSIX_C_SOURCE 200809L /* barriers */
#include <complex.h>
#include <math.h>
#include <phimix.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "support/test.h"

enum {
    PROCESSES = 3,
    MOST_ROWS = 100,
    BROKEN = 42
};

typedef struct process process;

typedef struct {
    pthread_barrier_t barrier;
    process *member;
    phimix_status (*job)(process *, bool paired);
    bool paired;
    int64_t rows, breaks_at; /* rows in all; the call of combine that fails, from 1 */
    bool twins;              /* two processes claim rank 0 */
} world;

struct process {
    world *world;
    int rank;
    int64_t first, rows, calls;
    const double *offered;

    phimix_status status, next_status;
    char message[512];
    double error;
};

static int combine(double *values, int sums, int maxima, void *context)
{
    process *const p = context;
    const process *const all = p->world->member;
    if (++p->calls == p->world->breaks_at)
        return BROKEN;
    double *const own = malloc((size_t)(sums + maxima + 1) * sizeof *own);
    if (!own)
        abort();
    p->offered = memcpy(own, values, (size_t)(sums + maxima) * sizeof *own);
    pthread_barrier_wait(&p->world->barrier);
    for (int i = 0; i < sums + maxima; i++) {
        values[i] = all[0].offered[i];
        for (int r = 1; r < PROCESSES; r++)
            values[i] =
                i < sums ? values[i] + all[r].offered[i] : fmax(values[i], all[r].offered[i]);
    }
    pthread_barrier_wait(&p->world->barrier);
    free(own);
    return 0;
}

/* Of the diagonal matrix. */
static double rate(const process *p, int64_t i)
{
    return -(double)(p->first + i + 1) / (double)p->world->rows;
}

static int apply(const double *x, double *y, void *context)
{
    const process *const p = context;
    for (int64_t i = 0; i < p->rows; i++)
        y[i] = rate(p, i) * x[i];
    return 0;
}

static int apply_z(const phimix_complex *x, phimix_complex *y, void *context)
{
    const process *const p = context;
    for (int64_t i = 0; i < p->rows; i++)
        y[i] = I * rate(p, i) * x[i];
    return 0;
}

static int rhs(double t, const double *u, double *f, void *context)
{
    (void)t;
    return apply(u, f, context);
}

static int rhs_z(double t, const phimix_complex *u, phimix_complex *f, void *context)
{
    (void)t;
    return apply_z(u, f, context);
}

/* Each job starts from ones, and ends at t = 2. */
typedef struct {
    double real[MOST_ROWS];
    phimix_complex z[MOST_ROWS];
} state;

static state ones(void)
{
    state s;
    for (int i = 0; i < MOST_ROWS; i++)
        s.z[i] = s.real[i] = 1;
    return s;
}

static void note(process *p, phimix_status status, const state *s, bool paired)
{
    snprintf(p->message, sizeof p->message, "%s", status == PHIMIX_OK ? "" : phimix_last_error());
    for (int64_t i = 0; i < p->rows; i++)
        p->error += paired ? cabs(s->z[i] - cexp(2 * I * rate(p, i)))
                           : fabs(s->real[i] - exp(2 * rate(p, i)));
}

static phimix_status exponential(process *p, bool paired)
{
    const int rank = p->world->twins ? p->rank % 2 : p->rank;
    phimix_operator *a = NULL;
    state s = ones();
    phimix_status status =
        paired ? phimix_distributed_operator_from_callback_z(combine, rank, p->rows, apply_z, p, &a)
               : phimix_distributed_operator_from_callback(combine, rank, p->rows, apply, p, &a);
    if (status == PHIMIX_OK)
        status = paired ? phimix_expv_z(NULL, a, &(phimix_complex){2}, s.z, s.z)
                        : phimix_expv(NULL, a, 2, s.real, s.real);
    note(p, status, &s, paired);
    p->next_status = a && status ? phimix_expv_z(NULL, a, &(phimix_complex){1}, s.z, s.z) : status;
    phimix_operator_destroy(a);
    return status;
}

static phimix_status integration(process *p, bool paired)
{
    phimix_ode *ode = NULL;
    state s = ones();
    phimix_status status =
        paired ? phimix_distributed_ode_create_z(combine, p->rank, p->rows, rhs_z, p, &ode)
               : phimix_distributed_ode_create(combine, p->rank, p->rows, rhs, p, &ode);
    if (status == PHIMIX_OK) {
        phimix_ode_set_first_step(ode, 3);
        status = paired ? phimix_ode_start_z(ode, 0, s.z) : phimix_ode_start(ode, 0, s.real);
    }
    for (int t = 1; t <= 2 && status == PHIMIX_OK; t++) /* the second lies within the first step */
        status = paired ? phimix_ode_advance_z(ode, t, s.z, NULL)
                        : phimix_ode_advance(ode, t, s.real, NULL);
    note(p, status, &s, paired);
    p->next_status = ode && status ? phimix_ode_start(ode, 0, s.real) : status;
    phimix_ode_destroy(ode);
    return status;
}

static phimix_status stored_jacobian(process *p, bool paired)
{
    (void)paired;
    phimix_ode *ode = NULL;
    phimix_status status = phimix_distributed_ode_create(combine, p->rank, p->rows, rhs, p, &ode);
    if (status == PHIMIX_OK)
        status = phimix_ode_set_jacobian_csr(ode, NULL, NULL, 0, NULL);
    snprintf(p->message, sizeof p->message, "%s", phimix_last_error());
    phimix_ode_destroy(ode);
    return p->next_status = status;
}

static void *work(void *context)
{
    process *const p = context;
    p->status = p->world->job(p, p->world->paired);
    return NULL;
}

/* The middle process has no rows. Gives the number of calls of combine. */
static int64_t run(world w, phimix_status expected, const char *words)
{
    const int64_t cut = w.rows / 3;
    process member[PROCESSES] = {{.world = &w, .rank = 0, .rows = cut},
                                 {.world = &w, .rank = 1},
                                 {.world = &w, .rank = 2, .first = cut, .rows = w.rows - cut}};
    pthread_t thread[PROCESSES];
    w.member = member;
    ASSERT_FATAL(pthread_barrier_init(&w.barrier, NULL, PROCESSES) == 0);
    for (int r = 0; r < PROCESSES; r++)
        ASSERT_FATAL(pthread_create(thread + r, NULL, work, member + r) == 0);
    for (int r = 0; r < PROCESSES; r++)
        pthread_join(thread[r], NULL);
    pthread_barrier_destroy(&w.barrier);
    for (int r = 0; r < PROCESSES; r++) {
        CU_ASSERT_EQUAL(member[r].status, expected);
        CU_ASSERT_EQUAL(member[r].next_status, expected);
        CU_ASSERT_EQUAL(member[r].calls, w.breaks_at ? w.breaks_at : member[0].calls);
        CU_ASSERT_PTR_NOT_NULL(strstr(member[r].message, words));
        if (expected == PHIMIX_OK)
            ASSERT_AT_MOST(member[r].error, (double)w.rows * (w.job == exponential ? 1e-8 : 1e-6));
    }
    return member[0].calls;
}

static void matrix_functions_and_integrators_work(void)
{
    for (int paired = 0; paired < 2; paired++)
        for (int64_t rows = 4; rows <= MOST_ROWS; rows *= 5) {
            run((world){.job = exponential, .paired = paired, .rows = rows}, PHIMIX_OK, "");
            run((world){.job = integration, .paired = paired, .rows = rows}, PHIMIX_OK, "");
        }
}

static void a_breakdown_at_any_call_is_reported_and_lasts(void)
{
    world worlds[] = {{.job = exponential, .rows = MOST_ROWS},
                      {.job = integration, .rows = MOST_ROWS},
                      {.job = integration, .rows = 4}};
    for (world *w = worlds; w < worlds + sizeof worlds / sizeof *w; w++)
        for (w->breaks_at = run(*w, PHIMIX_OK, ""); w->breaks_at > 0; w->breaks_at--)
            run(*w, PHIMIX_ERROR_CALLBACK, "communication has failed, with the code 42");
}

static void what_cannot_work_is_refused(void)
{
    phimix_operator *a = NULL;
    ASSERT_FAILS(phimix_distributed_operator_from_callback(NULL, 0, 1, apply, NULL, &a),
                 PHIMIX_ERROR_ARGUMENT, "combine is NULL");
    run((world){.job = exponential, .rows = 9, .twins = true}, PHIMIX_ERROR_ARGUMENT, "has rank 2");
    run((world){.job = stored_jacobian, .rows = 9}, PHIMIX_ERROR_ARGUMENT, "needs a halo exchange");
}

TESTS(TEST(matrix_functions_and_integrators_work),
      TEST(a_breakdown_at_any_call_is_reported_and_lasts), TEST(what_cannot_work_is_refused))

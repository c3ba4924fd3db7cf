/* Threads use every part of the library at once. Meant for the thread sanitizer too. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "robust/tiny.h"
#include "support/allocate.h"
#include "support/dgexpv.h"
#include "support/test.h"

enum {
    THREADS = 4,
    SHORT = 3000, /* too many rows for a product with each column */
    LONG = 40000  /* enough for automatic precision */
};

typedef struct {
    int number, faults;
    const phimix_operator *shared, *routine;
} worker;

static double eigenvalue(int64_t i)
{
    return -5.0 * (double)i / LONG;
}

static int solve_shared(const worker *self)
{
    static const phimix_precision precision[THREADS] = {
        PHIMIX_PRECISION_AUTO, PHIMIX_PRECISION_HALF, PHIMIX_PRECISION_AUTO,
        PHIMIX_PRECISION_BFLOAT16};
    phimix_solver *solver = NULL;
    double *const w = allocate_zeroed(LONG, sizeof *w), worst = 0;
    for (int i = 0; i < LONG; i++)
        w[i] = 1;
    const int faults = phimix_solver_create(&solver) ||
                       phimix_solver_set_tolerance(solver, 1e-4, 0) ||
                       phimix_solver_set_precision(solver, precision[self->number]) ||
                       phimix_expv(solver, self->shared, 1, w, w);
    for (int i = 0; i < LONG; i++)
        worst = fmax(worst, fabs(w[i] - exp(eigenvalue(i))));
    phimix_solver_destroy(solver);
    free(w);
    return faults || !(worst <= (self->number % 2 ? 0.05 : 2e-3));
}

static int multiply(const double *x, double *y, void *context)
{
    (void)context;
    for (int i = 0; i < SHORT; i++)
        y[i] = eigenvalue(i) * x[i];
    return 0;
}

/* The rational engine needs the routine's entries, which the second call only checks. */
static int solve_routine(const worker *self)
{
    phimix_solver *solver = NULL;
    double w[SHORT], worst = 0;
    for (int i = 0; i < SHORT; i++)
        w[i] = 1;
    const int faults =
        phimix_solver_create(&solver) || phimix_solver_set_engine(solver, PHIMIX_ENGINE_RATIONAL) ||
        phimix_expv(solver, self->routine, 1, w, w) || phimix_expv(solver, self->routine, 1, w, w);
    for (int i = 0; i < SHORT; i++)
        worst = fmax(worst, fabs(w[i] - exp(2 * eigenvalue(i))));
    phimix_solver_destroy(solver);
    return faults || !(worst <= 2e-8 * sqrt(SHORT));
}

static void matvec(const double *x, double *y)
{
    tiny_apply(x, y, NULL);
}

static int solve_own(const worker *self)
{
    const tiny_arrays t = tiny_make();
    const double time = 1 + self->number;
    phimix_operator *read = NULL;
    phimix_ode *ode = NULL;
    double u[N], w[N], e[N * N], wsp[2000];
    int iwsp[N + 2], iflag = -1;
    dgexpv_(&(int){N}, &(int){N}, &time, t.ones, w, &(double){1e-8}, &time, wsp, &(int){2000}, iwsp,
            &(int){N + 2}, matvec, &(int){0}, &iflag);
    const int faults = iflag || !tiny_is_solved(w, 1, time) ||
                       phimix_operator_read(sample_path("decay.rua"), &read) ||
                       phimix_expm(N, time, t.dense, N, e, N) ||
                       phimix_ode_create(N, tiny_rhs, NULL, &ode) ||
                       phimix_ode_set_jacobian_csr(ode, t.index, t.index, 0, NULL) ||
                       phimix_ode_start(ode, 0, t.ones) || phimix_ode_advance(ode, time, u, NULL) ||
                       !tiny_is_solved(u, 1, time);
    phimix_ode_destroy(ode);
    phimix_operator_destroy(read);
    return faults;
}

static void *work(void *argument)
{
    worker *const self = argument;
    char message[32];
    snprintf(message, sizeof message, "n is %d,", -self->number);
    phimix_expm(-self->number, 0, NULL, 0, NULL, 0);
    for (int round = 0; round < 3; round++)
        self->faults += solve_shared(self) + solve_routine(self) + solve_own(self);
    self->faults += !strstr(phimix_last_error(), message);
    return NULL;
}

static void threads_share_nothing_but_an_operator(void)
{
    int64_t *const index = allocate_zeroed(LONG + 1, sizeof *index);
    double *const value = allocate_zeroed(LONG + 1, sizeof *value);
    for (int i = 0; i <= LONG; i++)
        value[i] = eigenvalue(index[i] = i);
    phimix_operator *a = NULL, *routine = NULL;
    ASSERT_OK(phimix_operator_from_callback(SHORT, multiply, NULL, &routine));
    ASSERT_OK(phimix_operator_from_csr(LONG, index, index, value, 0, &a));
    free(index);
    free(value);

    worker workers[THREADS];
    pthread_t thread[THREADS];
    for (int i = 0; i < THREADS; i++) {
        workers[i] = (worker){i, 0, a, routine};
        ASSERT_FATAL(pthread_create(thread + i, NULL, work, workers + i) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(thread[i], NULL);
        CU_ASSERT_EQUAL(workers[i].faults, 0);
    }
    phimix_operator_destroy(routine);
    phimix_operator_destroy(a);
}

TESTS(TEST(threads_share_nothing_but_an_operator))

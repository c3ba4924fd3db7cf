/* The public matrix functions, and the checks of their arguments. */
#include "phimix/functions.h"

#include "base/check.h"
#include "base/error.h"
#include "phi/call.h"
#include "phi/serve.h"
#include "phi/solver.h"
#include "phimix/device.h"

/* Whether a column of w shares memory with one of b. The arrays may interleave. */
static bool overlaps(const phimix_request *r)
{
    for (int64_t i = 0; i < r->times; i++)
        for (int k = 0; k <= r->p; k++)
            if (phimix_overlap(r->w + i * r->ldw * phimix_width_of(r), r->b[k], phimix_width_of(r),
                               r->a->n))
                return true;
    return false;
}

/* Also finds the columns of b, which starts at b[0]. */
static phimix_status check(phimix_request *r, bool observed, const double **b)
{
    if (!r->a)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "a is NULL");
    const int64_t n = r->a->n;
    b[0] = phimix_array_or_empty(n, b[0]);
    r->w = phimix_array_or_empty(n, r->w);
    if (r->times != 0 && !r->t)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "t is NULL");
    if (!r->b[0])
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is NULL", r->b_name);
    if (observed ? !phimix_receives(&r->receiver) : r->times != 0 && !r->w)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is NULL", observed ? "observe" : "w");
    PHIMIX_TRY(phimix_check_width(r->a, phimix_width_of(r)));
    PHIMIX_TRY(phimix_check_count("times", r->times));
    if (r->times > PTRDIFF_MAX / (int64_t)sizeof(phimix_complex))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "times is %" PRId64 ", too many for an array",
                           r->times);
    if (r->p < 0 || r->p > PHIMIX_MOST_SOURCES)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "p is %d, need 0 to %d", r->p,
                           PHIMIX_MOST_SOURCES);
    PHIMIX_TRY(phimix_check_leading_dimension("ldb", r->ldb, n, r->p + 1));
    if (!observed)
        PHIMIX_TRY(phimix_check_leading_dimension("ldw", r->ldw, n, r->times));
    if (n == 0)
        r->ldb = r->ldw = 0;
    if (r->times <= 1) /* the stride is then unused, and twice it may overflow */
        r->ldw = 0;
    for (int k = 1; k <= r->p; k++)
        b[k] = b[k - 1] + r->ldb * phimix_width_of(r);
    if (r->times > 1 && !observed && overlaps(r))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "w and b overlap, which needs a single time");
    return PHIMIX_OK;
}

/* A callback could not know where its vectors lie. */
static phimix_status check_locations(const phimix_solver *solver, const phimix_request *r)
{
    if (r->stream && (!r->a->matrix || r->a->group))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "a is %s, but arrays on a device need a stored matrix on one process",
                           r->a->matrix ? "split across processes" : "matrix-free");
    PHIMIX_TRY(phimix_check_location(solver, r->b_name, r->b[0], r->stream));
    PHIMIX_TRY(phimix_check_location(solver, "w", r->times > 0 ? r->w : NULL, r->stream));
    return phimix_check_location(solver, "t", r->t, false);
}

static phimix_status check_normalised(const phimix_solver *solver, const double *log_norm)
{
    PHIMIX_REQUIRE(log_norm);
    if (solver && phimix_solver_settings(solver)->controller == PHIMIX_CONTROLLER_KIOPS)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the KIOPS controller has only an absolute "
                                                  "tolerance, which a normalised result ignores");
    return phimix_check_location(solver, "log_norm", log_norm, false);
}

/* What sets the calls apart. */
typedef struct {
    bool is_complex;                 /* the vectors, and so the times */
    const phimix_receiver *receiver; /* in place of w */
    void *const *stream;             /* for arrays on the device */
    double *const *log_norm;         /* for a normalised result */
} variant;

static const variant real_call = {.is_complex = false}, complex_call = {.is_complex = true};

/* `b_name` is what messages call b. */
static phimix_status phiv(phimix_solver *solver, const phimix_operator *a, int64_t times,
                          const double *t, int p, const double *b, const char *b_name, int64_t ldb,
                          double *w, int64_t ldw, variant how)
{
    const double *columns[PHIMIX_MOST_SOURCES + 1];
    columns[0] = b;
    phimix_request request = {.a = a,
                              .time_unit = 1,
                              .times = times,
                              .t = t,
                              .p = p,
                              .b = columns,
                              .b_name = b_name,
                              .ldb = ldb,
                              .w = w,
                              .ldw = ldw,
                              .complex_vectors = how.is_complex,
                              .complex_times = how.is_complex,
                              .stream = how.stream,
                              .is_normalised = how.log_norm != NULL};
    if (how.receiver)
        request.receiver = *how.receiver;
    phimix_status status = check(&request, how.receiver != NULL, columns);
    if (status == PHIMIX_OK)
        status = check_locations(solver, &request);
    if (status == PHIMIX_OK && how.log_norm)
        status = check_normalised(solver, *how.log_norm);
    if (status != PHIMIX_OK)
        return phimix_refuse(solver, a, status);
    phimix_report report;
    status = phimix_serve(solver, &request, how.log_norm ? &report : NULL);
    if (how.log_norm && phimix_has_result(status))
        **how.log_norm = report.log_norm;
    return status;
}

static phimix_status expv(phimix_solver *solver, const phimix_operator *a, const double *t,
                          const double *v, double *w, variant how)
{
    const int64_t n = phimix_operator_size(a);
    return phiv(solver, a, 1, t, 0, v, "v", n, w, n, how);
}

phimix_status phimix_expv(phimix_solver *solver, const phimix_operator *a, double t,
                          const double *v, double *w)
{
    return expv(solver, a, &t, v, w, real_call);
}

phimix_status phimix_expv_z(phimix_solver *solver, const phimix_operator *a,
                            const phimix_complex *t, const phimix_complex *v, phimix_complex *w)
{
    return expv(solver, a, (const double *)t, (const double *)v, (double *)w, complex_call);
}

phimix_status phimix_expv_normalised(phimix_solver *solver, const phimix_operator *a, double t,
                                     const double *v, double *w, double *log_norm)
{
    return expv(solver, a, &t, v, w, (variant){.log_norm = &log_norm});
}

phimix_status phimix_expv_normalised_z(phimix_solver *solver, const phimix_operator *a,
                                       const phimix_complex *t, const phimix_complex *v,
                                       phimix_complex *w, double *log_norm)
{
    return expv(solver, a, (const double *)t, (const double *)v, (double *)w,
                (variant){true, .log_norm = &log_norm});
}

phimix_status phimix_phiv(phimix_solver *solver, const phimix_operator *a, int64_t times,
                          const double *t, int p, const double *b, int64_t ldb, double *w,
                          int64_t ldw)
{
    return phiv(solver, a, times, t, p, b, "b", ldb, w, ldw, real_call);
}

phimix_status phimix_phiv_z(phimix_solver *solver, const phimix_operator *a, int64_t times,
                            const phimix_complex *t, int p, const phimix_complex *b, int64_t ldb,
                            phimix_complex *w, int64_t ldw)
{
    return phiv(solver, a, times, (const double *)t, p, (const double *)b, "b", ldb, (double *)w,
                ldw, complex_call);
}

phimix_status phimix_phiv_observe(phimix_solver *solver, const phimix_operator *a, int64_t times,
                                  const double *t, int p, const double *b, int64_t ldb,
                                  phimix_observer_fn observe, void *context)
{
    const phimix_receiver receiver = {.real = observe, .context = context};
    return phiv(solver, a, times, t, p, b, "b", ldb, NULL, 0, (variant){.receiver = &receiver});
}

phimix_status phimix_phiv_observe_z(phimix_solver *solver, const phimix_operator *a, int64_t times,
                                    const phimix_complex *t, int p, const phimix_complex *b,
                                    int64_t ldb, phimix_observer_z_fn observe, void *context)
{
    const phimix_receiver receiver = {.z = observe, .context = context};
    return phiv(solver, a, times, (const double *)t, p, (const double *)b, "b", ldb, NULL, 0,
                (variant){true, .receiver = &receiver});
}

phimix_status phimix_expv_device(phimix_solver *solver, const phimix_operator *a, double t,
                                 const double *v, double *w, void *stream)
{
    return expv(solver, a, &t, v, w, (variant){.stream = &stream});
}

phimix_status phimix_expv_device_z(phimix_solver *solver, const phimix_operator *a,
                                   const phimix_complex *t, const phimix_complex *v,
                                   phimix_complex *w, void *stream)
{
    return expv(solver, a, (const double *)t, (const double *)v, (double *)w,
                (variant){true, .stream = &stream});
}

phimix_status phimix_phiv_device(phimix_solver *solver, const phimix_operator *a, int64_t times,
                                 const double *t, int p, const double *b, int64_t ldb, double *w,
                                 int64_t ldw, void *stream)
{
    return phiv(solver, a, times, t, p, b, "b", ldb, w, ldw, (variant){.stream = &stream});
}

phimix_status phimix_phiv_device_z(phimix_solver *solver, const phimix_operator *a, int64_t times,
                                   const phimix_complex *t, int p, const phimix_complex *b,
                                   int64_t ldb, phimix_complex *w, int64_t ldw, void *stream)
{
    return phiv(solver, a, times, (const double *)t, p, (const double *)b, "b", ldb, (double *)w,
                ldw, (variant){true, .stream = &stream});
}

/* Expokit's nine Krylov routines. */
#include <float.h>

#include "base/check.h"
#include "base/small.h"
#include "engine/tolerance.h"
#include "expokit/matvec.h"
#include "expokit/statistics.h"
#include "phi/serve.h"

enum {
    FLAG_LWSP = -1,
    FLAG_LIWSP = -2,
    FLAG_SIZES = -3,
    SMALLEST_CACHED = 28, /* below which the dense engine is as quick as one on kept entries */
    FEWEST_VECTORS = 6    /* with fewer, an ordinary tolerance takes millions of substeps */
};

/* Beside Expokit's absolute bound, so that a result that grows is not asked for more than it has.
 */
static const double least_rtol = 1e-13;

typedef enum {
    GENERAL,
    HERMITIAN,
    MARKOV
} structure;

typedef struct {
    int width;
    structure structure;
    int p; /* 1 if there is a source u */
    int64_t n, m;
    double t;
    const double *u, *v;
    double *w, *tol, *wsp;
    int64_t lwsp;
    integer *iwsp;
    int64_t liwsp;
    phimix_matvec matvec;
} call;

static int64_t capped_m(const call *c)
{
    return c->m < c->n ? c->m : c->n;
}

/* In double, which no size overflows. */
static double least_lwsp(const call *c)
{
    const double columns = (double)capped_m(c) + 2 + c->p;
    return (double)c->n * columns + 5 * columns * columns + 7;
}

static int check_sizes(const call *c)
{
    if (c->n < 1 || c->m < 1)
        return PHIMIX_FAIL(FLAG_SIZES, "n is %" PRId64 " and m is %" PRId64 ", need both >= 1",
                           c->n, c->m);
    if ((double)c->liwsp < (double)capped_m(c) + 2 + c->p)
        return PHIMIX_FAIL(FLAG_LIWSP,
                           "liwsp is %" PRId64 ", need at least min(m, n) + %d with m = %" PRId64,
                           c->liwsp, 2 + c->p, c->m);
    if ((double)c->lwsp < least_lwsp(c))
        return PHIMIX_FAIL(FLAG_LWSP, "lwsp is %" PRId64 ", need at least %.0f", c->lwsp,
                           least_lwsp(c));
    return FLAG_DONE;
}

static phimix_status check_data(const call *c)
{
    if (!isfinite(c->t))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "t is %g, need a finite number", c->t);
    if (!isfinite(*c->tol))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "tol is %g, need a finite number", *c->tol);
    if (c->p)
        PHIMIX_TRY(phimix_check_scalars("u", c->u, c->width, 0, c->n));
    return phimix_check_scalars("v", c->v, c->width, 0, c->n);
}

/* Expokit's bound, or a relative one if that is tighter. */
static double allowed_error(const call *c)
{
    const int64_t reals = c->n * c->width;
    const double source = c->p && c->t != 0 ? fabs(c->t) * phimix_norm(reals, c->u) : 0;
    const double error =
        *c->tol * phimix_smaller(1.2 * fabs(c->t), phimix_norm(reals, c->v) + source);
    /* Clipping moves the mass of the negative entries, up to sqrt(n) times their norm. */
    return phimix_smaller(error, DBL_MAX) / (c->structure == MARKOV ? 1 + sqrt((double)c->n) : 1);
}

static int most_vectors(const call *c)
{
    const int64_t wanted = c->m < c->n ? c->m : c->n + PHIMIX_SPARE_VECTORS;
    const int64_t vectors = (wanted > FEWEST_VECTORS ? wanted : FEWEST_VECTORS) + c->p;
    return vectors < PHIMIX_LARGEST_BASIS ? (int)vectors : PHIMIX_LARGEST_BASIS;
}

static void clip_to_probabilities(int64_t n, double *w)
{
    double mass = 0;
    bool clipped = false;
    for (int64_t i = 0; i < n; i++) {
        clipped |= w[i] < 0;
        w[i] = fmax(w[i], 0);
        mass += w[i];
    }
    for (int64_t i = 0; clipped && mass > 0 && i < n; i++)
        w[i] /= mass;
}

static phimix_status solve(call *c, phimix_float_mode *caller)
{
    const phimix_operator a = {.n = c->n,
                               .apply = c->width == 1 ? phimix_apply_matvec : NULL,
                               .apply_z = c->width == 2 ? phimix_apply_matvec_z : NULL,
                               .context = &c->matvec,
                               .hint = c->structure == HERMITIAN ? PHIMIX_SYMMETRY_SYMMETRIC
                                                                 : PHIMIX_SYMMETRY_GENERAL};
    phimix_settings settings = phimix_default_settings();
    settings.tolerance = phimix_tolerance_to_keep((phimix_tolerance){least_rtol, allowed_error(c)});
    phimix_solver *solver = NULL; /* without room for one, the call can still go ahead */
    if (c->n >= SMALLEST_CACHED && phimix_thread_caches())
        phimix_borrow_for_routine(c->matvec.routine, c->n, c->width, &solver);
    settings.learning = settings.recovery = solver;
    phimix_statistics statistics = {.states = c->structure == MARKOV ? c->n : 0};
    const phimix_request request = {
        .a = &a,
        .time_unit = 1,
        .times = 1,
        .t = &c->t,
        .p = c->p,
        .b = (const double *const[]){c->v, c->u},
        .b_name = "v",
        .w = c->w,
        .complex_vectors = c->width == 2,
        .settings = &settings,
        .most_vectors = most_vectors(c),
        /* Only as much as Expokit touches: a caller may keep its own data in the rest. */
        .loan = {c->wsp, (int64_t)least_lwsp(c) * c->width * (int64_t)sizeof(double), true},
        .observer = {phimix_add_substep, &statistics},
        .wants_partial = true};
    phimix_report report;
    phimix_float_mode_restore(*caller); /* for matvec */
    const phimix_status status = phimix_serve(solver, &request, &report);
    *caller = phimix_float_mode_enter();
    phimix_give_back(solver);
    statistics.products = c->matvec.calls;

    if (flag_of(status) >= 0 && status != PHIMIX_ERROR_WORK_LIMIT)
        statistics.run.reached = 1;
    if (flag_of(status) >= 0 && c->structure == MARKOV && statistics.run.steps > 0)
        clip_to_probabilities(c->n, c->w);
    phimix_write_statistics(&statistics, &report.counts, c->t, capped_m(c), c->width, c->wsp,
                            c->iwsp, c->liwsp);
    return status;
}

static int compute(call *c, phimix_float_mode *caller)
{
    const int checked = flag_of(check_data(c));
    const int flag = checked == FLAG_DONE && c->t != 0
                         ? phimix_find_arguments(&c->matvec, c->width, c->wsp)
                         : checked;
    if (flag != FLAG_DONE)
        return flag;
    if (*c->tol <= DBL_EPSILON)
        *c->tol = sqrt(DBL_EPSILON);
    return flag_of(solve(c, caller));
}

static int run(call c)
{
    phimix_float_mode caller = phimix_float_mode_enter();
    int flag = check_sizes(&c);
    if (flag == FLAG_DONE)
        flag = compute(&c, &caller);
    if (flag < 0)
        spoil(c.w, c.width, c.n);
    phimix_float_mode_restore(caller);
    return flag;
}

/* anorm and itrace have no use here: the engine finds the norm itself, and never prints. */
#define AFTER_U                                                                          \
    const double *v, double *w, double *tol, const double *anorm, double *wsp,           \
        const integer *lwsp, integer *iwsp, const integer *liwsp, phimix_routine matvec, \
        const integer *itrace, integer *iflag
#define RUN(width, structure, p, u) \
    (void)anorm;                    \
    (void)itrace;                   \
    *iflag = run((call){width,      \
                        structure,  \
                        p,          \
                        *n,         \
                        *m,         \
                        *t,         \
                        u,          \
                        v,          \
                        w,          \
                        tol,        \
                        wsp,        \
                        *lwsp,      \
                        iwsp,       \
                        *liwsp,     \
                        {matvec, .n = *n}})

#define EXPV(name, width, structure)                                                       \
    PHIMIX_VISIBLE void name(const integer *n, const integer *m, const double *t, AFTER_U) \
    {                                                                                      \
        RUN(width, structure, 0, NULL);                                                    \
    }
#define PHIV(name, width, structure)                                                               \
    PHIMIX_VISIBLE void name(const integer *n, const integer *m, const double *t, const double *u, \
                             AFTER_U)                                                              \
    {                                                                                              \
        RUN(width, structure, 1, u);                                                               \
    }

EXPV(dgexpv_, 1, GENERAL)
EXPV(dsexpv_, 1, HERMITIAN)
EXPV(dmexpv_, 1, MARKOV)
EXPV(zgexpv_, 2, GENERAL)
EXPV(zhexpv_, 2, HERMITIAN)
PHIV(dgphiv_, 1, GENERAL)
PHIV(dsphiv_, 1, HERMITIAN)
PHIV(zgphiv_, 2, GENERAL)
PHIV(zhphiv_, 2, HERMITIAN)

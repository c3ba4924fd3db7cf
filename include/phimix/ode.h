/* Integrators for u' = f(t, u), stiff or not. A setter that fails changes nothing; one that
 * succeeds holds from the next step on. */
#ifndef PHIMIX_ODE_H
#define PHIMIX_ODE_H

#include <stdint.h>

#include "operator.h"
#include "solver.h"

typedef struct phimix_ode phimix_ode;

/* Each returns 0, a positive value to have the step retried shorter, or a
 * negative value to stop. The Jacobian routines are given f = f(t, u). */
typedef int (*phimix_rhs_fn)(double t, const double *u, double *f, void *context);
typedef int (*phimix_jacobian_fn)(double t, const double *u, const double *f, double *value,
                                  void *context);
typedef int (*phimix_jacobian_product_fn)(double t, const double *u, const double *f,
                                          const double *v, double *jv, void *context);
typedef int (*phimix_time_derivative_fn)(double t, const double *u, const double *f, double *df_dt,
                                         void *context);

/* Fills g with the functions whose roots are sought. Nonzero stops. */
typedef int (*phimix_root_fn)(double t, const double *u, double *g, void *context);

/* x is near inverse(M - gamma J(t, u)) b. It may be rough: it only preconditions. `fresh` says that
 * gamma or J has changed. It returns as `rhs` does, and sees a complex state as 2 n reals. */
typedef int (*phimix_precondition_fn)(double t, const double *u, double gamma, int fresh,
                                      const double *b, double *x, void *context);

/* Those from EXPRB32 to PEXPRB54S4 and from ROSENBROCK on estimate their error, and so do EXPRK4S6,
 * ETDRK2 and ETDRK4 with a linear part. The others need a fixed step, which NEWTON cannot take. */
typedef enum {
    PHIMIX_METHOD_DEFAULT = 0, /* the cheapest of four at each time; with a linear part, EXPRK4S6 */
    PHIMIX_METHOD_ERE = 1,     /* exponential Rosenbrock-Euler */
    PHIMIX_METHOD_RERE = 2,    /* its reformulation for low precision */
    PHIMIX_METHOD_EXPRK4S6 = 3,
    PHIMIX_METHOD_EXPRB32 = 4,
    PHIMIX_METHOD_EXPRB43 = 5,
    PHIMIX_METHOD_EPIRK4S3A = 6,
    PHIMIX_METHOD_PEXPRB54S4 = 7,
    PHIMIX_METHOD_ETD1 = 8,
    PHIMIX_METHOD_ETDRK2 = 9,
    PHIMIX_METHOD_ETDRK4 = 10,     /* Krogstad's */
    PHIMIX_METHOD_ROSENBROCK = 11, /* linearly implicit: Steinebach's Rodas5P */
    PHIMIX_METHOD_MAGNUS = 12,     /* for phimix_ode_create_linear alone */
    PHIMIX_METHOD_EXPLICIT = 13,   /* a Runge-Kutta pair, for stretches that are not stiff */
    PHIMIX_METHOD_NEWTON = 14      /* BDF, which tolerates an old or inexact Jacobian */
} phimix_method;

/* f alone is enough: Jacobian products then come from differences of f. */
PHIMIX_API phimix_status phimix_ode_create(int64_t n, phimix_rhs_fn rhs, void *context,
                                           phimix_ode **ode);
PHIMIX_API void phimix_ode_destroy(phimix_ode *ode);

/* u' = (sum over k of weight[k](t) term[k]) u, on the usual calls. `weights` returns as `rhs` does.
 * The caller may destroy stored terms afterwards. Terms that are split across ranks split the state
 * likewise. The default method is MAGNUS or ROSENBROCK, by cost. */
typedef int (*phimix_weights_fn)(double t, double *weight, void *context);
PHIMIX_API phimix_status phimix_ode_create_linear(int terms, const phimix_operator *const *term,
                                                  phimix_weights_fn weights, void *context,
                                                  phimix_ode **ode);

/* ---- The problem. Of the first three calls, the latest holds. ----------- */

/* The pattern is copied. `jacobian` fills its values; if NULL, they come from
 * coloured differences of f. */
PHIMIX_API phimix_status phimix_ode_set_jacobian_csr(phimix_ode *ode, const int64_t *row_start,
                                                     const int64_t *column, int base,
                                                     phimix_jacobian_fn jacobian);

/* NULL goes back to differences of f. */
PHIMIX_API phimix_status phimix_ode_set_jacobian_product(phimix_ode *ode,
                                                         phimix_jacobian_product_fn product);

/* Makes the problem u' = L u + g(t, u), where the `rhs` routine gives g alone. It
 * needs one of the ETD methods or EXPRK4S6. L is borrowed, and must outlive its use. */
PHIMIX_API phimix_status phimix_ode_set_linear_part(phimix_ode *ode, const phimix_operator *l);

/* Makes the problem M u' = f(t, u). M is stored, complex only if the state is, and split across
 * ranks like it. It is copied, and NULL removes it. EXPLICIT takes none. A singular M needs the
 * default or the Rosenbrock method, and an index of 1. The first call after a start then keeps M u
 * and moves the rest of u onto the constraints. A higher index or a singular pencil gives that call
 * PHIMIX_ERROR_ARGUMENT. */
PHIMIX_API phimix_status phimix_ode_set_mass(phimix_ode *ode, const phimix_operator *mass);

/* For the iterative solves of ROSENBROCK and NEWTON, in place of any factors. NULL removes it. */
PHIMIX_API phimix_status phimix_ode_set_preconditioner(phimix_ode *ode,
                                                       phimix_precondition_fn precondition);

/* Components with a nonzero flag never come out negative. The n flags are copied; NULL means none.
 * Real states only. */
PHIMIX_API phimix_status phimix_ode_set_nonnegative(phimix_ode *ode, const int *flag);

/* By default df/dt comes from differences of f, at up to two calls a step, and adaptive steps look
 * at f about every 1% of the span from the start to the requested time, so that a pulse of that
 * length is seen. Nonzero declares that f does not depend on t, which saves both, and the like
 * looks at the root functions. Of these two calls, the later holds. */
PHIMIX_API phimix_status phimix_ode_set_autonomous(phimix_ode *ode, int autonomous);
PHIMIX_API phimix_status phimix_ode_set_time_derivative(phimix_ode *ode,
                                                        phimix_time_derivative_fn derivative);

/* `advance` returns early wherever one of `count` functions changes sign.
 * direction[i] > 0 reports only rises of g[i] in the course of the integration, < 0
 * only falls, and 0 both; the array is copied, and NULL means all 0. A count of 0
 * removes the functions. */
PHIMIX_API phimix_status phimix_ode_set_roots(phimix_ode *ode, int count, phimix_root_fn roots,
                                              const int *direction);

/* ---- Method and steps. Lengths are positive in either direction. -------- */

PHIMIX_API phimix_status phimix_ode_set_method(phimix_ode *ode, phimix_method method);

/* Local error in the weighted RMS norm, as in CVODE. Default 1e-6, 1e-9. */
PHIMIX_API phimix_status phimix_ode_set_tolerance(phimix_ode *ode, double rtol, double atol);

/* The same with n absolute tolerances, which are copied. */
PHIMIX_API phimix_status phimix_ode_set_tolerances(phimix_ode *ode, double rtol,
                                                   const double *atol);

/* Steps of size h, with the phi functions at the solver's own tolerance.
 * Zero, the default, chooses steps and that tolerance adaptively. */
PHIMIX_API phimix_status phimix_ode_set_fixed_step(phimix_ode *ode, double h);

/* For adaptive steps. Zero, the default, means a guess, and no limit. */
PHIMIX_API phimix_status phimix_ode_set_first_step(phimix_ode *ode, double h);
PHIMIX_API phimix_status phimix_ode_set_largest_step(phimix_ode *ode, double h);

/* The most steps in one call, after which it gives PHIMIX_ERROR_WORK_LIMIT and can be
 * called again. Zero restores the default: 1,000,000 adaptive steps, or any number
 * of fixed ones. */
PHIMIX_API phimix_status phimix_ode_set_step_limit(phimix_ode *ode, int64_t steps);

/* No step passes t, and no routine is called beyond it. It is removed when a call
 * returns there, or by an infinite t. */
PHIMIX_API phimix_status phimix_ode_set_stop_time(phimix_ode *ode, double t);

/* ---- Precision ---------------------------------------------------------- */

/* The integrator's own solver, for precision and threads. Borrowed: never
 * destroy it. */
PHIMIX_API phimix_solver *phimix_ode_solver(phimix_ode *ode);

/* phimix_solver_set_schedule for one of the engine calls of each step, counted from 1
 * to 4. A `lowest` of PHIMIX_PRECISION_AUTO gives that call the solver's setting again. */
PHIMIX_API phimix_status phimix_ode_set_schedule(phimix_ode *ode, int call, int m_chop1,
                                                 int m_chop2, phimix_precision lowest);

/* The reformulation takes the term h gamma f out of the phi functions and keeps it in
 * double. RERE always has it. Automatic gives it to the other methods but ERE, in
 * steps that resolve the solution and whose first products are below double. */
typedef enum {
    PHIMIX_REFORMULATION_AUTO = 0,
    PHIMIX_REFORMULATION_OFF = 1,
    PHIMIX_REFORMULATION_ON = 2
} phimix_reformulation;

typedef enum {
    PHIMIX_GAMMA_RAYLEIGH = 0, /* phi_1(h f.Jf / f.f), the default */
    PHIMIX_GAMMA_OPTIMAL = 1,  /* f.phi_1(hJ)f / f.f, at one more engine call a step */
    PHIMIX_GAMMA_LOG_NORM = 2  /* phi_1(h mu), for the logarithmic norm mu of J */
} phimix_gamma;

PHIMIX_API phimix_status phimix_ode_set_reformulation(phimix_ode *ode,
                                                      phimix_reformulation reformulation);

/* mu is used by PHIMIX_GAMMA_LOG_NORM alone. */
PHIMIX_API phimix_status phimix_ode_set_gamma(phimix_ode *ode, phimix_gamma gamma, double mu);

/* ---- Running ------------------------------------------------------------ */

/* Starts, or starts afresh after a jump in u or in f. u is copied. */
PHIMIX_API phimix_status phimix_ode_start(phimix_ode *ode, double t, const double *u);

/* Integrates towards t, and can be called again. u is the state at *t_reached
 * (which may be NULL). That is t, unless a root or the stop time came first
 * (still PHIMIX_OK) or a step failed (the last good time). By default one call
 * takes at most 1,000,000 adaptive steps. Steps are not shortened to meet t, so f may
 * be called beyond it. A t behind the latest step turns the integration round.
 * PHIMIX_ERROR_TOLERANCE also comes if a component grows back from far below its atol. */
PHIMIX_API phimix_status phimix_ode_advance(phimix_ode *ode, double t, double *u,
                                            double *t_reached);

/* The same, but also returns at the end of each step. */
PHIMIX_API phimix_status phimix_ode_step(phimix_ode *ode, double t, double *u, double *t_reached);

typedef enum {
    PHIMIX_EVENT_NONE = 0, /* nothing has run since the start, or the latest call failed */
    PHIMIX_EVENT_TIME = 1, /* the time that was asked for */
    PHIMIX_EVENT_STEP = 2,
    PHIMIX_EVENT_ROOT = 3,
    PHIMIX_EVENT_STOP_TIME = 4
} phimix_event;

/* Where the latest call returned. Of events at one time, a root comes first, then the
 * time that was asked for. */
PHIMIX_API phimix_event phimix_ode_event(const phimix_ode *ode);

/* For each root function: 1 if it rose through zero where the latest call returned,
 * -1 if it fell, else 0. */
PHIMIX_API phimix_status phimix_ode_roots_found(const phimix_ode *ode, int *found);

/* The signed length of the latest step, or 0 if there is none since the start. */
PHIMIX_API double phimix_ode_last_step(const phimix_ode *ode);

/* The signed length proposed for the next step, before the largest step and the stop time
 * limit it; 0 if there is no step since the start, or the latest one failed. */
PHIMIX_API double phimix_ode_next_step(const phimix_ode *ode);

/* Also answers for the integrator's solver. */
PHIMIX_API int64_t phimix_ode_count(const phimix_ode *ode, phimix_counter counter);

/* ---- A complex state ---------------------------------------------------- */

/* These take the place of their real twins, and the setters are shared. A linear part
 * may be real or complex. Without one, f need not be holomorphic: the state is then
 * 2 n real unknowns, each real part followed by its imaginary part. That is also how
 * the Jacobian, df/dt and root routines see it, and how a pattern is numbered. */
typedef int (*phimix_rhs_z_fn)(double t, const phimix_complex *u, phimix_complex *f, void *context);
typedef int (*phimix_weights_z_fn)(double t, phimix_complex *weight, void *context);

PHIMIX_API phimix_status phimix_ode_create_z(int64_t n, phimix_rhs_z_fn rhs, void *context,
                                             phimix_ode **ode);
PHIMIX_API phimix_status phimix_ode_create_linear_z(int terms, const phimix_operator *const *term,
                                                    phimix_weights_z_fn weights, void *context,
                                                    phimix_ode **ode);
PHIMIX_API phimix_status phimix_ode_start_z(phimix_ode *ode, double t, const phimix_complex *u);
PHIMIX_API phimix_status phimix_ode_advance_z(phimix_ode *ode, double t, phimix_complex *u,
                                              double *t_reached);
PHIMIX_API phimix_status phimix_ode_step_z(phimix_ode *ode, double t, phimix_complex *u,
                                           double *t_reached);

#endif

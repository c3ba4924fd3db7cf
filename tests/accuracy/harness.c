#include "accuracy/harness.h"

#include <math.h>
#include <stdio.h>

#include "device/devices.h"
#include "phi/solver_state.h"
#include "support/oracle.h"
#include "support/test.h"

const char *kind_name(operator_kind kind)
{
    return kind == STORED ? "stored" : kind == MATRIX_FREE ? "callback" : "two callbacks";
}

phimix_operator *operator_of(csr_matrix *a, operator_kind kind)
{
    phimix_operator *op = NULL;
    if (kind == STORED)
        ASSERT_OK(phimix_operator_from_csr(a->n, a->row_start, a->column, a->value, 0, &op));
    else
        ASSERT_OK(phimix_operator_from_callback(a->n, csr_apply, a, &op));
    ASSERT_FATAL(op);
    if (kind == MATRIX_FREE_WITH_SINGLE)
        ASSERT_OK(phimix_operator_set_single_callback(op, csr_apply_single));
    return op;
}

phimix_solver *solver_with(double rtol, phimix_precision precision)
{
    phimix_solver *solver = NULL;
    ASSERT_FATAL(phimix_solver_create(&solver) == PHIMIX_OK);
    give_device(solver, open_test_device());
    ASSERT_OK(phimix_solver_set_tolerance(solver, rtol, 0.0));
    ASSERT_OK(phimix_solver_set_precision(solver, precision));
    use_recovery(solver, RECOVERY_OFF);
    return solver;
}

const char *recovery_name(recovery_mode mode)
{
    return (const char *[]){"recovery off", "recovery as shipped", "recovery forced"}[mode];
}

void use_recovery(phimix_solver *solver, recovery_mode mode)
{
    ASSERT_OK(phimix_solver_set_recovery(solver, mode != RECOVERY_OFF));
    solver->switches.always_recovers = mode == RECOVERY_FORCED;
}

bool ran_on_entries(const phimix_solver *solver)
{
    return solver->space.recovery.found.a && solver->space.recovery.misses == 0;
}

trial trial_of(phi_case *c, operator_kind kind, double rtol, phimix_precision precision)
{
    const trial run = {.c = c,
                       .a = operator_of(&c->a, kind),
                       .solver = solver_with(rtol, precision),
                       .w = vector_filled(c->a.n * c->times, UNWRITTEN)};
    ASSERT_OK(phimix_solver_set_basis_size(run.solver, c->basis_size));
    return run;
}

phimix_status trial_run(const trial *run)
{
    const phi_case *c = run->c;
    if (c->p == 0 && c->times == 1)
        return phimix_expv(run->solver, run->a, c->t[0], c->b, run->w);
    return phimix_phiv(run->solver, run->a, c->times, c->t, c->p, c->b, c->a.n, run->w, c->a.n);
}

double trial_error(const trial *run)
{
    const int64_t n = run->c->a.n;
    double worst = 0.0;
    for (int i = 0; i < run->c->times; i++) {
        const double error = relative_error(n, run->w + i * n, run->c->exact + i * n);
        if (isnan(error) || error > worst)
            worst = error;
    }
    return worst;
}

double trial_solve(const trial *run)
{
    phimix_status status = PHIMIX_OK;
    ASSERT_OK(status = trial_run(run));
    return status == PHIMIX_OK ? trial_error(run) : NAN;
}

void tally_recovery(tally *total, const trial *run, double rtol, double amplification,
                    uint64_t seed)
{
    for (recovery_mode mode = RECOVERY_AS_SHIPPED; mode < RECOVERY_MODES; mode++) {
        take_way(run->solver, AS_SHIPPED, run->c->a.n, seed);
        use_recovery(run->solver, mode);
        ASSERT_OK(phimix_solver_reset(run->solver));
        const phimix_status status = trial_run(run);
        tally_add(total, run->solver, status, trial_error(run) / rtol, amplification, seed,
                  recovery_name(mode));
    }
}

int64_t trial_count(const trial *run, phimix_counter counter)
{
    return phimix_solver_count(run->solver, counter);
}

void trial_free(trial *run)
{
    phimix_solver_destroy(run->solver);
    phimix_operator_destroy(run->a);
    free(run->w);
}

static void check_way(const trial *run, const char *how, double rtol, error_measure measure,
                      const void *context)
{
    const phi_case *const c = run->c;
    for (int64_t i = 0; i < c->a.n * c->times; i++)
        run->w[i] = UNWRITTEN;
    const phimix_status status = trial_run(run);
    const bool has_result =
        status == PHIMIX_OK || (status == PHIMIX_ERROR_TOLERANCE && rtol < c->rounding);
    char what[1024];
    snprintf(what, sizeof what, "%s (n %lld, %s, rtol %g): engine %d, status %d \"%s\", the error",
             c->name, (long long)c->a.n, how, rtol, (int)phimix_solver_engine_used(run->solver),
             (int)status, status == PHIMIX_OK ? "" : phimix_last_error());
    test_at_most(has_result ? measure(run, context) : NAN, fmax(rtol, c->rounding), what, __FILE__,
                 __LINE__);
}

/* The Chebyshev engine takes the root of the norm in products, whatever v; and p up to 32. */
static bool suits_polynomials(const phi_case *c)
{
    return c->p <= 32 && fabs(c->t[0]) * matrix_norm(&c->a) < 1e9;
}

void check_at(phi_case *c, double rtol, error_measure measure, const void *context)
{
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(c, kind, rtol, PHIMIX_PRECISION_AUTO);
        for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
            char how[64];
            snprintf(how, sizeof how, "%s, %s", kind_name(kind), way_name(way));
            if (way == CHEBYSHEV_ENGINE && !suits_polynomials(c))
                continue;
            if (way != KRYLOV_WARM && take_way(run.solver, way, c->a.n, 0)) {
                ASSERT_OK(phimix_solver_reset(run.solver));
                check_way(&run, how, rtol, measure, context);
            }
        }
        trial_free(&run);
    }
    for (recovery_mode mode = RECOVERY_AS_SHIPPED; mode < RECOVERY_MODES; mode++) {
        trial run = trial_of(c, MATRIX_FREE, rtol, PHIMIX_PRECISION_AUTO);
        use_recovery(run.solver, mode);
        check_way(&run, recovery_name(mode), rtol, measure, context);
        trial_free(&run);
    }
}

static double whole_error(const trial *run, const void *context)
{
    (void)context;
    return trial_error(run);
}

void check_and_free(phi_case *c)
{
    const double tolerances[] = {1e-3, 1e-6, 1e-10};
    for (int i = 0; i < LENGTH(tolerances); i++)
        if (test_runs_variant(i, LENGTH(tolerances)))
            check_at(c, tolerances[i], whole_error, NULL);
    case_free(c);
}

#include "complex/z_harness.h"

#include <math.h>
#include <stdio.h>

#include "support/test.h"

const char *z_form_name(z_form form)
{
    static const char *const names[] = {"stored",        "callback",          "declared Hermitian",
                                        "declared skew", "two callbacks",     "real stored",
                                        "real callback", "two real callbacks"};
    return names[form];
}

static phimix_operator *stored(const z_matrix *a)
{
    const csr_matrix *pattern = &a->re;
    const int64_t entries = pattern->row_start[pattern->n];
    phimix_complex *value = z_filled(entries, 0);
    for (int64_t k = 0; k < entries; k++)
        value[k] = z_entry(a, k);
    phimix_operator *op = NULL;
    ASSERT_OK(
        phimix_operator_from_csr_z(pattern->n, pattern->row_start, pattern->column, value, 0, &op));
    free(value);
    return op;
}

phimix_operator *z_operator_of(z_matrix *a, z_form form)
{
    if (form >= REAL_STORED)
        return operator_of(&a->re, (operator_kind)(form - REAL_STORED));
    if (form == Z_STORED)
        return stored(a);
    phimix_operator *op = NULL;
    ASSERT_OK(phimix_operator_from_callback_z(a->re.n, z_apply, a, &op));
    if (form == Z_DECLARED_HERMITIAN)
        ASSERT_OK(phimix_operator_set_symmetry(op, PHIMIX_SYMMETRY_HERMITIAN));
    if (form == Z_DECLARED_SKEW)
        ASSERT_OK(phimix_operator_set_symmetry(op, PHIMIX_SYMMETRY_SKEW_HERMITIAN));
    if (form == Z_TWO_CALLBACKS)
        ASSERT_OK(phimix_operator_set_single_callback_z(op, z_apply_single));
    return op;
}

z_form z_forms_end(const z_matrix *a)
{
    return vector_is_all(a->im.row_start[a->im.n], a->im.value, 0.0) ? Z_FORMS : REAL_STORED;
}

z_trial z_trial_of(z_case *c, z_form form, double rtol, phimix_precision precision)
{
    phimix_solver *solver = solver_with(rtol, precision);
    ASSERT_OK(phimix_solver_set_basis_size(solver, c->basis_size));
    return (z_trial){c, form, z_operator_of(&c->a, form), solver,
                     z_filled(c->n * c->times, Z(UNWRITTEN, UNWRITTEN))};
}

phimix_status z_run(const z_trial *run)
{
    const z_case *c = run->c;
    if (c->p > 0 || c->times > 1)
        return phimix_phiv_z(run->solver, run->a, c->times, c->t, c->p, c->b, c->n, run->w, c->n);
    return phimix_expv_z(run->solver, run->a, c->t, c->b, run->w);
}

double z_solve_within(const z_trial *run, double bound)
{
    const z_case *c = run->c;
    const phimix_status status = z_run(run);
    double worst = 0.0;
    for (int i = 0; i < c->times; i++) {
        char what[1024];
        snprintf(what, sizeof what, "%s (n %lld, p %d, t %g%+gi, %s): status %d \"%s\", the error",
                 c->name, (long long)c->n, c->p, creal(c->t[i]), cimag(c->t[i]),
                 z_form_name(run->form), (int)status, status ? phimix_last_error() : "");
        const double error = status ? NAN : z_error(c->n, run->w + i * c->n, c->exact + i * c->n);
        test_at_most(error, bound, what, __FILE__, __LINE__);
        worst = fmax(worst, error);
    }
    return worst;
}

void z_trial_free(z_trial *run)
{
    free(run->w);
    phimix_operator_destroy(run->a);
    phimix_solver_destroy(run->solver);
}

void z_check_at(z_case *c, double rtol)
{
    for (z_form form = Z_STORED; form < z_forms_end(&c->a); form++) {
        z_trial run = z_trial_of(c, form, rtol, PHIMIX_PRECISION_AUTO);
        for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
            /* A form that only declares a symmetry, or adds a routine in single, matters to Krylov.
             */
            const bool plain = form == Z_STORED || form == Z_CALLBACK || form == REAL_CALLBACK;
            if (way != KRYLOV_WARM && (plain || way != DENSE_ENGINE) &&
                take_way(run.solver, way, c->n, 0)) {
                ASSERT_OK(phimix_solver_reset(run.solver));
                z_solve_within(&run, rtol);
            }
        }
        for (recovery_mode mode = RECOVERY_AS_SHIPPED;
             mode < RECOVERY_MODES && (form == Z_CALLBACK || form == REAL_CALLBACK); mode++) {
            take_way(run.solver, AS_SHIPPED, c->n, 0);
            use_recovery(run.solver, mode);
            ASSERT_OK(phimix_solver_reset(run.solver));
            z_solve_within(&run, rtol);
        }
        z_trial_free(&run);
    }
}

void z_check_and_free(z_case *c)
{
    const double tolerances[] = {1e-3, 1e-6, 1e-10};
    for (int i = 0; i < LENGTH(tolerances); i++)
        if (test_runs_variant(i, LENGTH(tolerances)))
            z_check_at(c, tolerances[i]);
    z_case_free(c);
}

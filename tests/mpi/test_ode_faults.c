/* A fault on one rank stops an integrator on all, and it can go on afterwards. */
#include <math.h>

#include "mpi/faults.h"

static void check_ode_arguments(const layout *l)
{
    const bool odd = is_odd(l);
    split_ode *const s = ode_open(l, "adr21", CSR_VALUES, 1e-6);
    const split_matrix *const m = &s->matrix;
    phimix_ode *const ode = s->ode, *other = NULL;
    double *const x = random_reals(m->p.n);
    ASSERT_REFUSED(l, phimix_mpi_ode_create(l->comm, 3, odd ? NULL : s->problem.rhs, NULL, &other),
                   on_odd_rank(l, "rhs is NULL"));
    CU_ASSERT_PTR_NULL(other);
    ASSERT_REFUSED(l,
                   phimix_ode_set_jacobian_csr(ode, m->row_start, m->column, 0,
                                               odd ? NULL : s->problem.jacobian),
                   "coloured");
    ASSERT_REFUSED(
        l, phimix_ode_set_jacobian_csr(ode, m->row_start, m->column, odd, s->problem.jacobian),
        "row_start[0]");
    ASSERT_REFUSED(l, phimix_ode_set_roots(ode, -odd, never_zero, NULL), "count is -1");
    ASSERT_REFUSED(l, phimix_ode_set_linear_part(ode, NULL), "l is NULL");
    for (int64_t i = 0; i < m->p.n; i++)
        x[i] = odd && i == 2 ? NAN : 1;
    ASSERT_REFUSED(l, phimix_ode_set_tolerances(ode, 1e-3, x), "atol[2]");
    ASSERT_ALL_FAIL(l, phimix_ode_start(ode, 0, x), PHIMIX_ERROR_NONFINITE, "u[2] is nan");
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1, odd ? NULL : x, NULL), "u is NULL");
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1 + odd, x, NULL), "the ranks differ");
    ASSERT_OK(phimix_ode_set_largest_step(ode, odd));
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1, x, NULL), "the ranks differ");
    ASSERT_OK(phimix_ode_set_largest_step(ode, 0));
    CU_ASSERT_EQUAL(x[0], 1);
    ASSERT_AT_MOST(ode_finish(s), 1e-4);

    x[2] = !odd;
    ASSERT_OK(phimix_ode_set_tolerance(ode, 1e-6, 0));
    ASSERT_OK(phimix_ode_start(ode, 0, x));
    ASSERT_REFUSED(l, phimix_ode_advance(ode, 0.1, x, NULL), on_odd_rank(l, "u[2] is 0"));
    free(x);
    ode_close(s);
}

static void an_integrator_refuses_bad_arguments_everywhere(void)
{
    on_world_with_gap(check_ode_arguments);
}

static int failing_root(double t, const double *u, double *g, void *context)
{
    never_zero(t, u, g, NULL);
    return suffer(&((split_ode *)context)->in_jacobian, 1, g);
}

/* After the failure, the integration goes on to the right end. */
static void stop_ode(split_ode *s, fault *where, fault what, phimix_status status,
                     const char *words)
{
    const layout *const l = s->matrix.p.l;
    double t = 0;
    *where = is_odd(l) ? what : (fault){0};
    ASSERT_ALL_FAIL(l, phimix_ode_advance(s->ode, s->problem.t_end, s->u, &t), status,
                    on_odd_rank(l, words));
    ASSERT_ALIKE(l, &t, sizeof t);
    *where = (fault){0};
}

static void check_ode_callbacks(const layout *l)
{
    const char *const names[] = {"adr21", "robertson"};
    const phimix_status stopped = PHIMIX_ERROR_CALLBACK;
    for (int i = 0; i < LENGTH(names); i++)
        for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++) {
            split_ode *const s = ode_open(l, names[i], way, 1e-8);
            if (i == 0 && way != F_ALONE) /* explicit steps would not call the Jacobian */
                ASSERT_OK(phimix_ode_set_method(s->ode, PHIMIX_METHOD_PEXPRB54S4));
            ASSERT_OK(phimix_ode_set_largest_step(s->ode, s->problem.t_end / 40));
            for (int64_t call = 0; call < (way == F_ALONE ? 12 : 4); call++) {
                stop_ode(s, &s->in_rhs, (fault){call, 1, -2, false}, stopped,
                         "the right-hand side returned -2");
                if (way != F_ALONE)
                    stop_ode(s, &s->in_jacobian, (fault){call, 1, -3, false}, stopped,
                             "the Jacobian");
            }
            stop_ode(s, &s->in_rhs, (fault){3, INT64_MAX, 0, true}, PHIMIX_ERROR_NONFINITE,
                     "the right-hand side gave NaN");
            if (way == F_ALONE) {
                ASSERT_OK(phimix_ode_set_roots(s->ode, 1, failing_root, NULL));
                stop_ode(s, &s->in_jacobian, (fault){1, 1, 4, false}, stopped, "the root function");
            }
            if (i == 0) {
                fault cancel = {0};
                ASSERT_OK(phimix_solver_set_progress(phimix_ode_solver(s->ode), progress, &cancel));
                stop_ode(s, &cancel, (fault){1, 1, 1, false}, stopped, "the progress callback");
                ASSERT_OK(phimix_solver_set_progress(phimix_ode_solver(s->ode), NULL, NULL));
            }
            ASSERT_AT_MOST(ode_finish(s), 1e-6);
            ode_close(s);
        }
}

static void a_routine_of_an_integrator_stops_all(void)
{
    on_world_with_gap(check_ode_callbacks);
}

TESTS(TEST(an_integrator_refuses_bad_arguments_everywhere),
      TEST(a_routine_of_an_integrator_stops_all))

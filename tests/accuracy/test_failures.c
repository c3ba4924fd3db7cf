/* Calls that cannot succeed say why, leave w alone and leave the solver usable. */
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "support/test.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

static void check_failure(const trial *run, phimix_status expected)
{
    ASSERT_FAILS(trial_run(run), expected, "");
    CU_ASSERT(phimix_last_error()[0] != '\0');
    CU_ASSERT(vector_is_all(run->c->a.n, run->w, UNWRITTEN));
    CU_ASSERT(isnan(phimix_solver_error_estimate(run->solver)));
}

/* The same solver then meets its tolerance on a larger and a smaller problem. */
static void check_recovery(phimix_solver *solver)
{
    const int64_t sizes[] = {1500, 7};
    for (int k = 0; k < LENGTH(sizes); k++) {
        phi_case c = case_of_transport(sizes[k], k, 40.0);
        const trial run = {&c, operator_of(&c.a, STORED), solver, vector_filled(c.a.n, NAN)};
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
        phimix_operator_destroy(run.a);
        free(run.w);
        case_free(&c);
    }
}

static void check_case_fails(phi_case *c, phimix_status expected, int64_t most_products)
{
    for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
        trial run = trial_of(c, kind, 1e-8, PHIMIX_PRECISION_AUTO);
        check_failure(&run, expected);
        ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), (double)most_products);
        check_recovery(run.solver);
        trial_free(&run);
    }
    case_free(c);
}

static void overflow(void)
{
    phi_case cases[] = {case_of("scalar", diagonal_matrix(1, 800.0, 0.0), 0, 1.0),
                        case_of("far beyond", diagonal_matrix(1, 3e9, 0.0), 0, 1.0),
                        case_of("backwards", diagonal_matrix(300, -800.0, 1.0), 0, -1.0),
                        case_of("phi sum", diagonal_matrix(300, 800.0, -1.0), 2, 1.0),
                        case_of("polynomial", diagonal_matrix(3, 0.0, 0.0), 2, 1e200)};
    for (int i = 0; i < LENGTH(cases); i++)
        check_case_fails(&cases[i], PHIMIX_ERROR_OVERFLOW, 5000);
}

static const double nonfinite[] = {NAN, INFINITY, -INFINITY};

static void nonfinite_time_or_vector(void)
{
    for (int i = 0; i < LENGTH(nonfinite); i++)
        for (int place = 0; place < 3; place++) {
            phi_case c = case_of_transport(201, 2, 10.0);
            double *const places[] = {c.t, c.b, c.b + 3 * c.a.n - 1};
            *places[place] = nonfinite[i];
            check_case_fails(&c, PHIMIX_ERROR_NONFINITE, 0);
        }
}

static void nonfinite_matrix_behind_a_callback(void)
{
    for (int i = 0; i < LENGTH(nonfinite); i++) {
        phi_case c = case_of_transport(200, 0, 10.0);
        c.a.value[77] = nonfinite[i];
        trial run = trial_of(&c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_DOUBLE);
        check_failure(&run, PHIMIX_ERROR_NONFINITE);
        CU_ASSERT(trial_count(&run, PHIMIX_COUNT_PRODUCTS) <= 1);
        trial_free(&run);
        case_free(&c);
    }
}

typedef struct {
    csr_matrix *a;
    int calls, code;
    double entry;
} faulty_product;

static int fail_at_fifth_call(const double *x, double *y, void *context)
{
    faulty_product *product = context;
    csr_multiply(product->a, x, y);
    if (++product->calls != 5)
        return 0;
    y[product->a->n - 1] = product->entry;
    return product->code;
}

static void check_fifth_call(int code, double entry, phimix_status expected)
{
    phi_case c = case_of_transport(201, 0, 100.0);
    faulty_product product = {&c.a, 0, code, entry};
    trial run = {&c, NULL, solver_with(1e-8, PHIMIX_PRECISION_AUTO),
                 vector_filled(c.a.n, UNWRITTEN)};
    ASSERT_OK(phimix_operator_from_callback(c.a.n, fail_at_fifth_call, &product, &run.a));
    check_failure(&run, expected);
    CU_ASSERT_EQUAL(product.calls, 5);
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    check_recovery(run.solver);
    trial_free(&run);
    case_free(&c);
}

static void nonfinite_product_stops_at_once(void)
{
    for (int i = 0; i < LENGTH(nonfinite); i++)
        check_fifth_call(0, nonfinite[i], PHIMIX_ERROR_NONFINITE);
}

static void callback_can_stop_the_call(void)
{
    check_fifth_call(1, 0.0, PHIMIX_ERROR_CALLBACK);
    check_fifth_call(-3, NAN, PHIMIX_ERROR_CALLBACK);
}

static void hopeless_work_is_given_up_early(void)
{
    phi_case c = case_of("oscillation", tridiagonal_matrix(1000, 0.5, 0.0, -0.5, true), 0, 1e15);
    vector_randomise(c.a.n, c.b, 1);
    check_case_fails(&c, PHIMIX_ERROR_WORK_LIMIT, 100000);
}

static void work_limit_is_kept_and_counts_each_call_apart(void)
{
    phi_case c = case_of_transport(500, 1, 2000.0);
    trial run = trial_of(&c, STORED, 1e-8, PHIMIX_PRECISION_AUTO);
    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 37));
    check_failure(&run, PHIMIX_ERROR_WORK_LIMIT);
    CU_ASSERT_PTR_NOT_NULL(strstr(phimix_last_error(), "37"));
    ASSERT_AT_MOST((double)trial_count(&run, PHIMIX_COUNT_PRODUCTS), 37.0);

    ASSERT_OK(phimix_solver_set_work_limit(run.solver, 0));
    ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    ASSERT_OK(
        phimix_solver_set_work_limit(run.solver, 2 * trial_count(&run, PHIMIX_COUNT_PRODUCTS)));
    for (int call = 0; call < 4; call++)
        ASSERT_AT_MOST(trial_solve(&run), 1e-8);
    trial_free(&run);
    case_free(&c);
}

static void wrong_symmetry_hint_never_gives_a_wrong_result(void)
{
    phi_case cases[] = {
        case_of_transport(400, 0, 300.0), case_of_transport(20, 2, 300.0),
        case_of("upwind", tridiagonal_matrix(400, 1.0, -1.0, 0.0, false), 0, 100.0),
        case_of("symmetric", tridiagonal_matrix(400, 1.0, -2.0, 1.0, false), 1, 100.0),
        case_of("skew", tridiagonal_matrix(400, 1.0, 0.0, -1.0, false), 0, 100.0)};
    for (int i = 0; i < LENGTH(cases); i++) {
        case_ask_oracle(&cases[i]);
        for (int hint = PHIMIX_SYMMETRY_SYMMETRIC; hint <= PHIMIX_SYMMETRY_SKEW; hint++)
            for (operator_kind kind = STORED; kind <= MATRIX_FREE; kind++) {
                trial run = trial_of(&cases[i], kind, 1e-8, PHIMIX_PRECISION_AUTO);
                ASSERT_OK(phimix_operator_set_symmetry(run.a, (phimix_symmetry)hint));
                ASSERT_AT_MOST(trial_solve(&run), 1e-8);
                trial_free(&run);
            }
        case_free(&cases[i]);
    }
}

static int alternate_two_rates(const double *x, double *y, void *size)
{
    for (int64_t i = 0; i < *(const int64_t *)size; i++)
        y[i] = i % 2 ? -2.0 * x[i] : -x[i];
    return 0;
}

static void size_beyond_any_memory(void)
{
    int64_t n = INT64_C(1) << 62;
    double v = 1.0, w = UNWRITTEN;
    phimix_operator *a = NULL;
    phimix_status status = phimix_operator_from_callback(n, alternate_two_rates, &n, &a);
    if (status == PHIMIX_OK)
        status = phimix_expv(NULL, a, 1.0, &v, &w);
    ASSERT_FAILS(status, PHIMIX_ERROR_MEMORY, "");
    CU_ASSERT(w == UNWRITTEN);
    phimix_operator_destroy(a);
}

/* The basis has room for more than 2^31 numbers, but two products solve the problem. */
static void basis_of_more_than_two_billion_numbers(void)
{
#ifdef M_PERTURB /* under Meson, glibc would fill all 17 GB */
    mallopt(M_PERTURB, 0);
#endif
    int64_t n = (INT64_C(1) << 21) + 2;
    double *w = vector_filled(n, 1.0);
    phimix_operator *a = NULL;
    phimix_solver *solver = solver_with(1e-8, PHIMIX_PRECISION_DOUBLE);
    ASSERT_OK(phimix_solver_set_basis_size(solver, 1024));
    ASSERT_OK(phimix_operator_from_callback(n, alternate_two_rates, &n, &a));
    ASSERT_OK(phimix_expv(solver, a, 1.0, w, w));
    int64_t wrong = 0;
    for (int64_t i = 0; i < n; i++)
        wrong += !(fabs(w[i] - exp(i % 2 ? -2.0 : -1.0)) <= 1e-9);
    CU_ASSERT_EQUAL(wrong, 0);
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    free(w);
}

TESTS(TEST(overflow), TEST(nonfinite_time_or_vector), TEST(nonfinite_matrix_behind_a_callback),
      TEST(nonfinite_product_stops_at_once), TEST(callback_can_stop_the_call),
      TEST(hopeless_work_is_given_up_early), TEST(work_limit_is_kept_and_counts_each_call_apart),
      TEST(wrong_symmetry_hint_never_gives_a_wrong_result), TEST(size_beyond_any_memory),
      TEST(basis_of_more_than_two_billion_numbers))

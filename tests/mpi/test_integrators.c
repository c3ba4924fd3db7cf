/* Integrators on several ranks, against the serial references and closed forms. */
#include <complex.h>
#include <math.h>

#include "mpi/spies.h"
#include "mpi/split_ode.h"
#include "support/allocate.h"

static void check_problem(const layout *l, const char *name, jacobian_way way, double rtol)
{
    split_ode *const s = ode_open(l, name, way, rtol);
    ASSERT_AT_MOST(ode_finish(s), 100 * rtol);
    ode_close(s);
}

static void check_jacobians(const layout *l)
{
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++)
        check_problem(l, "adr21", way, 1e-7);
}

static void every_kind_of_jacobian_meets_its_tolerance(void)
{
    on_all_layouts(check_jacobians);
}

static void check_small(const layout *l)
{
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++)
        check_problem(l, "robertson", way, 1e-6);
    check_problem(l, "prothero", F_ALONE, 1e-4);
}

static void small_stiff_systems_can_be_split(void)
{
    on_all_layouts(check_small);
}

static void check_time_dependence(const layout *l)
{
    check_problem(l, "parabolic", F_ALONE, 1e-6);
    check_problem(l, "parabolic", LINEAR_PART, 1e-8);
    check_problem(l, "vanderpol", LINEAR_PART, 1e-5);
}

static void linear_parts_and_time_dependence_work(void)
{
    on_world_with_gap(check_time_dependence);
}

static void check_methods(const layout *l)
{
    for (int method = PHIMIX_METHOD_EXPRB32; method <= PHIMIX_METHOD_PEXPRB54S4; method++) {
        split_ode *const s = ode_open(l, "adr21", method % 2 ? F_ALONE : CSR_VALUES, 1e-6);
        ASSERT_OK(phimix_ode_set_method(s->ode, (phimix_method)method));
        ASSERT_OK(phimix_ode_set_reformulation(s->ode, PHIMIX_REFORMULATION_ON));
        ASSERT_OK(phimix_ode_set_gamma(s->ode, (phimix_gamma)(method % 3), 0));
        ASSERT_OK(phimix_solver_set_precision(phimix_ode_solver(s->ode), PHIMIX_PRECISION_SINGLE));
        ASSERT_AT_MOST(ode_finish(s), 1e-4);
        ode_close(s);
    }
    check_problem(l, "adr21", F_ALONE, 1e-9); /* central differences */
}

static void every_adaptive_method_works_reformulated(void)
{
    on_world_with_gap(check_methods);
}

static void check_rosenbrock(const layout *l)
{
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++) {
        split_ode *const s = ode_open(l, way == PRODUCT ? "robertson" : "adr21", way, 1e-6);
        ASSERT_OK(phimix_ode_set_method(s->ode, PHIMIX_METHOD_ROSENBROCK));
        ASSERT_AT_MOST(ode_finish(s), 1e-4);
        ode_close(s);
    }
}

static void the_rosenbrock_method_iterates_across_ranks(void)
{
    on_world_with_gap(check_rosenbrock);
}

/* M u' = -M (k u^2), for a k of each row, has u = 1 / (1 + k t). */
enum {
    RING = 30
};

static double rate_of(int64_t row)
{
    return pow(10, (double)(row % 5));
}

static int recombine(double t, const double *u, double *f, void *context)
{
    (void)t;
    const split_matrix *const m = context;
    double *const all = all_rows(&m->p, 1, u);
    for (int64_t i = 0; i < RING; i++)
        all[i] *= -rate_of(i) * all[i];
    matrix_times(m, 1, all, f);
    free(all);
    return 0;
}

static int divide_by_diagonal(double t, const double *u, double gamma, int fresh, const double *b,
                              double *x, void *context)
{
    (void)t, (void)fresh;
    const part *const p = &((const split_matrix *)context)->p;
    for (int64_t i = 0; i < p->rows; i++)
        x[i] = b[i] / (4 + 8 * gamma * rate_of(p->first + i) * u[i]);
    return 0;
}

static void run_with_mass(split_matrix *m, phimix_method method, phimix_precondition_fn solve)
{
    phimix_operator *const mass = operator_of(m, CSR);
    phimix_ode *ode = NULL;
    double u[RING];
    int flag[RING];
    for (int i = 0; i < RING; i++)
        u[i] = flag[i] = 1;
    ASSERT_OK(phimix_mpi_ode_create(m->p.l->comm, m->p.rows, recombine, m, &ode));
    ASSERT_OK(phimix_ode_set_mass(ode, mass));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    ASSERT_OK(phimix_ode_set_preconditioner(ode, solve));
    ASSERT_OK(phimix_ode_set_nonnegative(ode, flag));
    ASSERT_OK(phimix_ode_set_tolerance(ode, 1e-4, 1e-9));
    ASSERT_OK(phimix_ode_start(ode, 0, u));
    ASSERT_OK(phimix_ode_advance(ode, 0.01, u, NULL));
    for (int64_t i = 0; i < m->p.rows; i++)
        ASSERT_AT_MOST(fabs(u[i] * (1 + 0.01 * rate_of(m->p.first + i)) - 1), 2e-3);
    phimix_ode_destroy(ode);
    phimix_operator_destroy(mass);
}

static void check_mass(const layout *l)
{
    csr_builder builder = {.n = RING};
    for (int64_t i = 0; i < RING; i++)
        for (int step = -1; step <= 1; step++)
            csr_add(&builder, i, (i + RING + step) % RING, step ? 1 : 4);
    csr_matrix whole = csr_build(&builder);
    split_matrix m = matrix_split(l, &whole);
    run_with_mass(&m, PHIMIX_METHOD_DEFAULT, NULL);
    run_with_mass(&m, PHIMIX_METHOD_ROSENBROCK, divide_by_diagonal);
    matrix_close(&m);
    csr_free(&whole);
}

static void a_mass_matrix_a_preconditioner_and_signs_can_be_split(void)
{
    on_world_with_gap(check_mass);
}

/* u' = i (k + |u|^2) u, for a k of each row, keeps |u|. The linear part may take i k u. */
typedef struct {
    part p;
    bool whole;
} rotors;

static double frequency(const rotors *r, int64_t i)
{
    return (double)(r->p.first + i + 1) / (double)r->p.n;
}

static int turn(double t, const phimix_complex *u, phimix_complex *f, void *context)
{
    (void)t;
    const rotors *const r = context;
    for (int64_t i = 0; i < r->p.rows; i++)
        f[i] = I * (r->whole * frequency(r, i) + u[i] * conj(u[i])) * u[i];
    return 0;
}

static int turn_linearly(const phimix_complex *x, phimix_complex *y, void *context)
{
    const rotors *const r = context;
    for (int64_t i = 0; i < r->p.rows; i++)
        y[i] = I * frequency(r, i) * x[i];
    return 0;
}

/* The real part of the last row, which has k = 1. Other ranks than 0 give nonsense. */
static int last_real_part(double t, const double *u, double *g, void *context)
{
    const rotors *const r = context;
    double *const whole = all_rows(&r->p, 2, u);
    *g = r->p.l->rank == 0 ? whole[2 * r->p.n - 2] : cos(9 * t);
    free(whole);
    return 0;
}

static void check_rotors_at(const rotors *r, double t, const phimix_complex *u)
{
    for (int64_t i = 0; i < r->p.rows; i++)
        ASSERT_AT_MOST(cabs(u[i] - cexp(I * (frequency(r, i) + 1) * t)), 1e-5);
}

static void run_rotors(const layout *l, int64_t n, bool whole)
{
    rotors r = {part_of(l, n), whole};
    phimix_complex *const u = (phimix_complex *)own_rows(&r.p, 2, 1, NULL);
    double *const atol = own_rows(&r.p, 1, 1, NULL), t = 0;
    for (int64_t i = 0; i < r.p.rows; i++) {
        u[i] = 1;
        atol[i] = 1e-9 * (1 + frequency(&r, i));
    }
    phimix_ode *ode = NULL;
    phimix_operator *linear = NULL;
    ASSERT_OK(phimix_mpi_ode_create_z(l->comm, r.p.rows, turn, &r, &ode));
    ASSERT_OK(phimix_ode_set_tolerances(ode, 1e-7, atol));
    if (!whole) {
        ASSERT_OK(
            phimix_mpi_operator_from_callback_z(l->comm, r.p.rows, turn_linearly, &r, &linear));
        ASSERT_OK(phimix_ode_set_linear_part(ode, linear));
        ASSERT_OK(phimix_ode_set_fixed_step(ode, 0.07));
    }
    ASSERT_OK(phimix_ode_set_roots(ode, 1, last_real_part, NULL));
    ASSERT_OK(phimix_ode_start_z(ode, 0, u));
    for (int i = 1; i <= 3; i++) {
        ASSERT_OK(phimix_ode_advance_z(ode, 0.11 * i, u, NULL));
        check_rotors_at(&r, 0.11 * i, u);
    }
    ASSERT_OK(phimix_ode_advance_z(ode, 1, u, &t));
    CU_ASSERT_EQUAL(phimix_ode_event(ode), PHIMIX_EVENT_ROOT);
    ASSERT_AT_MOST(fabs(t - atan(1)), 1e-5);
    ASSERT_ALIKE(l, &t, sizeof t);
    check_rotors_at(&r, t, u);
    phimix_ode_destroy(ode);
    phimix_operator_destroy(linear);
    free(atol);
    free(u);
}

static void check_rotors(const layout *l)
{
    for (int whole = 0; whole < 2; whole++) {
        run_rotors(l, 3, whole);
        run_rotors(l, 150, whole);
    }
}

static void complex_states_have_roots_and_dense_output(void)
{
    on_all_layouts(check_rotors);
}

static void check_retries(const layout *l)
{
    for (jacobian_way way = F_ALONE; way <= CSR_VALUES; way++)
        for (int nan = 0; nan < 2; nan++) {
            split_ode *const s = ode_open(l, "adr21", way, 1e-6);
            ASSERT_OK(phimix_ode_set_method(s->ode, PHIMIX_METHOD_PEXPRB54S4));
            if (l->rank == l->ranks - 1)
                *(way == F_ALONE ? &s->in_rhs : &s->in_jacobian) = (fault){3, 3, !nan, nan};
            ASSERT_AT_MOST(ode_finish(s), 1e-4);
            CU_ASSERT(phimix_ode_count(s->ode, PHIMIX_COUNT_REJECTED_STEPS) >= 1);
            ode_close(s);
        }
}

static void one_rank_can_ask_for_a_shorter_step(void)
{
    on_world(check_retries);
}

/* u_i' = u_(i-1) - u_i, which refuses a negative last entry. */
typedef struct {
    part p;
    int64_t refusals;
} chain;

static int flow(double t, const double *u, double *f, void *context)
{
    (void)t;
    chain *const c = context;
    double *const whole = all_rows(&c->p, 1, u);
    bool negative = false;
    for (int64_t i = 0, row = c->p.first; i < c->p.rows; i++, row++) {
        f[i] = (row > 0 ? whole[row - 1] : 0) - u[i];
        negative |= u[i] < 0 && row == c->p.n - 1;
    }
    free(whole);
    c->refusals += negative;
    return negative;
}

/* The last entry gets a source, and starts at zero; so a plain nudge would take it below. */
static void check_refusals(const layout *l)
{
    chain c = {part_of(l, 200), 0};
    double start[200] = {[198] = 1};
    double *const u = own_rows(&c.p, 1, 1, start);
    phimix_ode *ode = NULL;
    ASSERT_OK(phimix_mpi_ode_create(l->comm, c.p.rows, flow, &c, &ode));
    ASSERT_OK(phimix_ode_set_tolerance(ode, 1e-9, 1e-12));
    ASSERT_OK(phimix_ode_start(ode, 0, u));
    ASSERT_OK(phimix_ode_advance(ode, 2, u, NULL));
    ASSERT_AT_MOST(error_of(&c.p, 1, u, (double[200]){[198] = exp(-2), 2 * exp(-2)}), 1e-7);
    CU_ASSERT_EQUAL(c.refusals, 0);
    phimix_ode_destroy(ode);
    free(u);
}

static void no_nudge_takes_an_entry_below_zero(void)
{
    on_world(check_refusals);
}

/* u' = -u^2 */
static int decay(double t, const double *u, double *f, void *rows)
{
    (void)t;
    for (int64_t i = 0; i < *(const int64_t *)rows; i++)
        f[i] = -u[i] * u[i];
    return 0;
}

static int decay_values(double t, const double *u, const double *f, double *value, void *rows)
{
    (void)t, (void)f;
    for (int64_t i = 0; i < *(const int64_t *)rows; i++)
        value[i] = -2 * u[i];
    return 0;
}

/* The most bytes that a rank of 50 rows holds, if rank 0 has this many. */
static int64_t bytes_beside(const layout *l, int64_t neighbour)
{
    int64_t rows = l->rank == 0 ? neighbour : 50;
    const int64_t first = l->rank == 0 ? 0 : neighbour + (l->rank - 1) * rows;
    int64_t *const start = allocate_zeroed(rows + 1, sizeof *start);
    int64_t *const column = allocate_zeroed(rows, sizeof *column);
    double *const u = allocate_zeroed(rows, sizeof *u);
    for (int64_t i = 0; i < rows; i++) {
        start[i + 1] = i + 1;
        column[i] = first + i;
        u[i] = 1;
    }
    phimix_ode *ode = NULL;
    heap.most_bytes = heap.bytes;
    ASSERT_OK(phimix_mpi_ode_create(l->comm, rows, decay, &rows, &ode));
    ASSERT_OK(phimix_ode_set_jacobian_csr(ode, start, column, 0, decay_values));
    ASSERT_OK(phimix_ode_start(ode, 0, u));
    ASSERT_OK(phimix_ode_advance(ode, 0.01, u, NULL));
    ASSERT_AT_MOST(fabs(u[rows - 1] - 1 / 1.01), 1e-6);
    phimix_ode_destroy(ode);
    free(start);
    free(column);
    free(u);
    return heap.most_bytes;
}

static void check_memory(const layout *l)
{
    const int64_t modest = bytes_beside(l, 40000), large = bytes_beside(l, 400000);
    CU_ASSERT(l->rank == 0 ? large > 5 * modest : large == modest);
}

static void the_memory_of_a_rank_does_not_grow_with_the_others(void)
{
    on_world(check_memory);
}

TESTS(TEST(every_kind_of_jacobian_meets_its_tolerance), TEST(small_stiff_systems_can_be_split),
      TEST(linear_parts_and_time_dependence_work), TEST(every_adaptive_method_works_reformulated),
      TEST(the_rosenbrock_method_iterates_across_ranks),
      TEST(a_mass_matrix_a_preconditioner_and_signs_can_be_split),
      TEST(complex_states_have_roots_and_dense_output), TEST(one_rank_can_ask_for_a_shorter_step),
      TEST(no_nudge_takes_an_entry_below_zero),
      TEST(the_memory_of_a_rank_does_not_grow_with_the_others))

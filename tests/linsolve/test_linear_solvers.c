/* Each linear solver on its own, and the choice among them. */
#include <complex.h>
#include <math.h>

#include "linsolve/klu.h"
#include "linsolve/null_vectors.h"
#include "support/test.h"

/* M - gamma A, whose entries are also kept in full to check against. */
typedef struct {
    int n;
    double *full_a, *full_m;
    phimix_rows a, m;
    phimix_linsolve ls;
    phimix_solve_counts counts;
    double cycles;
} problem;

typedef double entry_fn(int i, int j);

enum {
    SIDE = 12,
    GRID = SIDE * SIDE,
    EDGE = 9,
    CUBE = EDGE * EDGE * EDGE
};

static const phimix_factor_kind direct[] = {PHIMIX_FULL_LU, PHIMIX_BAND_LU, PHIMIX_STATIC_LU,
                                            PHIMIX_KLU};

static double chain(int i, int j)
{
    return i == j ? -2 : abs(i - j) == 1;
}

static double diffusion(int i, int j)
{
    return i == j ? -4 : abs(i / SIDE - j / SIDE) + abs(i % SIDE - j % SIDE) == 1;
}

static double drift(int i, int j)
{
    return diffusion(i, j) * (j < i ? 1.5 : j > i ? 0.5 : 1);
}

static double ring(int i, int j)
{
    return abs(i - j) == GRID - 1 ? 1 : chain(i, j);
}

static double crowd(int i, int j)
{
    return 2 + sin(i + 2.0 * j * j);
}

static double elements(int i, int j)
{
    return i == j ? 4 + sin(i) : abs(i - j) == 1;
}

static double some_nodes(int i, int j)
{
    return i == j && i % 3 != 0 ? 1 + i % 5 : 0;
}

static double swapped_pairs(int i, int j)
{
    return j == (i ^ 1);
}

static double all_but_one(int i, int j)
{
    return i == j && i != 7;
}

/* Every entry is stored as two halves, and each row backwards. */
static double *store(int n, entry_fn *entry, phimix_rows *rows, phimix_band *band)
{
    double *const full = calloc((size_t)n * n, sizeof *full);
    ASSERT_FATAL(full && phimix_reserve_rows(rows, n, 2 * (int64_t)n * n, 1) == PHIMIX_OK);
    for (int i = 0, e = 0; i < n; rows->start[++i] = e) {
        for (int j = n - 1; j >= 0; j--) {
            full[i * n + j] = entry(i, j);
            for (int half = 0; half < 2 && entry(i, j) != 0; half++, e++) {
                rows->column[e] = j;
                rows->value[e] = entry(i, j) / 2;
                phimix_widen_band(band, j - i);
            }
        }
    }
    return full;
}

static double complex shifted(const problem *p, double complex gamma, int i, int j)
{
    return (p->full_m ? p->full_m[i * p->n + j] : i == j) - gamma * p->full_a[i * p->n + j];
}

static phimix_status multiply(void *context, double gamma, double *x, double *y)
{
    const problem *const p = context;
    for (int i = 0; i < p->n; i++) {
        y[i] = 0;
        for (int j = 0; j < p->n; j++)
            y[i] += creal(shifted(p, gamma, i, j)) * x[j];
    }
    return PHIMIX_OK;
}

static void set_up(problem *p, int n, entry_fn *a, entry_fn *m)
{
    phimix_band band = {0};
    *p = (problem){.n = n};
    p->full_a = store(n, a, &p->a, &band);
    p->full_m = m ? store(n, m, &p->m, &band) : NULL;
    p->ls.system = (phimix_linear_system){.n = n,
                                          .a = &p->a,
                                          .m = m ? &p->m : NULL,
                                          .entries = phimix_rows_entries(&p->a) / 2.0,
                                          .band = band,
                                          .multiply = multiply,
                                          .product_cost = phimix_rows_entries(&p->a),
                                          .context = p,
                                          .counts = &p->counts,
                                          .cycles = &p->cycles};
}

static void tear_down(problem *p)
{
    phimix_linsolve_release(&p->ls);
    phimix_buffer_release(&p->a.block);
    phimix_buffer_release(&p->m.block);
    free(p->full_a);
    free(p->full_m);
}

static bool is_built(phimix_factor_kind kind)
{
    return kind != PHIMIX_KLU || phimix_has_klu;
}

/* By this solver, whichever would be chosen. */
static phimix_status factorise(problem *p, phimix_factor_kind kind, int slot, double complex gamma)
{
    static const phimix_linear_solver *const solvers[] = {
        &phimix_full_solver,      &phimix_band_solver,    &phimix_narrow_solver,
        &phimix_static_solver,    &phimix_frontal_solver, &phimix_klu_solver,
        &phimix_incomplete_solver};
    const phimix_solve_need need = {gamma, cimag(gamma) == 0 ? 1 : 2,
                                    kind == PHIMIX_STATIC_LU || kind == PHIMIX_NARROW_LU
                                        ? PHIMIX_PIVOTS_OPTIONAL
                                        : PHIMIX_PIVOTS_NEEDED,
                                    6, 10};
    phimix_solve_plan plan;
    ASSERT_OK(phimix_analyse_solves(&p->ls, need, &plan));
    plan = (phimix_solve_plan){.kind = kind};
    CU_ASSERT(solvers[kind]->cost(&p->ls, need, &plan));
    if (plan.analysis > 0)
        ASSERT_OK(solvers[kind]->analyse(&p->ls));
    solvers[kind]->cost(&p->ls, need, &plan);
    return phimix_make_factors(&p->ls, slot, need, plan);
}

static double complex known(int i, int width)
{
    return cos(i * i) + (width - 1) * sin(3.0 * i) * I;
}

/* The largest, in a solution whose entries are about 1. */
static double solve_error(problem *p, int slot)
{
    const phimix_solve_need need = phimix_factors_in(&p->ls, slot)->need;
    double x[2 * CUBE], error = 0;
    ASSERT_FATAL(need.width > 0 && p->n <= CUBE);
    for (int i = 0; i < p->n; i++) {
        double complex b = 0;
        for (int j = 0; j < p->n; j++)
            b += shifted(p, need.gamma, i, j) * known(j, need.width);
        phimix_set_entry(x, need.width, i, b);
    }
    ASSERT_OK(phimix_solve(&p->ls, slot, (phimix_solve_goal){1e-10, INFINITY}, x));
    for (int i = 0; i < p->n; i++) {
        const double off = cabs(phimix_entry(x, need.width, i) - known(i, need.width));
        error = off > error || isnan(off) ? off : error;
    }
    return error;
}

/* With no mass matrix, a regular one and a singular one; with and without weights. */
static void check_solver(phimix_factor_kind kind, bool takes_complex, double bound)
{
    entry_fn *const masses[] = {NULL, elements, some_nodes};
    const double complex shifts[] = {0.3, 2 + 5 * I, 40};
    double weight[GRID];
    for (int i = 0; i < GRID; i++)
        weight[i] = 1 + i % 7;
    for (int variant = 0; variant < 6; variant++) {
        problem p;
        set_up(&p, GRID, drift, masses[variant / 2]);
        p.ls.system.weight = variant % 2 ? weight : NULL;
        for (int i = 0; i < 3; i++) {
            if (cimag(shifts[i]) != 0 && !takes_complex)
                continue;
            ASSERT_OK(factorise(&p, kind, 0, shifts[i]));
            ASSERT_AT_MOST(solve_error(&p, 0), bound);
        }
        CU_ASSERT_EQUAL(p.counts.factorisations, 2 + takes_complex);
        CU_ASSERT_EQUAL(p.counts.solves > p.counts.factorisations, kind == PHIMIX_INCOMPLETE_LU);
        CU_ASSERT(p.cycles > 0 && phimix_bytes_of_factors(&p.ls) > 0);
        tear_down(&p);
    }
}

static void full_factors_solve(void)
{
    check_solver(PHIMIX_FULL_LU, false, 1e-13);
}

static void band_factors_solve(void)
{
    check_solver(PHIMIX_BAND_LU, true, 1e-13);
}

static void static_factors_solve(void)
{
    check_solver(PHIMIX_STATIC_LU, false, 1e-13);
}

static struct {
    int below, above, empty_row;
} shape;

static double banded(int i, int j)
{
    return i - j > shape.below || j - i > shape.above ? 0 : i == j ? -9 : sin(1 + i + 2.0 * j * j);
}

static double all_but_the_empty_row(int i, int j)
{
    return i == j && i != shape.empty_row;
}

/* Odd and even orders leave different numbers of rows between the two ends. */
static void narrow_factors_solve_every_shape_of_band(void)
{
    entry_fn *const masses[] = {NULL, elements, some_nodes};
    const int orders[] = {PHIMIX_ALWAYS_FULL + 1, PHIMIX_ALWAYS_FULL + 2, GRID - 1, GRID};
    for (shape.below = 0; shape.below <= 4; shape.below++)
        for (shape.above = 0; shape.above <= 4; shape.above++)
            for (int variant = 0; variant < 12; variant++) {
                problem p;
                set_up(&p, orders[variant % 4], banded, masses[variant / 4]);
                for (int i = 0; i < 2; i++) {
                    ASSERT_OK(factorise(&p, PHIMIX_NARROW_LU, 0, i ? 40 : 0.3));
                    ASSERT_AT_MOST(solve_error(&p, 0), 1e-14);
                }
                tear_down(&p);
            }
}

static void narrow_factors_report_a_zero_pivot_in_any_row(void)
{
    const int n = PHIMIX_ALWAYS_FULL + 3;
    for (shape.below = 1; shape.below <= 4; shape.below++)
        for (shape.empty_row = 0; shape.empty_row < n; shape.empty_row++) {
            problem p;
            shape.above = shape.below;
            set_up(&p, n, banded, all_but_the_empty_row);
            CU_ASSERT_EQUAL(factorise(&p, PHIMIX_NARROW_LU, 0, 0), PHIMIX_ERROR_NONFINITE);
            ASSERT_OK(factorise(&p, PHIMIX_NARROW_LU, 0, 1));
            ASSERT_AT_MOST(solve_error(&p, 0), 1e-14);
            tear_down(&p);
        }
    problem p;
    set_up(&p, GRID, swapped_pairs, swapped_pairs);
    CU_ASSERT_EQUAL(factorise(&p, PHIMIX_NARROW_LU, 0, 0.5), PHIMIX_ERROR_NONFINITE);
    tear_down(&p);
}

static void klu_solves(void)
{
    if (phimix_has_klu)
        check_solver(PHIMIX_KLU, true, 1e-13);
}

static double solid(int i, int j)
{
    const int steps = abs(i % EDGE - j % EDGE) + abs(i / EDGE % EDGE - j / EDGE % EDGE) +
                      abs(i / (EDGE * EDGE) - j / (EDGE * EDGE));
    return i == j ? -9 : steps == 1 ? 1 + sin(i + j) / 2 : 0;
}

/* A few of its links go one way only. */
static double flow(int i, int j)
{
    return solid(i, j) * (j < i ? 1.4 : j == i ? 1 : i % 17 ? 0.6 : 0);
}

static void fronts_solve_with_one_triangle_or_two(void)
{
    entry_fn *const masses[] = {NULL, elements, some_nodes};
    for (int variant = 0; variant < 6 * phimix_has_klu; variant++) {
        problem p;
        set_up(&p, CUBE, variant % 2 ? flow : solid, masses[variant / 2]);
        p.ls.system.is_hermitian = variant % 2 == 0;
        for (int i = 0; i < 3; i++) {
            ASSERT_OK(factorise(&p, PHIMIX_FRONTS, 0, (const double[]){0.3, 40, -40}[i]));
            ASSERT_AT_MOST(solve_error(&p, 0), 1e-13);
            CU_ASSERT_EQUAL(phimix_factors_in(&p.ls, 0)->positive, i < 2);
        }
        tear_down(&p);
    }
}

/* The diagonal of I - gamma A all but vanishes. */
static void fronts_leave_poor_pivots_to_klu(void)
{
    if (!phimix_has_klu)
        return;
    problem p;
    phimix_solve_plan plan;
    const phimix_solve_need need = {-1 / 9.000001, 1, PHIMIX_PIVOTS_NEEDED, 6, 0};
    set_up(&p, CUBE, solid, NULL);
    CU_ASSERT_EQUAL(factorise(&p, PHIMIX_FRONTS, 0, need.gamma), PHIMIX_ERROR_TOLERANCE);
    ASSERT_OK(phimix_analyse_solves(&p.ls, need, &plan));
    CU_ASSERT(plan.kind != PHIMIX_FRONTS);
    ASSERT_OK(phimix_make_factors(&p.ls, 0, need, plan));
    ASSERT_AT_MOST(solve_error(&p, 0), 1e-6); /* its condition number is 1e7 */
    tear_down(&p);
}

static void iteration_solves(void)
{
    check_solver(PHIMIX_INCOMPLETE_LU, false, 1e-8);
}

static void pivots_tell_whether_a_symmetric_matrix_is_definite(void)
{
    for (int by_klu = 0; by_klu <= phimix_has_klu; by_klu++) {
        problem p;
        set_up(&p, GRID, diffusion, NULL);
        p.ls.system.is_hermitian = true;
        for (int slot = 0; slot < 2; slot++)
            ASSERT_OK(factorise(&p, by_klu ? PHIMIX_KLU : PHIMIX_BAND_LU, slot, slot ? -0.7 : 0.7));
        for (int slot = 0; slot < 2; slot++) {
            CU_ASSERT_EQUAL(phimix_factors_in(&p.ls, slot)->positive, slot == 0);
            ASSERT_AT_MOST(solve_error(&p, slot), 1e-10);
        }
        tear_down(&p);
    }
}

static void zeros_on_the_diagonal_need_pivots(void)
{
    for (int k = 0; k < 4 && is_built(direct[k]); k++) {
        problem p;
        set_up(&p, GRID, swapped_pairs, swapped_pairs);
        const phimix_status status = factorise(&p, direct[k], 0, 0.5);
        CU_ASSERT_EQUAL(status, direct[k] == PHIMIX_STATIC_LU ? PHIMIX_ERROR_NONFINITE : PHIMIX_OK);
        if (status == PHIMIX_OK)
            ASSERT_AT_MOST(solve_error(&p, 0), 1e-15);

        const phimix_solve_need need = {0.25, 1, PHIMIX_PIVOTS_NEEDED, 6, 0};
        phimix_solve_plan plan;
        ASSERT_OK(phimix_analyse_solves(&p.ls, need, &plan));
        ASSERT_OK(phimix_make_factors(&p.ls, 0, need, plan));
        ASSERT_AT_MOST(solve_error(&p, 0), 1e-15);
        tear_down(&p);
    }
}

static void a_singular_matrix_is_reported_and_the_next_is_solved(void)
{
    for (int k = 0; k < 4 && is_built(direct[k]); k++) {
        problem p;
        set_up(&p, GRID, drift, all_but_one);
        CU_ASSERT_EQUAL(factorise(&p, direct[k], 0, 0), PHIMIX_ERROR_NONFINITE);
        CU_ASSERT_EQUAL(phimix_factors_in(&p.ls, 0)->need.width, 0);
        ASSERT_OK(factorise(&p, direct[k], 0, 1));
        ASSERT_AT_MOST(solve_error(&p, 0), 1e-13);
        tear_down(&p);
    }
}

static phimix_factor_kind choice(int n, entry_fn *a, int width, phimix_pivots pivots)
{
    problem p;
    phimix_solve_plan plan = {0};
    set_up(&p, n, a, NULL);
    ASSERT_OK(phimix_analyse_solves(&p.ls, (phimix_solve_need){1, width, pivots, 6, 0}, &plan));
    tear_down(&p);
    return plan.kind;
}

static void the_shape_decides_among_direct_solvers(void)
{
    CU_ASSERT_EQUAL(choice(5, chain, 1, PHIMIX_PIVOTS_OPTIONAL), PHIMIX_FULL_LU);
    CU_ASSERT_EQUAL(choice(GRID, crowd, 1, PHIMIX_PIVOTS_OPTIONAL), PHIMIX_FULL_LU);
    CU_ASSERT_EQUAL(choice(GRID, crowd, 1, PHIMIX_PIVOTS_NEEDED), PHIMIX_FULL_LU);
    CU_ASSERT_EQUAL(choice(GRID, chain, 1, PHIMIX_PIVOTS_OPTIONAL), PHIMIX_NARROW_LU);
    CU_ASSERT_EQUAL(choice(GRID, drift, 1, PHIMIX_PIVOTS_OPTIONAL), PHIMIX_STATIC_LU);
    CU_ASSERT_EQUAL(choice(GRID, chain, 1, PHIMIX_PIVOTS_NEEDED), PHIMIX_BAND_LU);
    CU_ASSERT_EQUAL(choice(GRID, chain, 2, PHIMIX_PIVOTS_NEEDED), PHIMIX_BAND_LU);
    CU_ASSERT_EQUAL(choice(GRID, ring, 2, PHIMIX_PIVOTS_NEEDED),
                    phimix_has_klu ? PHIMIX_KLU : PHIMIX_BAND_LU);
    CU_ASSERT_EQUAL(choice(GRID, chain, 1, PHIMIX_PIVOTS_HARMFUL),
                    phimix_has_klu ? PHIMIX_KLU : PHIMIX_STATIC_LU);
}

static phimix_status halve(void *context, const phimix_factors *factors, double *x)
{
    (void)factors;
    for (int i = 0; i < ((const problem *)context)->n; i++)
        x[i] /= 2;
    return PHIMIX_OK;
}

/* A plan reads no entries, so the grid of 100 by 100 by 100 need not exist. */
static void a_large_grid_iterates_if_it_may(void)
{
    const phimix_rows unread = {0};
    const phimix_linsolve ls = {.system = {.n = 1000000,
                                           .a = &unread,
                                           .entries = 7e6,
                                           .band = {10000, 10000},
                                           .product_cost = 7e6}};
    phimix_solve_need need = {1, 1, PHIMIX_PIVOTS_OPTIONAL, 6, 20};
    CU_ASSERT_EQUAL(phimix_plan_solves(&ls, need).kind, PHIMIX_INCOMPLETE_LU);
    need.iterations = 0;
    CU_ASSERT_EQUAL(phimix_plan_solves(&ls, need).kind, PHIMIX_STATIC_LU);
}

static void a_rough_solve_of_the_callers_is_iterated_on(void)
{
    problem p;
    phimix_solve_plan plan;
    phimix_solve_need need = {0.3, 1, PHIMIX_PIVOTS_OPTIONAL, 6, 10};
    set_up(&p, GRID, drift, NULL);
    p.ls.system.solve = halve;
    p.ls.system.solve_is_rough = true;
    ASSERT_OK(phimix_analyse_solves(&p.ls, need, &plan));
    CU_ASSERT(plan.kind == PHIMIX_CALLERS_SOLVE && plan.iterates);
    ASSERT_OK(phimix_make_factors(&p.ls, 0, need, plan));
    ASSERT_AT_MOST(solve_error(&p, 0), 1e-8);
    need.iterations = 0;
    CU_ASSERT_EQUAL(phimix_plan_solves(&p.ls, need).kind, PHIMIX_NO_FACTORS);
    tear_down(&p);
}

/* Three nets of 48 nodes, of which only the first is grounded. */
static double nets(int i, int j)
{
    const int size = GRID / 3;
    const double ends = (i % size == 0 && i > 0) + (i % size == size - 1);
    return i / size != j / size ? 0 : chain(i, j) + (i == j) * ends;
}

/* A + B -> C, which keeps A + C and B + C. */
static double reaction(int i, int j)
{
    return (i == 2 ? 1 : -1) * (0.1 + 1e6 * j);
}

/* Checks that each is one, and that they are independent. */
static int null_vectors_of(int n, entry_fn *a, const double *column, int largest_part)
{
    problem p;
    phimix_null_vectors found = {0};
    set_up(&p, n, a, NULL);
    ASSERT_OK(phimix_find_null_vectors(
        (phimix_null_search){&p.a, column, .cancelled = 1e-12, .largest_part = largest_part},
        &found));
    const int count = found.count;
    for (int k = 0; k < count; k++) {
        const phimix_null_vector *const v = found.vector + k;
        double c[GRID] = {0};
        for (int i = 0; i < v->length; i++)
            c[v->row[i]] = v->coefficient[i];
        for (int other = 0; other < count; other++)
            CU_ASSERT_EQUAL(c[found.vector[other].own], other == k);
        for (int j = 0; j < n + (column != NULL); j++) {
            double sum = 0, size = 0;
            for (int i = 0; i < n; i++) {
                const double term = c[i] * (j < n ? a(i, j) : column[i]);
                sum += term;
                size += fabs(term);
            }
            ASSERT_AT_MOST(fabs(sum), 1e-13 * size);
        }
    }
    phimix_release_null_vectors(&found);
    tear_down(&p);
    return count;
}

static void null_vectors_are_found(void)
{
    const double source[GRID] = {1}, last[GRID] = {[GRID - 1] = 1};
    CU_ASSERT_EQUAL(null_vectors_of(3, reaction, NULL, PHIMIX_LARGEST_PART), 2);
    CU_ASSERT_EQUAL(null_vectors_of(3, reaction, source, PHIMIX_LARGEST_PART), 1);
    /* Eliminated whole, then part by part, and then only summed. */
    for (int largest = GRID; largest >= GRID / 9; largest /= 3) {
        CU_ASSERT_EQUAL(null_vectors_of(GRID, drift, NULL, largest), 0);
        CU_ASSERT_EQUAL(null_vectors_of(GRID, some_nodes, NULL, largest), GRID / 3);
        CU_ASSERT_EQUAL(null_vectors_of(GRID, nets, NULL, largest), 2);
        CU_ASSERT_EQUAL(null_vectors_of(GRID, nets, last, largest), 1);
    }
}

TESTS(TEST(full_factors_solve), TEST(band_factors_solve), TEST(static_factors_solve),
      TEST(narrow_factors_solve_every_shape_of_band),
      TEST(narrow_factors_report_a_zero_pivot_in_any_row), TEST(klu_solves),
      TEST(fronts_solve_with_one_triangle_or_two), TEST(fronts_leave_poor_pivots_to_klu),
      TEST(iteration_solves), TEST(pivots_tell_whether_a_symmetric_matrix_is_definite),
      TEST(zeros_on_the_diagonal_need_pivots),
      TEST(a_singular_matrix_is_reported_and_the_next_is_solved),
      TEST(the_shape_decides_among_direct_solvers), TEST(a_large_grid_iterates_if_it_may),
      TEST(a_rough_solve_of_the_callers_is_iterated_on), TEST(null_vectors_are_found))

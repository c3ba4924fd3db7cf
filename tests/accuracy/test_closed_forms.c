/* Small problems with known answers. Each also runs inside two matrices that are larger than the
 * basis, where the solver cannot simply exhaust the space. */
#include <math.h>
#include <stdio.h>

#include "accuracy/harness.h"
#include "support/test.h"

enum {
    LARGE = 300
};

static void add_block(csr_builder *builder, const csr_matrix *a, int64_t offset)
{
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
            csr_add(builder, offset + i, offset + a->column[k], a->value[k]);
}

/* Copies of the small vectors in `from`, with exact weights, and zeros after them. */
static void spread(int64_t n, const double *from, int columns, int64_t copies, int64_t size,
                   double *to)
{
    const double weights[] = {1.0, -0.5, 0.25};
    for (int k = 0; k < columns; k++)
        for (int64_t i = 0; i < size; i++)
            to[k * size + i] = i < copies * n ? weights[i / n % 3] * from[k * n + i % n] : 0.0;
}

/* Uncoupled copies of a case, then `idle` unknowns of a diffusion that starts and stays at zero. */
static void check_embedded(const phi_case *small, int64_t copies, int64_t idle)
{
    const int64_t n = small->a.n, size = copies * n + idle;
    csr_builder builder = {.n = size};
    for (int64_t copy = 0; copy < copies; copy++)
        add_block(&builder, &small->a, copy * n);
    const double rate = small->t[0] == 0.0 ? 1.0 : 1.0 / small->t[0];
    csr_matrix diffusion = tridiagonal_matrix(idle, rate, -2.0 * rate, rate, false);
    add_block(&builder, &diffusion, copies * n);
    csr_free(&diffusion);

    phi_case c = case_of("", csr_build(&builder), small->p, 0.0);
    snprintf(c.name, sizeof c.name, "%.200s, %s", small->name, idle ? "padded" : "repeated");
    c.basis_size = small->basis_size;
    c.times = small->times;
    for (int i = 0; i < c.times; i++)
        c.t[i] = small->t[i];
    spread(n, small->b, c.p + 1, copies, size, c.b);
    spread(n, small->exact, c.times, copies, size, c.exact);
    check_and_free(&c);
}

static void check_at_every_size(phi_case *c)
{
    check_embedded(c, LARGE / c->a.n + 1, 0);
    check_embedded(c, 1, LARGE);
    check_and_free(c);
}

static void check_diagonal(const char *name, csr_matrix a, double t, double v)
{
    phi_case c = case_of(name, a, 0, t);
    for (int64_t i = 0; i < a.n; i++) {
        c.b[i] = v;
        c.exact[i] = v * exp(t * a.value[i]);
    }
    check_at_every_size(&c);
}

static void check_rotation(int times, const double *t)
{
    phi_case c = case_of("rotation", matrix_from_rows(2, (double[]){0, 1, -1, 0}), 0, 0.0);
    c.b[1] = 0.0;
    c.times = times;
    for (int64_t i = 0; i < times; i++) {
        c.t[i] = t[i];
        c.exact[2 * i] = cos(t[i]);
        c.exact[2 * i + 1] = -sin(t[i]);
    }
    check_at_every_size(&c);
}

static void negative_time(void)
{
    check_rotation(1, (double[]){-50.0});
}

static void outputs_far_from_zero(void)
{
    check_rotation(2, (double[]){190.0, 191.0});
}

static void outputs_in_any_order_and_of_both_signs(void)
{
    check_rotation(6, (double[]){7.0, -3.0, 0.0, 7.0, 1e-9, -40.0});
}

static void invariant_subspace_at_once(void)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        phi_case c = case_of("multiple of I", diagonal_matrix(30, sign, 0.0), 0, 1.0);
        vector_randomise(c.a.n, c.b, 1);
        for (int64_t i = 0; i < c.a.n; i++)
            c.exact[i] = exp(sign) * c.b[i];
        check_at_every_size(&c);
    }
}

static void steady_state(void)
{
    phi_case c = case_of("steady state", diagonal_matrix(30, -1.0, 0.0), 1, 1.0);
    for (int64_t i = 0; i < c.a.n; i++)
        c.exact[i] = 1.0;
    check_at_every_size(&c);
}

static void nothing_to_do(void)
{
    check_diagonal("A = 0", diagonal_matrix(30, 0.0, 0.0), 1.0, 3.0);
    check_diagonal("t = 0", diagonal_matrix(30, -1.0, -1.0), 0.0, 3.0);
    check_diagonal("v = 0", diagonal_matrix(30, -1.0, -1.0), 1.0, 0.0);
    check_diagonal("n = 1", diagonal_matrix(1, -0.7, 0.0), 3.0, 3.0);
}

static void zero_matrix_leaves_a_polynomial(void)
{
    phi_case c = case_of("A = 0, p = 3", diagonal_matrix(5, 0.0, 0.0), 3, -3.0);
    for (int64_t i = 0; i < c.a.n; i++)
        c.exact[i] = 1.0 - 3.0 + 9.0 / 2.0 - 27.0 / 6.0;
    check_at_every_size(&c);
}

static void nilpotent(void)
{
    phi_case c = case_of("nilpotent", tridiagonal_matrix(4, 0.0, 0.0, 1.0, false), 0, 2.0);
    const double exact[] = {4.0 / 3.0, 2.0, 2.0, 1.0};
    for (int i = 0; i < 4; i++) {
        c.b[i] = i == 3;
        c.exact[i] = exact[i];
    }
    check_at_every_size(&c);
}

static void tiny_but_representable(void)
{
    phi_case c = case_of("tiny", matrix_from_rows(2, (double[]){-200, 0, 6000, -6000}), 0, 1.0);
    c.b[1] = 0.0;
    c.exact[0] = exp(-200.0);
    c.exact[1] = exp(-200.0) * 30.0 / 29.0;
    check_at_every_size(&c);
}

static void underflow(void)
{
    check_diagonal("underflow", diagonal_matrix(1, -3e9, 0.0), 1.0, 1.0);
    check_diagonal("underflow of many modes", diagonal_matrix(30, -3e9, -1e8), 1.0, 1.0);
}

static void units_of_time(void)
{
    check_diagonal("units of time", diagonal_matrix(30, -1e-9, -1e-9), 1e8, 1.0);
}

static void units_of_v(void)
{
    check_diagonal("v = 1e-20", diagonal_matrix(30, -1.0, -1.0), 1.0, 1e-20);
    check_diagonal("v = 1e-100", diagonal_matrix(30, -1.0, -1.0), 1.0, 1e-100);
}

static void wide_spectrum_that_decays_or_grows(void)
{
    check_diagonal("wide decay", diagonal_matrix(400, -91.0, -2000.0 / 399.0), 1.0, 1.0);
    check_diagonal("wide growth", diagonal_matrix(400, 92.0, -2000.0 / 399.0), 1.0, 1.0);
}

static void check_phi2(double t, int basis_size)
{
    phi_case c = case_of("", diagonal_matrix(30, -2.0 * t, -2.0 * t), 2, t);
    snprintf(c.name, sizeof c.name, "phi sum, t %g, basis %d", t, basis_size);
    c.basis_size = basis_size;
    for (int64_t i = 0; i < c.a.n; i++) {
        const double z = t * c.a.value[i], phi1 = expm1(z) / z, phi2 = (phi1 - 1.0) / z;
        c.exact[i] = exp(z) + t * phi1 + t * t * phi2;
    }
    ASSERT_AT_MOST(fabs(c.exact[0] - (t > 0.0 ? 0.85150146243 : -0.013163254336)), 1e-11);
    check_at_every_size(&c);
}

static void phi_sums_forwards_and_backwards(void)
{
    check_phi2(1.0, 0);
    check_phi2(-1.0, 0);
}

static void phi_sums_over_several_substeps(void)
{
    check_phi2(1.0, 10);
    check_phi2(-1.0, 10);
}

static void result_that_cancels(void)
{
    phi_case c = case_of("cancellation", diagonal_matrix(30, -1.0, -1.0), 1, 1.0);
    for (int k = 1; k <= 30; k++) {
        const double forcing = -0.9999 * k / expm1(k);
        c.b[29 + k] = forcing;
        /* About 1e-4 exp(-k), but the rounding of the forcing shows in the twelfth digit. */
        c.exact[k - 1] = (double)(expl(-k) - forcing * expm1l(-k) / k);
    }
    check_at_every_size(&c);
}

TESTS(TEST(negative_time), TEST(outputs_far_from_zero),
      TEST(outputs_in_any_order_and_of_both_signs), TEST(invariant_subspace_at_once),
      TEST(steady_state), TEST(nothing_to_do), TEST(zero_matrix_leaves_a_polynomial),
      TEST(nilpotent), TEST(tiny_but_representable), TEST(underflow), TEST(units_of_time),
      TEST(units_of_v), TEST(wide_spectrum_that_decays_or_grows),
      TEST(phi_sums_forwards_and_backwards), TEST(phi_sums_over_several_substeps),
      TEST(result_that_cancels))

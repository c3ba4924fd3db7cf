/* Hard inputs in complex form. Every case also runs with both hints, true or not. */
#include <math.h>
#include <string.h>

#include "complex/z_harness.h"
#include "support/test.h"

/* On either side of the size where a dense exponential can take over. */
static const int64_t sizes[] = {30, 150};

/* A / unit at the time t unit is the same problem, but another kind of matrix. */
static const phimix_complex units[] = {1, I, 0.6 - 0.8 * I};

static z_case case_of_rows(const char *name, int64_t n, const double *rows, phimix_complex unit,
                           double t)
{
    z_case c = z_case_of(name, z_multiple_of(matrix_from_rows(n, rows), conj(unit)), 0, t * unit);
    z_scale(n, c.b, 0);
    return c;
}

static void rotation_backwards_and_far_from_zero(void)
{
    const double times[] = {-50, 190, 191};
    for (int u = 0; u < LENGTH(units); u++)
        for (int count = 1; count <= LENGTH(times); count += 2) {
            z_case c = case_of_rows("rotation", 2, (double[]){0, 1, -1, 0}, units[u], 0);
            c.b[0] = Z(1, 2);
            c.times = count;
            for (int64_t i = 0; i < count; i++) {
                c.t[i] = times[i] * units[u];
                c.exact[2 * i] = c.b[0] * cos(times[i]);
                c.exact[2 * i + 1] = -c.b[0] * sin(times[i]);
            }
            z_check_and_free(&c);
        }
}

static void nilpotent(void)
{
    for (int u = 0; u < LENGTH(units); u++) {
        z_case c =
            case_of_rows("nilpotent", 4, (double[16]){[1] = 1, [6] = 1, [11] = 1}, units[u], 2);
        c.b[3] = I;
        memcpy(c.exact, (phimix_complex[]){4.0 / 3 * I, 2 * I, 2 * I, I}, 4 * sizeof *c.exact);
        z_check_and_free(&c);
    }
}

static void tiny_but_representable(void)
{
    for (int u = 0; u < LENGTH(units); u++) {
        z_case c = case_of_rows("tiny", 2, (double[]){-200, 0, 6000, -6000}, units[u], 1);
        c.b[0] = Z(1, -1);
        c.exact[0] = c.b[0] * exp(-200);
        c.exact[1] = c.exact[0] * 30 / 29;
        z_check_and_free(&c);
    }
}

/* A = factor diag(1, 1 + step, ...), with every entry of v equal to `size`. */
static void check_diagonal(const char *name, int64_t n, phimix_complex factor, double step,
                           phimix_complex t, phimix_complex size)
{
    z_case c = z_case_of(name, z_multiple_of(diagonal_matrix(n, 1, step), factor), 0, t);
    z_scale(n, c.b, size);
    for (int64_t i = 0; i < n; i++)
        c.exact[i] = size * cexp(t * z_entry(&c.a, i));
    z_check_and_free(&c);
}

static void invariant_at_once_or_nothing_to_do(void)
{
    for (int u = 0; u < LENGTH(units); u++) {
        for (int s = 0; s < LENGTH(sizes); s++) {
            check_diagonal("identity", sizes[s], units[u], 0, 1, Z(2, 1));
            check_diagonal("minus identity", sizes[s], -1, 0, units[u], I);
            check_diagonal("A = 0", sizes[s], 0, 0, units[u], I);
            check_diagonal("t = 0", sizes[s], units[u], 1, 0, I);
            check_diagonal("v = 0", sizes[s], units[u], 1, I, 0);
        }
        check_diagonal("n = 1", 1, 3 * units[u], 0, Z(0.5, -2), Z(1, 1));
    }
}

static void units_of_time_and_of_v(void)
{
    for (int u = 0; u < LENGTH(units); u++)
        for (int s = 0; s < LENGTH(sizes); s++) {
            check_diagonal("long time", sizes[s], -1e-9 * units[u], 1, 1e8, 1);
            check_diagonal("short time", sizes[s], -1e12, 1, 1e-13 * units[u], 1);
            check_diagonal("small v", sizes[s], -units[u], 1, 1, Z(0, 1e-20));
            check_diagonal("v whose square underflows", sizes[s], -1, 0.1, units[u], Z(0, 1e-200));
            check_diagonal("v whose square overflows", sizes[s], -1, 0.1, units[u], Z(0, 1e200));
        }
}

static void underflow_gives_zero(void)
{
    check_diagonal("underflow", 1, Z(-3e9, 5), 0, 1, I);
    check_diagonal("underflow", 1, 3e9, 0, Z(-1, 1e-9), I);
}

static void sums_over_several_substeps(void)
{
    for (int u = 0; u < LENGTH(units); u++)
        for (int variant = 0; variant < 4; variant++) {
            const int64_t n = sizes[variant / 2];
            const double t = variant % 2 ? -1 : 1;
            z_case c = z_case_of("capped basis",
                                 z_multiple_of(diagonal_matrix(n, 2, 2), -t * units[u]), 2, t);
            c.basis_size = 10;
            for (int64_t i = 0; i < n; i++) {
                const phimix_complex z = t * z_entry(&c.a, i), phi1 = (cexp(z) - 1) / z;
                c.exact[i] = cexp(z) + t * phi1 + (phi1 - 1) / z;
            }
            z_check_and_free(&c);
        }
}

static void every_class_and_order(void)
{
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++)
        for (int p = 0; p <= 4; p++) {
            z_case c = z_random_case(kind, sizes[1], p, p % 2 ? Z(3, -20) : Z(0, -60));
            z_check_and_free(&c);
        }
}

static void check_many_directions(z_case *c)
{
    const phimix_complex times[] = {Z(0, -12), 0, Z(2, 3), Z(0, -12), Z(0, 4), Z(0, -5)};
    memcpy(c->t, times, sizeof times);
    c->times = LENGTH(times);
    z_ask_oracle(c);
    z_check_and_free(c);
}

static void times_in_many_directions(void)
{
    for (z_class kind = HERMITIAN; kind < Z_CLASSES; kind++)
        for (int s = 0; s < LENGTH(sizes); s++)
            for (int p = 0; p <= 3; p += 3) {
                z_case c = z_random_case(kind, sizes[s], p, 1);
                check_many_directions(&c);
            }
}

static void real_matrices_with_complex_vectors_and_times(void)
{
    const double below[] = {0.5, -0.5, 0.3}; /* symmetric, skew and neither */
    for (int i = 0; i < LENGTH(below); i++)
        for (int p = 0; p <= 2; p += 2) {
            const csr_matrix a = tridiagonal_matrix(201, below[i], 0, 0.5, true);
            z_case c = z_case_of("real", z_multiple_of(a, 1), p, 0);
            z_randomise(c.n * (p + 1), c.b, 2);
            check_many_directions(&c);
        }
}

/* Equal to its transpose, or Hermitian but for one entry: neither may pass for Hermitian. */
static void matrices_that_only_look_hermitian(void)
{
    z_case c = z_case_of("complex symmetric",
                         z_multiple_of(tridiagonal_matrix(200, 1, -2, 1, false), Z(0.1, 1)), 0, 10);
    z_randomise(c.n, c.b, 3);
    z_ask_oracle(&c);
    z_check_and_free(&c);

    c = z_random_case(HERMITIAN, 200, 0, Z(0, -40));
    z_set_entry(&c.a, 0, z_entry(&c.a, 0) + Z(0, 1e-6));
    z_ask_oracle(&c);
    z_check_and_free(&c);
}

/* exp(t c N) 1 has the partial sums of exp(t c); each phi function leaves out one more term. */
static void jordan_blocks_at_complex_times(void)
{
    const int64_t n = 12;
    const phimix_complex t = 0.6 - 0.8 * I;
    for (int p = 0; p <= 2; p += 2) {
        const phimix_complex coupling = p ? 200.0 : 120.0 + 160.0 * I;
        z_case c = z_case_of(
            "Jordan", z_multiple_of(tridiagonal_matrix(n, 0.0, 0.0, 1.0, false), coupling), p, t);
        phimix_complex first = 1.0;
        for (int k = 0; k <= p; k++) {
            phimix_complex term = first, sum = 0.0;
            for (int64_t i = n - 1; i >= 0; i--) {
                c.exact[i] += sum += term;
                term *= t * coupling / (double)(n - i + k);
            }
            first *= t / (k + 1);
        }
        z_check_and_free(&c);
    }
}

TESTS(TEST(jordan_blocks_at_complex_times), TEST(rotation_backwards_and_far_from_zero),
      TEST(nilpotent), TEST(tiny_but_representable), TEST(invariant_at_once_or_nothing_to_do),
      TEST(units_of_time_and_of_v), TEST(underflow_gives_zero), TEST(sums_over_several_substeps),
      TEST(every_class_and_order), TEST(times_in_many_directions),
      TEST(real_matrices_with_complex_vectors_and_times), TEST(matrices_that_only_look_hermitian))

/* Batches of dense exponentials: their accuracy, and that no member affects another. */
#define _GNU_SOURCE /* feenableexcept */
#include <complex.h>
#include <math.h>
#include <phimix.h>
#include <string.h>

#include "dense/examples.h"
#include "kernels/kernels.h"
#include "support/allocate.h"
#include "support/heap.h"
#include "support/modes.h"
#include "support/oracle.h"
#include "support/test.h"

/* Orders for each method and each shape of tile. */
static const int orders[] = {1, 2, 3, 4, 5, 7, 9, 16, 21};
enum {
    ORDERS = sizeof orders / sizeof *orders
};

typedef struct {
    int n, width, count;
    int64_t size, stride; /* in doubles */
    double *t, *a, *e;
    phimix_status *status;
} batch;

/* Times of either sign, up to `longest`, but Markov chains run forwards. Complex ones lie on either
 * axis or on none. */
static batch random_batch(family kind, int n, int width, bool is_one, int count, double longest)
{
    random_state random = {1000 * n + kind};
    const int64_t size = (int64_t)n * n * width;
    const batch b = {n,
                     width,
                     count,
                     size,
                     is_one ? 0 : size,
                     allocate_zeroed((int64_t)count * width, sizeof(double)),
                     allocate_zeroed(is_one ? size : count * size, sizeof(double)),
                     allocate_zeroed(count * size, sizeof(double)),
                     allocate_zeroed(count, sizeof(phimix_status))};
    const bool forwards = kind == RATES || kind == STIFF_RATES || kind == DECAYS;
    for (int64_t k = 0; k < count; k++) {
        const double length = k == 0 ? longest : example_size(&random, 1e-4 * longest, longest);
        const double complex turn =
            (double complex[]){1, -1, I, -I, 0.6 + 0.8 * I}[k % (width == 1 ? 2 : 5)];
        const double complex t = forwards ? length : length * turn;
        memcpy(b.t + k * width, &t, width * sizeof(double));
        if (k == 0 || !is_one)
            example_matrix(&random, kind, n, width, b.a + k * size);
    }
    return b;
}

static void release(const batch *b)
{
    free(b->t);
    free(b->a);
    free(b->e);
    free(b->status);
}

/* Members `first` on, with their results at the start of e. */
static phimix_status run_part(const batch *b, int64_t first, int64_t count, double *e)
{
    typedef phimix_complex z;
    const double *const t = b->t + first * b->width, *const a = b->a + first * b->stride;
    return b->width == 1 ? phimix_expm_batch(b->n, count, t, a, b->stride, e, b->status)
                         : phimix_expm_batch_z(b->n, count, (const z *)t, (const z *)a,
                                               b->stride / 2, (z *)e, b->status);
}

static phimix_status run(const batch *b)
{
    return run_part(b, 0, b->count, b->e);
}

static bool same_bits(const double *x, const double *y, int64_t count)
{
    return memcmp((const void *)x, (const void *)y, (size_t)count * sizeof *x) == 0;
}

static double member_error(const batch *b, int64_t k)
{
    const int columns = b->n > 9 ? 2 : b->n;
    const int64_t length = (int64_t)columns * b->n * b->width;
    double *const exact = allocate_zeroed(length, sizeof *exact);
    exact_columns(b->n, b->width, b->t + k * b->width, b->a + k * b->stride, NULL, columns, exact);
    const double error = relative_error(length, b->e + k * b->size, exact);
    free(exact);
    return error;
}

static void check_errors(const batch *b)
{
    for (int64_t k = 0; k < b->count; k++) {
        const double *const t = b->t + k * b->width;
        const double norm = b->width == 1 ? fabs(*t) : hypot(t[0], t[1]);
        ASSERT_AT_MOST(member_error(b, k), 2 * DBL_EPSILON * (1 + norm));
    }
}

/* Runs a check for each order, width and stride. */
static void for_each_method(void check(int n, int width, bool is_one))
{
    for (int i = 0; i < 4 * ORDERS; i++)
        check(orders[i / 4], 1 + i % 2, i / 2 % 2);
}

static void check_families(int n, int width, bool is_one)
{
    for (family kind = GENERAL; kind < FAMILIES; kind++) {
        if (kind == NONNORMAL)
            continue;
        const batch b = random_batch(kind, n, width, is_one, 11, 100);
        ASSERT_OK(run(&b));
        check_errors(&b);
        release(&b);
    }
}

static void errors_follow_the_norm(void)
{
    for_each_method(check_families);
}

static void a_large_matrix_is_as_accurate_and_its_times_as_independent(void)
{
    for (int width = 1; width <= 2; width++) {
        const batch large = random_batch(RATES, 101, width, true, 6, 20);
        ASSERT_OK(run(&large));
        check_errors(&large);
        for (int64_t k = 1; k < large.count; k++) {
            ASSERT_OK(run_part(&large, k, 1, large.e));
            CU_ASSERT(same_bits(large.e, large.e + k * large.size, large.size));
        }
        release(&large);
    }
}

static void every_instruction_set_has_working_lanes(void)
{
    for (int i = 0; i < 2 * (PHIMIX_LANE_ORDER - 1) * ((int)phimix_best_isa() + 1); i++) {
        const int width = 1 + i % 2, n = 2 + i / 2 % (PHIMIX_LANE_ORDER - 1);
        const phimix_kernels *const kernels =
            (width == 1 ? phimix_kernels_for : phimix_complex_kernels_for)(
                i / 2 / (PHIMIX_LANE_ORDER - 1), PHIMIX_DOUBLE, PHIMIX_DOUBLE);
        const batch b =
            random_batch((family[]){GENERAL, UPPER, SELF_ADJOINT}[n % 3], n, width, false, 9, 20);
        void *const work = aligned_alloc(64, (size_t)b.size * PHIMIX_LANE_BYTES);
        const phimix_exponentials job = {n, b.count, b.t, b.a, (int64_t)n * n, b.e, 100, work};
        CU_ASSERT_EQUAL(kernels->exponentials(&job), 0x1ff);
        check_errors(&b);
        free(work);
        release(&b);
    }
}

/* The condition is far above the norm here, so phimix_expm's distance from the oracle is the bound.
 */
static void far_from_normal_it_is_as_good_as_one_at_a_time(void)
{
    for (int i = 0; i < 6; i++) {
        const int n = (int[]){3, 4, 7}[i / 2];
        const batch b = random_batch(NONNORMAL, n, 1, i % 2, 200, 300);
        ASSERT_OK(run(&b));
        double log_ratio = 0;
        for (int64_t k = 0; k < b.count; k++) {
            log_ratio += log(DBL_EPSILON + member_error(&b, k));
            ASSERT_OK(phimix_expm(n, b.t[k], b.a + k * b.stride, n, b.e + k * b.size, n));
            log_ratio -= log(DBL_EPSILON + member_error(&b, k));
        }
        ASSERT_AT_MOST(exp(log_ratio / b.count), 1.25);
        release(&b);
    }
}

/* Each entry of the leading block of exp(t a), where a is that block and then zeros. */
static void check_block(int order, const double *block, double t, const double *expected,
                        double bound)
{
    for (int i = 0; i < 3; i++) {
        const int64_t n = i ? 6 : 4;
        double a[36] = {0}, e[36];
        for (int k = 0; k < order * order; k++)
            a[k % order + k / order * n] = block[k];
        ASSERT_OK(phimix_expm_batch(n, 1, &t, a, i == 2 ? 0 : n * n, e, NULL));
        for (int k = 0; k < order * order; k++)
            ASSERT_AT_MOST(fabs(e[k % order + k / order * n] - expected[k]),
                           bound * fabs(expected[k]));
    }
}

/* [-1, 1; 1, -k] has a slow eigenvalue s with (s + 1)(s + k) = 1, and eigenvector (1, s + 1). */
static void a_slow_mode_survives_beside_a_fast_one(void)
{
    for (int digits = 3; digits <= 20; digits++) {
        const double k = pow(10, digits), x = 2 / (k - 1 + sqrt((k - 1) * (k - 1) + 4));
        const double e = exp(x - 1) / (1 + x * x);
        check_block(2, (double[]){-1, 1, 1, -k}, 1, (double[]){e, e * x, e * x, e * x * x}, 1e-14);
    }
}

static void units_of_the_unknowns_do_not_matter(void)
{
    for (int bits = 0; bits <= 1000; bits += bits < 50 ? 5 : 190) {
        const double unit = ldexp(1, bits), c = cos(-3), s = sin(-3);
        check_block(2, (double[]){0, 1 / unit, -unit, 0}, -3, (double[]){c, s / unit, -s * unit, c},
                    64 * DBL_EPSILON);
        check_block(2, (double[]){0, 1 / unit, -1 / unit, 0}, -3 * unit, (double[]){c, s, -s, c},
                    64 * DBL_EPSILON);
    }
}

static void triangles_keep_every_entry(void)
{
    for (int digits = 0; digits <= 15; digits += 3) {
        const double c = pow(10, digits), d = exp(-200), half = c * c * d / 2;
        check_block(3, (double[]){-200, 0, 0, c, -200, 0, 0, c, -200}, 1,
                    (double[]){d, 0, 0, c * d, d, 0, half, c * d, d}, 16 * DBL_EPSILON);
        const double k = 1000 * c, slow = exp(-1), next = slow / (k - 1);
        check_block(3, (double[]){-1, 1, 0, 0, -k, k, 0, 0, 0}, 1,
                    (double[]){slow, next, 1 - slow - next, 0, 0, 1, 0, 0, 1}, 16 * DBL_EPSILON);
    }
    check_block(2, (double[]){0, 0, 0, 0}, 1e300, (double[]){1, 0, 0, 1}, 0);
    check_block(2, (double[]){1, 2, 3, 4}, 0, (double[]){1, 0, 0, 1}, 0);
}

/* A chain of equal decays gives Poisson's distribution, whose entry i starts with power i. */
static void the_end_of_a_chain_keeps_its_digits_at_short_times(void)
{
    enum {
        N = 9
    };
    double a[N * N] = {0}, e[N * N];
    for (int64_t i = 0; i < N; i++) {
        a[i + i * N] = -1;
        if (i > 0)
            a[i + (i - 1) * N] = 1;
    }
    for (int k = 0; k < 12; k++) {
        const double t = pow(10, -1 - k / 2.0);
        ASSERT_OK(phimix_expm_batch(N, 1, &t, a, k % 2 ? N * N : 0, e, NULL));
        ASSERT_AT_MOST(fabs(e[N - 1] / (exp(-t) * pow(t, N - 1) / tgamma(N)) - 1), 1e-13);
    }
}

static void check_independence(int n, int width, bool is_one)
{
    const batch b =
        random_batch(is_one ? RATES : GENERAL, n, width, is_one, 70, is_one ? 1e5 : 100);
    random_state random = {n};
    for (int64_t k = 1; !is_one && k < b.count; k += 3)
        example_matrix(&random, k % 2 ? UPPER : SELF_ADJOINT, n, width, b.a + k * b.size);
    for (int64_t k = 1; is_one && k < b.count; k += 3)
        b.t[k * width] *= -1e-5;
    double *const again = allocate_zeroed(b.count * b.size + 1, sizeof *again);
    ASSERT_OK(run(&b));
    for (int64_t k = 0; k < b.count; k++) {
        ASSERT_OK(run_part(&b, k, 1, again));
        CU_ASSERT(same_bits(again, b.e + k * b.size, b.size));
    }
    ASSERT_OK(run_part(&b, 3, b.count - 3, again + 1));
    CU_ASSERT(same_bits(again + 1, b.e + 3 * b.size, (b.count - 3) * b.size));
    if (!is_one) {
        ASSERT_OK(run_part(&b, 0, b.count, b.a));
        CU_ASSERT(same_bits(b.a, b.e, b.count * b.size));
    }
    free(again);
    release(&b);
}

static void a_member_has_the_same_bits_alone_elsewhere_and_in_place(void)
{
    for_each_method(check_independence);
}

/* Backwards, a Markov chain overflows. At 1e15, rounding ruins it. */
static void check_failures(int n, int width, bool is_one)
{
    if (n == 1)
        return;
    const batch b = random_batch(RATES, n, width, is_one, 9, 10);
    double *const e = allocate_zeroed(b.count * b.size, sizeof *e);
    ASSERT_OK(run(&b));
    const phimix_status expected[9] = {[1] = PHIMIX_ERROR_OVERFLOW,
                                       [2] = PHIMIX_ERROR_NONFINITE,
                                       [5] = PHIMIX_ERROR_NONFINITE,
                                       [6] = PHIMIX_ERROR_TOLERANCE};
    b.t[width] = -1e5;
    b.t[3 * width - 1] = NAN;
    b.t[(ptrdiff_t)6 * width] = 1e15;
    *(is_one ? &b.t[(ptrdiff_t)5 * width] : &b.a[6 * b.size - 1]) = INFINITY;
    const unsigned mode = enter_unusual_mode();
    const phimix_status status = run_part(&b, 0, b.count, e);
    CU_ASSERT(current_mode() == mode && !fetestexcept(TRAPS));
    fesetenv(FE_DFL_ENV);
    ASSERT_FAILS(status, PHIMIX_ERROR_OVERFLOW,
                 "exponential 2 (counting from 1): exp(t A) overflows");
    for (int64_t k = 0; k < b.count; k++) {
        CU_ASSERT_EQUAL(b.status[k], expected[k]);
        if (expected[k] == PHIMIX_OK) /* traps keep the BLAS out, whose bits may differ */
            ASSERT_AT_MOST(relative_error(b.size, e + k * b.size, b.e + k * b.size),
                           n > 16 ? 1e-14 : 0);
        else
            CU_ASSERT_EQUAL(e[k * b.size] != 0, expected[k] == PHIMIX_ERROR_TOLERANCE);
    }
    free(e);
    release(&b);
}

static void failures_harm_no_other_member_and_spring_no_trap(void)
{
    for_each_method(check_failures);
    double a[36] = {[7] = NAN}, e[72];
    phimix_status each[2];
    ASSERT_FAILS(phimix_expm_batch(6, 2, (double[]){0, 1}, a, 0, e, each), PHIMIX_ERROR_NONFINITE,
                 "nan in row 2, column 2");
    CU_ASSERT(each[0] == PHIMIX_ERROR_NONFINITE && each[1] == PHIMIX_ERROR_NONFINITE);
}

static void check_memory(int n, int width, bool is_one)
{
    const batch b = random_batch(RATES, n, width, is_one, 200, 100);
    int64_t most[2];
    for (int i = 0; i < 2; i++) {
        heap.most_bytes = heap.bytes = 0;
        ASSERT_OK(run_part(&b, 0, i ? b.count : 1, b.e));
        most[i] = heap.most_bytes;
    }
    ASSERT_AT_MOST((double)most[1], 1.01 * (double)most[0] + 128); /* the allocator rounds up */
    heap_refuse(is_one && n > 4, 1);
    ASSERT_FAILS(run(&b), PHIMIX_ERROR_MEMORY, "no room");
    CU_ASSERT(b.status[b.count - 1] == PHIMIX_ERROR_MEMORY && heap.bytes == 0);
    release(&b);
}

static void memory_does_not_grow_with_the_count_and_may_run_out(void)
{
    for_each_method(check_memory);
}

static void strides_are_followed_or_refused(void)
{
    double t[2] = {1, 2}, a[9] = {0, 1, -1, 0, NAN, 0, -1, 1, 0}, e[8];
    ASSERT_OK(phimix_expm_batch(2, 2, t, a, 5, e, NULL));
    ASSERT_AT_MOST(hypot(e[4] - cos(2), e[5] + sin(2)), 4 * DBL_EPSILON);
    ASSERT_OK(phimix_expm_batch(2, 0, NULL, NULL, 4, NULL, NULL));
    ASSERT_FAILS(phimix_expm_batch(2, 2, t, a, 3, e, NULL), PHIMIX_ERROR_ARGUMENT, "stride is 3");
    ASSERT_FAILS(phimix_expm_batch(2, 2, t, a, 0, a, NULL), PHIMIX_ERROR_ARGUMENT, "e is a");
    ASSERT_FAILS(phimix_expm_batch(2, -1, t, a, 4, e, NULL), PHIMIX_ERROR_ARGUMENT, "count is -1");
}

TESTS(TEST(errors_follow_the_norm),
      TEST(a_large_matrix_is_as_accurate_and_its_times_as_independent),
      TEST(every_instruction_set_has_working_lanes),
      TEST(far_from_normal_it_is_as_good_as_one_at_a_time),
      TEST(a_slow_mode_survives_beside_a_fast_one), TEST(units_of_the_unknowns_do_not_matter),
      TEST(triangles_keep_every_entry), TEST(the_end_of_a_chain_keeps_its_digits_at_short_times),
      TEST(a_member_has_the_same_bits_alone_elsewhere_and_in_place),
      TEST(failures_harm_no_other_member_and_spring_no_trap),
      TEST(memory_does_not_grow_with_the_count_and_may_run_out),
      TEST(strides_are_followed_or_refused))

/* Computes w = exp(t A) v and reports what it took.
 *
 *   expv                      A is the Poisson matrix on a 99 x 99 grid, v a smooth bump
 *   expv FILE.mtx [T [RTOL]]  A comes from a Matrix Market file, v is all ones
 */
#include <inttypes.h>
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    SIDE = 99,
    NODES = SIDE * SIDE
};

_Noreturn static void stop(const char *message, const char *detail)
{
    fprintf(stderr, "expv: %s%s\n", message, detail);
    exit(EXIT_FAILURE);
}

static void check(phimix_status status)
{
    if (status != PHIMIX_OK)
        stop(phimix_last_error(), "");
}

static double number(const char *text)
{
    char *end = NULL;
    const double value = strtod(text, &end);
    if (end == text || *end)
        stop("not a number: ", text);
    return value;
}

static double seconds(void)
{
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The five-point Laplacian on (-1, 1)^2 with spacing 1/50, and zero on the boundary. */
static phimix_operator *poisson_matrix(void)
{
    static int32_t row_start[NODES + 1], column[5 * NODES];
    static double value[5 * NODES];
    const int stencil[5][2] = {{-1, 0}, {0, -1}, {0, 0}, {0, 1}, {1, 0}};
    int32_t entries = 0;
    for (int node = 0; node < NODES; node++) {
        for (int s = 0; s < 5; s++) {
            const int i = node / SIDE + stencil[s][0], k = node % SIDE + stencil[s][1];
            if (i < 0 || i >= SIDE || k < 0 || k >= SIDE)
                continue;
            column[entries] = i * SIDE + k;
            value[entries++] = i * SIDE + k == node ? -10000.0 : 2500.0;
        }
        row_start[node + 1] = entries;
    }
    phimix_operator *a = NULL;
    check(phimix_operator_from_csr_i32(NODES, row_start, column, value, 0, &a));
    return a;
}

static double bump(int64_t node)
{
    const int64_t i = node / SIDE, k = node % SIDE;
    const double x = (double)(i - 49) / 50, y = (double)(k - 49) / 50;
    return (1 - x * x) * exp(x) * (1 - y * y);
}

static void report(const phimix_solver *solver, int64_t n, const double *w, double elapsed)
{
    double norm = 0;
    for (int64_t i = 0; i < n; i++)
        norm = hypot(norm, w[i]);
    printf("result          2-norm %.9e, first %.9e, last %.9e\n", norm, w[0], w[n - 1]);
    printf("time            %.2f ms\n", 1e3 * elapsed);
    printf("error estimate  %.1e (relative)\n", phimix_solver_error_estimate(solver));
    printf("products        %" PRId64 " double, %" PRId64 " single, %" PRId64 " below single\n",
           phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE),
           phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_SINGLE),
           phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE));
}

int main(int argc, char **argv)
{
    if (argc > 4 || (argc > 1 && argv[1][0] == '-'))
        stop("the arguments are [FILE.mtx [T [RTOL]]]", "");
    const char *path = argc > 1 ? argv[1] : NULL;
    const double t = argc > 2 ? number(argv[2]) : 1, rtol = argc > 3 ? number(argv[3]) : 1e-8;

    phimix_solver *solver = NULL;
    check(phimix_solver_create(&solver));
    check(phimix_solver_set_tolerance(solver, rtol, 0));

    phimix_operator *a = NULL;
    if (path)
        check(phimix_operator_read(path, &a));
    else
        a = poisson_matrix();

    const int64_t n = phimix_operator_size(a);
    double *w = calloc((size_t)n, sizeof *w);
    if (!w)
        stop("no room for a vector", "");
    for (int64_t i = 0; i < n; i++)
        w[i] = path ? 1 : bump(i);
    printf("exp(tA)v        %s, n = %" PRId64 ", t = %g, rtol = %g\n", path ? path : "Poisson", n,
           t, rtol);

    const double start = seconds();
    const phimix_status status = phimix_expv(solver, a, t, w, w);
    if (status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE)
        report(solver, n, w, seconds() - start);

    free(w);
    phimix_operator_destroy(a);
    phimix_solver_destroy(solver);
    check(status);
    return EXIT_SUCCESS;
}

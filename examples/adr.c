/* The advection-diffusion-reaction problem of Balos, Roberts and Gardner,
 *
 *   u_t = 0.05 (u_xx + u_yy) + u_x + u_y + u (u - 1/2) (1 - u),
 *
 * on the unit square with no flux through its edges, solved with a sparse Jacobian.
 *
 *   adr_c [SIDE [PICTURE.ppm]]   SIDE x SIDE nodes; by default 101 and adr.ppm
 */
#define _POSIX_C_SOURCE 200809L
#include <inttypes.h>
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double end_time = 0.3, tolerance = 1e-7;

/* The linear terms in compressed rows, and where each row has its diagonal. */
typedef struct {
    int64_t side, n, *row_start, *column, *diagonal;
    double *weight;
} model;

static void require(int condition, const char *message)
{
    if (!condition) {
        fprintf(stderr, "adr: %s\n", message);
        exit(EXIT_FAILURE);
    }
}

static void check(phimix_status status)
{
    if (status != PHIMIX_OK)
        require(0, phimix_last_error());
}

static void *allocate(int64_t count, size_t size)
{
    void *memory = calloc((size_t)count, size);
    require(memory != NULL, "out of memory");
    return memory;
}

/* Central differences. A node beyond an edge mirrors the one inside it. */
static model discretise(int64_t side)
{
    const int64_t n = side * side;
    model m = {.side = side, .n = n};
    m.row_start = allocate(n + 1, sizeof *m.row_start);
    m.column = allocate(5 * n, sizeof *m.column);
    m.diagonal = allocate(n, sizeof *m.diagonal);
    m.weight = allocate(5 * n, sizeof *m.weight);
    const double dx = 1 / (double)(side - 1), diffusion = 0.05 / (dx * dx), advection = 0.5 / dx;
    int64_t k = 0;
    for (int64_t node = 0; node < n; node++) {
        const int64_t i = node % side, j = node / side, last = side - 1;
        const int64_t offset[] = {-side, -1, 0, 1, side};
        const int inside[] = {j > 0, i > 0, 1, i < last, j < last};
        for (int s = 0; s < 5; s++) {
            if (!inside[s])
                continue;
            m.column[k] = node + offset[s];
            if (offset[s] == 0) {
                m.diagonal[node] = k;
                m.weight[k++] = -4 * diffusion;
            } else if (inside[4 - s]) {
                m.weight[k++] = offset[s] > 0 ? diffusion + advection : diffusion - advection;
            } else {
                m.weight[k++] = 2 * diffusion;
            }
        }
        m.row_start[node + 1] = k;
    }
    return m;
}

static int rhs(double t, const double *u, double *f, void *context)
{
    (void)t;
    const model *m = context;
    for (int64_t i = 0; i < m->n; i++) {
        double sum = u[i] * (u[i] - 0.5) * (1 - u[i]);
        for (int64_t k = m->row_start[i]; k < m->row_start[i + 1]; k++)
            sum += m->weight[k] * u[m->column[k]];
        f[i] = sum;
    }
    return 0;
}

static int jacobian(double t, const double *u, const double *f, double *value, void *context)
{
    (void)t, (void)f;
    const model *m = context;
    memcpy(value, m->weight, (size_t)m->row_start[m->n] * sizeof *value);
    for (int64_t i = 0; i < m->n; i++)
        value[m->diagonal[i]] += 3 * u[i] * (1 - u[i]) - 0.5;
    return 0;
}

static void solve(model *m, double *u)
{
    phimix_ode *ode = NULL;
    check(phimix_ode_create(m->n, rhs, m, &ode));
    check(phimix_ode_set_jacobian_csr(ode, m->row_start, m->column, 0, jacobian));
    check(phimix_ode_set_autonomous(ode, 1));
    check(phimix_ode_set_tolerance(ode, tolerance, tolerance));
    check(phimix_ode_set_stop_time(ode, end_time));
    check(phimix_ode_start(ode, 0, u));
    for (double t = 0; phimix_ode_event(ode) != PHIMIX_EVENT_TIME;) {
        check(phimix_ode_step(ode, end_time, u, &t));
        if (isatty(STDERR_FILENO))
            fprintf(stderr, "\r%3.0f%%%s", 100 * t / end_time, t < end_time ? "" : "\n");
    }
    printf("%" PRId64 " steps, %" PRId64 " products\n", phimix_ode_count(ode, PHIMIX_COUNT_STEPS),
           phimix_ode_count(ode, PHIMIX_COUNT_PRODUCTS));
    phimix_ode_destroy(ode);
}

/* From dark blue at u = 0.25 through red to yellow at 1, with y upwards. */
static void draw(const char *path, int64_t side, const double *u)
{
    FILE *file = fopen(path, "wb");
    require(file != NULL, "cannot create the picture");
    fprintf(file, "P6\n%" PRId64 " %" PRId64 "\n255\n", side, side);
    for (int64_t j = side - 1; j >= 0; j--) {
        for (int64_t i = 0; i < side; i++) {
            const double s = fmin(1, fmax(0, (u[i + side * j] - 0.25) / 0.75));
            const double colour[] = {fmin(1, 1.6 * s), s * s, 0.3 + s * (0.6 - 0.8 * s)};
            for (int c = 0; c < 3; c++)
                fputc((int)lround(255 * colour[c]), file);
        }
    }
    require(!ferror(file) && fclose(file) == 0, "cannot write the picture");
}

/* The references come from at least 10,000 steps of the classical Runge-Kutta method. */
static void summarise(const model *m, const double *u)
{
    static const struct {
        int64_t side;
        double largest, mean, centre;
    } references[] = {{21, 0.946509556108, 0.478931890809, 0.496590452516},
                      {101, 0.946178248904, 0.480494810991, 0.490325649275},
                      {401, 0.946239757842, 0.480813275934, 0.490086274153}};
    double largest = u[0], mean = 0;
    for (int64_t i = 0; i < m->n; i++) {
        largest = fmax(largest, u[i]);
        mean += u[i] / (double)m->n;
    }
    printf("largest %.6f, mean %.6f\n", largest, mean);
    for (size_t r = 0; r < sizeof references / sizeof *references; r++) {
        if (references[r].side != m->side)
            continue;
        const double error = fabs(largest - references[r].largest) +
                             fabs(mean - references[r].mean) +
                             fabs(u[m->n / 2] - references[r].centre);
        printf("distance from the reference %.1e\n", error);
        require(error <= 100 * tolerance, "this is not the reference solution");
    }
}

int main(int argc, char **argv)
{
    char *rest = "";
    const int64_t side = argc > 1 ? strtol(argv[1], &rest, 10) : 101;
    require(argc <= 3 && !*rest && side >= 3 && side <= 10000,
            "the arguments are [SIDE [PICTURE.ppm]], with SIDE from 3 to 10000");
    const char *picture = argc > 2 ? argv[2] : "adr.ppm";

    model m = discretise(side);
    double *u = allocate(m.n, sizeof *u);
    for (int64_t j = 0; j < side; j++) {
        for (int64_t i = 0; i < side; i++) {
            const double x = (double)i / (double)(side - 1), y = (double)j / (double)(side - 1);
            u[i + side * j] = 0.3 + 256 * pow(x * (1 - x) * y * (1 - y), 2);
        }
    }
    solve(&m, u);
    summarise(&m, u);
    draw(picture, side, u);
    printf("wrote %s\n", picture);

    free(u);
    free(m.row_start);
    free(m.column);
    free(m.diagonal);
    free(m.weight);
    return EXIT_SUCCESS;
}

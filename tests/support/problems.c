#include "support/problems.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "support/random.h"
#include "support/triangulation.h"

#define TWO_PI 6.283185307179586476925

enum {
    MESH_NODES = 200000,
    MESH_STRIPS = 447, /* the square root of the above */
    SPECIES = 3
};

/* A problem under construction. */
typedef struct {
    csr_builder a;
    double *v;
} draft;

static draft start(int64_t n)
{
    return (draft){.a = {.n = n}, .v = allocate_zeroed(n, sizeof(double))};
}

static test_problem finish(draft *d, double t)
{
    return (test_problem){.a = csr_build(&d->a), .v = d->v, .t = t};
}

int64_t *shuffled_numbers(int64_t n, uint64_t seed)
{
    random_state random = {seed};
    int64_t *place = allocate_zeroed(n, sizeof *place);
    for (int64_t i = 0; i < n; i++) {
        const int64_t other = random_integer(&random, 0, i);
        place[i] = place[other];
        place[other] = i;
    }
    return place;
}

test_problem problem_shuffled(const test_problem *problem, uint64_t seed)
{
    const csr_matrix *a = &problem->a;
    int64_t *place = shuffled_numbers(a->n, seed);
    draft d = start(a->n);
    for (int64_t i = 0; i < a->n; i++) {
        d.v[place[i]] = problem->v[i];
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            csr_add(&d.a, place[i], place[a->column[e]], a->value[e]);
    }
    free(place);
    return finish(&d, problem->t);
}

static double square(double x)
{
    return x * x;
}

static double bump(double x, double y)
{
    return exp(-30.0 * (square(x - 0.4) + square(y - 0.6)));
}

/* A flux from i to j of conductance (u_i - u_j) + drift (u_i + u_j). */
static void add_flux(draft *d, int64_t i, int64_t j, double conductance, double drift)
{
    csr_add(&d->a, i, i, -conductance - drift);
    csr_add(&d->a, i, j, conductance - drift);
    csr_add(&d->a, j, i, conductance + drift);
    csr_add(&d->a, j, j, drift - conductance);
}

static test_problem poisson(void)
{
    const int64_t side = 99;
    draft d = start(side * side);
    for (int64_t i = 0; i < d.a.n; i++) {
        const int64_t row = i / side, column = i % side;
        const double x = (double)(row - 49) / 50.0, y = (double)(column - 49) / 50.0;
        d.v[i] = (1.0 - x * x) * exp(x) * (1.0 - y * y);
        csr_add(&d.a, i, i, -10000.0);
        for (int64_t step = -1; step <= 1; step += 2) {
            if (row + step >= 0 && row + step < side)
                csr_add(&d.a, i, i + step * side, 2500.0);
            if (column + step >= 0 && column + step < side)
                csr_add(&d.a, i, i + step, 2500.0);
        }
    }
    return finish(&d, 1.0);
}

static double adr_state(int64_t side, int64_t node)
{
    const int64_t row = node / side, column = node % side;
    const double x = (double)column / (double)(side - 1), y = (double)row / (double)(side - 1);
    return 0.3 + 256.0 * square(x * (1.0 - x) * y * (1.0 - y));
}

/* f(u) = 0.05 (u_xx + u_yy) + u_x + u_y + u (u - 1/2) (1 - u), with mirrored ghost nodes. */
static test_problem adr(int64_t side)
{
    const double cells = (double)(side - 1), diffusion = 0.05 * cells * cells;
    draft d = start(side * side);
    for (int64_t i = 0; i < d.a.n; i++) {
        const double u = adr_state(side, i);
        csr_add(&d.a, i, i, -4.0 * diffusion + 3.0 * u * (1.0 - u) - 0.5);
        d.v[i] = u * (u - 0.5) * (1.0 - u);
        for (int64_t stride = 1; stride <= side; stride *= side)
            for (int64_t step = -1; step <= 1; step += 2) {
                const int64_t place = i / stride % side + step;
                const int64_t j = i + (place < 0 || place == side ? -step : step) * stride;
                const double weight = diffusion + 0.5 * cells * (double)step;
                csr_add(&d.a, i, j, weight);
                d.v[i] += weight * (adr_state(side, j) - u);
            }
    }
    return finish(&d, side > 1000 ? 0.002 : 0.01);
}

/* The centre, along the axis with this stride, of a cell in a unit square or cube. */
static double centre(int64_t cell, int64_t stride, int64_t side)
{
    const int64_t place = cell / stride % side;
    return ((double)place + 0.5) / (double)side;
}

static bool has_next(int64_t cell, int64_t stride, int64_t side)
{
    return cell / stride % side + 1 < side;
}

static double waves(double x, double y)
{
    return sin(TWO_PI * x) * cos(TWO_PI * y);
}

static test_problem vardiff(void)
{
    const int64_t side = 100;
    const double h = 1.0 / (double)side;
    draft d = start(side * side);
    for (int64_t i = 0; i < d.a.n; i++) {
        const double x = centre(i, 1, side), y = centre(i, side, side);
        d.v[i] = bump(x, y);
        if (has_next(i, 1, side))
            add_flux(&d, i, i + 1, exp(2.0 * waves(x + h / 2.0, y)) / (h * h), 0.0);
        if (has_next(i, side, side))
            add_flux(&d, i, i + side, exp(2.0 * waves(x, y + h / 2.0)) / (h * h), 0.0);
    }
    return finish(&d, 0.01);
}

static test_problem cube(void)
{
    const int64_t side = 64, plane = side * side;
    random_state random = {64};
    draft d = start(plane * side);
    for (int64_t i = 0; i < d.a.n; i++) {
        d.v[i] = bump(centre(i, 1, side), centre(i, side, side)) *
                 exp(-30.0 * square(centre(i, plane, side) - 0.5));
        for (int64_t stride = 1; stride <= plane; stride *= side)
            if (has_next(i, stride, side))
                add_flux(&d, i, i + stride, random_uniform(&random, 0.5, 1.5) * (double)plane, 0.0);
    }
    return finish(&d, 0.02);
}

/* Thin strips, each from left to right: a bandwidth like that of a Cuthill-McKee order. */
static int by_strip(const void *left, const void *right)
{
    const mesh_point *a = left, *b = right;
    const int strips_apart = (int)(a->y * MESH_STRIPS) - (int)(b->y * MESH_STRIPS);
    return strips_apart ? strips_apart : (a->x > b->x) - (a->x < b->x);
}

static test_problem mesh(void)
{
    random_state random = {2};
    mesh_point *points = allocate_zeroed(MESH_NODES, sizeof *points);
    for (int64_t i = 0; i < MESH_NODES; i++) {
        points[i].x = random_uniform(&random, 0.0, 1.0);
        points[i].y = random_uniform(&random, 0.0, 1.0);
    }
    qsort(points, MESH_NODES, sizeof *points, by_strip);

    draft d = start(MESH_NODES);
    for (int64_t i = 0; i < MESH_NODES; i++)
        d.v[i] = bump(points[i].x, points[i].y);
    int64_t edge_count;
    mesh_edge *edges = triangulate(MESH_NODES, points, &edge_count);
    for (int64_t k = 0; k < edge_count; k++) {
        const mesh_point a = points[edges[k].from], b = points[edges[k].to];
        /* Longer edges belong to slivers along the hull, which a mesh generator would trim. */
        if (hypot(a.x - b.x, a.y - b.y) < 6.0 / MESH_STRIPS)
            add_flux(&d, edges[k].from, edges[k].to, random_uniform(&random, 0.8, 1.2), 0.0);
    }
    free(edges);
    free(points);
    return finish(&d, 40.0);
}

static test_problem shuffled(void)
{
    test_problem ordered = mesh();
    const test_problem problem = problem_shuffled(&ordered, 1);
    problem_free(&ordered);
    return problem;
}

/* First-order upwind differences for a rotation about the centre, with outflow. */
static test_problem convection(void)
{
    const int64_t side = 400;
    draft d = start(side * side);
    for (int64_t i = 0; i < d.a.n; i++) {
        const double x = centre(i, 1, side), y = centre(i, side, side);
        d.v[i] = bump(x, y);
        for (int64_t stride = 1; stride <= side; stride *= side) {
            const double speed = (stride == 1 ? 0.5 - y : x - 0.5) * (double)side;
            csr_add(&d.a, i, i, -fabs(speed));
            if (speed > 0 ? i / stride % side > 0 : has_next(i, stride, side))
                csr_add(&d.a, i, speed > 0 ? i - stride : i + stride, fabs(speed));
        }
    }
    return finish(&d, 0.5);
}

static void add_transition(draft *d, int64_t from, int64_t to, double rate)
{
    csr_add(&d->a, from, from, -rate);
    csr_add(&d->a, to, from, rate);
}

static test_problem queues(void)
{
    const int64_t side = 400;
    draft d = start(side * side);
    d.v[0] = 1.0;
    for (int64_t i = 0; i < d.a.n; i++) {
        if (has_next(i, 1, side))
            add_transition(&d, i, i + 1, 1.8);
        if (i % side > 0 && has_next(i, side, side))
            add_transition(&d, i, i - 1 + side, 2.0);
        if (i >= side)
            add_transition(&d, i, i - side, 2.2);
    }
    return finish(&d, 20.0);
}

/* Each new node links to the ends of three earlier links, so hubs gain the most. */
static test_problem powerlaw(void)
{
    const int64_t nodes = 100000, links = 3;
    random_state random = {3};
    draft d = start(nodes);
    int64_t *ends = allocate_zeroed(2 * links * nodes, sizeof *ends), count = 1;
    for (int64_t i = 1; i < nodes; i++) {
        d.v[i] = random_uniform(&random, 0.0, 1.0);
        for (int64_t k = 0, before = count; k < links; k++) {
            const int64_t j = ends[random_integer(&random, 0, before - 1)];
            add_flux(&d, i, j, 1.0, 0.0);
            ends[count++] = i;
            ends[count++] = j;
        }
    }
    free(ends);
    return finish(&d, 0.5);
}

/* u_t = div(k grad u - c u), with k from 0.01 to 0.03 and c a swirl on a uniform flow. */
static test_problem periodic(void)
{
    const int64_t side = 400, cells = side * side;
    const double h = 1.0 / (double)side;
    draft d = start(cells);
    for (int64_t i = 0; i < cells; i++) {
        const double x = centre(i, 1, side), y = centre(i, side, side);
        const double east = waves(x + h / 2.0, y), north = waves(y + h / 2.0, x);
        const int64_t right = has_next(i, 1, side) ? i + 1 : i + 1 - side;
        add_flux(&d, i, right, (0.02 + 0.01 * east) / (h * h), (1.0 + east) / (2.0 * h));
        add_flux(&d, i, (i + side) % cells, (0.02 + 0.01 * north) / (h * h),
                 (0.5 - north) / (2.0 * h));
        d.v[i] = bump(x, y);
    }
    return finish(&d, 0.02);
}

/* The Jacobian of the reversible reaction X + Y <-> Z, at the concentrations c. */
static void add_reaction(draft *d, int64_t first, const double c[SPECIES])
{
    const double forward = 40.0, backward = 10.0;
    const double gain[SPECIES] = {-1.0, -1.0, 1.0};
    const double rate_slope[SPECIES] = {forward * c[1], forward * c[0], -backward};
    for (int row = 0; row < SPECIES; row++)
        for (int column = 0; column < SPECIES; column++)
            csr_add(&d->a, first + row, first + column, gain[row] * rate_slope[column]);
}

static test_problem reacting(int64_t side, bool is_periodic)
{
    const int64_t cells = side * side;
    const double diffusivity[SPECIES] = {0.02, 0.01, 0.004};
    draft d = start(SPECIES * cells);
    for (int64_t i = 0; i < cells; i++) {
        const double x = centre(i, 1, side), y = centre(i, side, side);
        double *c = d.v + SPECIES * i;
        c[0] = 0.1 + bump(x, y);
        c[1] = 0.1 + bump(y, x);
        c[2] = 0.3 + 0.2 * waves(x, y);
        add_reaction(&d, SPECIES * i, c);
        for (int64_t stride = 1; stride <= side; stride *= side)
            for (int s = 0; s < SPECIES && (is_periodic || has_next(i, stride, side)); s++)
                add_flux(&d, SPECIES * i + s,
                         SPECIES * (i + stride * (has_next(i, stride, side) ? 1 : 1 - side)) + s,
                         diffusivity[s] * (double)cells, 0.0);
    }
    return finish(&d, 0.05);
}

static test_problem species(void)
{
    return reacting(256, false);
}

static test_problem periodic_species(void)
{
    return reacting(200, true);
}

static bool from_data(const char *name, test_problem *out)
{
    if (!csr_read_data(name, &out->a))
        return false;
    const int64_t n = out->a.n;
    const bool ends_only = strcmp(name, "bcspwr10") == 0;
    out->v = allocate_zeroed(n, sizeof *out->v);
    for (int64_t i = 0; i < n; i++)
        out->v[i] = !ends_only || i == 0 || i == n - 1 ? 1.0 : 0.0;
    out->t = 10.0;
    return true;
}

bool problem_needs_data(const char *name)
{
    return strcmp(name, "orani678") == 0 || strcmp(name, "bcspwr10") == 0;
}

bool problem_make(const char *name, test_problem *out)
{
    static const struct {
        const char *name;
        test_problem (*make)(void);
    } generated[] = {{"poisson", poisson},
                     {"vardiff", vardiff},
                     {"cube", cube},
                     {"mesh", mesh},
                     {"periodic", periodic},
                     {"species", species},
                     {"shuffled", shuffled},
                     {"convection", convection},
                     {"queues", queues},
                     {"powerlaw", powerlaw},
                     {"periodic_species", periodic_species}};

    *out = (test_problem){0};
    if (problem_needs_data(name))
        return from_data(name, out);
    for (size_t i = 0; i < sizeof generated / sizeof *generated; i++)
        if (strcmp(name, generated[i].name) == 0)
            *out = generated[i].make();
    if (strncmp(name, "adr", 3) == 0) {
        char *end;
        const int64_t side = strtoll(name + 3, &end, 10);
        if (*end == '\0' && side >= 2 && side <= 40000)
            *out = adr(side);
    }
    return out->v != NULL;
}

void problem_free(test_problem *problem)
{
    csr_free(&problem->a);
    free(problem->v);
    problem->v = NULL;
}

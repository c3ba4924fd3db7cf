#include "integrate/cells.h"

#include <math.h>
#include <string.h>

#include "integrate/run.h"

static const double exchange = 1e9, diffusion = 0.02, pi = 3.14159265358979323846;

int64_t cells_index(const cells *c, int64_t cell, int species)
{
    return c->shape.by_species ? species * c->count + cell : cell * CELL_SPECIES + species;
}

static double link_rate(const cells *c)
{
    return diffusion * c->shape.side * c->shape.side;
}

static int64_t neighbour(const cells *c, int64_t cell, int64_t stride, int step)
{
    const int64_t side = c->shape.side, at = cell / stride % side;
    return cell + ((at + side + step) % side - at) * stride;
}

/* `factor` times the equation of one species in one cell, as row `row`. */
static void add_equation(const cells *c, csr_builder *a, int64_t row, double factor, int64_t cell,
                         int species)
{
    const double reactions[][CELL_SPECIES] = {
        {-exchange - 1, exchange, 0}, {exchange, -exchange - 1, 0}, {1, 1, 0}};
    for (int s = 0; s < CELL_SPECIES; s++)
        if (reactions[species][s] != 0)
            csr_add(a, row, cells_index(c, cell, s), factor * reactions[species][s]);
    for (int64_t stride = 1; stride < c->count; stride *= c->shape.side)
        for (int step = -1; step <= 1; step += 2) {
            csr_add(a, row, cells_index(c, neighbour(c, cell, stride, step), species),
                    factor * link_rate(c));
            csr_add(a, row, cells_index(c, cell, species), -factor * link_rate(c));
        }
}

static double mode(const cells *c, int64_t cell)
{
    double phase = 0;
    for (int64_t stride = 1; stride < c->count; stride *= c->shape.side)
        phase += 2 * pi * (double)(cell / stride % c->shape.side) / c->shape.side;
    return cos(phase);
}

cells cells_make(cells_shape shape)
{
    cells c = {.shape = shape, .count = (int64_t)pow(shape.side, shape.dimensions)};
    c.n = CELL_SPECIES * c.count;
    c.start = vector_filled(c.n, 0);
    c.u = vector_filled(c.n, 0);
    c.rate = vector_filled(c.n, 0);
    csr_builder a = {.n = c.n}, m = {.n = c.n};
    for (int64_t cell = 0; cell < c.count; cell++) {
        c.start[cells_index(&c, cell, 0)] = 2 + mode(&c, cell);
        for (int s = 0; s < CELL_SPECIES; s++)
            for (int step = -shape.massive; step <= shape.massive; step++) {
                const double weight = !shape.massive ? 1 : step ? 1e-6 / 6 : 4e-6 / 6;
                const int64_t row = cells_index(&c, cell, s), other = neighbour(&c, cell, 1, step);
                csr_add(&m, row, cells_index(&c, other, s), weight);
                add_equation(&c, &a, row, weight, other, s);
            }
    }
    c.a = csr_build(&a);
    c.m = csr_build(&m);
    c.mass = shape.massive ? operator_of(&c.m, STORED) : NULL;
    return c;
}

void cells_free(cells *c)
{
    phimix_operator_destroy(c->mass);
    csr_free(&c->a);
    csr_free(&c->m);
    free(c->start);
    free(c->u);
    free(c->rate);
}

/* The fast terms cancel exactly, as they do in a careful user's code. */
int cells_rhs(double t, const double *u, double *f, void *context)
{
    (void)t;
    const cells *const c = context;
    for (int64_t cell = 0; cell < c->count; cell++) {
        const double a = u[cells_index(c, cell, 0)], b = u[cells_index(c, cell, 1)];
        const double reactions[] = {exchange * (b - a) - a, exchange * (a - b) - b, a + b};
        for (int s = 0; s < CELL_SPECIES; s++) {
            double sum = 0;
            for (int64_t stride = 1; stride < c->count; stride *= c->shape.side)
                sum += u[cells_index(c, neighbour(c, cell, stride, -1), s)] +
                       u[cells_index(c, neighbour(c, cell, stride, 1), s)] -
                       2 * u[cells_index(c, cell, s)];
            c->rate[cells_index(c, cell, s)] = reactions[s] + link_rate(c) * sum;
        }
    }
    csr_multiply(&c->m, c->rate, f);
    return 0;
}

int cells_jacobian(double t, const double *u, const double *f, double *value, void *context)
{
    (void)t, (void)u, (void)f;
    const cells *const c = context;
    memcpy(value, c->a.value, (size_t)c->a.row_start[c->n] * sizeof *value);
    return 0;
}

phimix_ode *cells_integrator(cells *c, phimix_method method, double rtol)
{
    phimix_ode *ode = NULL;
    ASSERT_FATAL(phimix_ode_create(c->n, cells_rhs, c, &ode) == PHIMIX_OK);
    ASSERT_OK(phimix_ode_set_jacobian_csr(ode, c->a.row_start, c->a.column, 0, cells_jacobian));
    ASSERT_OK(phimix_ode_set_mass(ode, c->mass));
    ASSERT_OK(phimix_ode_set_method(ode, method));
    ASSERT_OK(phimix_ode_set_tolerance(ode, rtol, rtol));
    ASSERT_OK(phimix_ode_start(ode, 0, c->start));
    return ode;
}

double cells_error(const cells *c, double t)
{
    const double decay = c->shape.dimensions * link_rate(c) * (2 - 2 * cos(2 * pi / c->shape.side));
    const double share[] = {exp(-t) / 2, exp(-t) / 2, -expm1(-t)};
    double worst = 0;
    for (int64_t cell = 0; cell < c->count; cell++)
        for (int s = 0; s < CELL_SPECIES; s++)
            worst = larger(worst, fabs(c->u[cells_index(c, cell, s)] -
                                       share[s] * (2 + exp(-decay * t) * mode(c, cell))));
    return worst;
}

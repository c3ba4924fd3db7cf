#include "recovery/routines.h"

#include <math.h>

#include "support/allocate.h"
#include "support/random.h"
#include "support/test.h"
#include "support/triangulation.h"

static void add_flow(csr_builder *a, int64_t from, int64_t to, double rate)
{
    csr_add(a, to, from, rate);
    csr_add(a, from, from, -rate);
}

csr_matrix grid_matrix(grid g)
{
    random_state random = {1};
    int64_t cells = 1;
    for (int axis = 0; axis < 3 && g.size[axis]; axis++)
        cells *= g.size[axis];
    const int64_t species = g.species ? g.species : 1, by_cell = g.is_blocked ? 1 : species,
                  by_species = g.is_blocked ? cells : 1;
    csr_builder a = {.n = cells * species};
    for (int64_t i = 0; i < a.n; i++) {
        const int64_t cell = i / by_cell % cells, own = i / by_species % species;
        for (int64_t other = 0; other < species; other++)
            if (other != own)
                add_flow(&a, i, i + (other - own) * by_species, random_uniform(&random, 0.1, 0.2));
        for (int64_t axis = 0, stride = 1; axis < 3 && g.size[axis]; stride *= g.size[axis++]) {
            const bool is_last = cell / stride % g.size[axis] == g.size[axis] - 1;
            const int64_t next = i + by_cell * stride * (is_last ? 1 - g.size[axis] : 1);
            if (is_last && !g.is_periodic)
                continue;
            const double rate = random_uniform(&random, 0.5, 1);
            add_flow(&a, i, next, 1.1 * rate);
            add_flow(&a, next, i, rate);
        }
    }
    return csr_build(&a);
}

csr_matrix mesh_matrix(int64_t n, bool is_symmetric)
{
    random_state random = {2};
    mesh_point *const points = allocate_zeroed(n, sizeof *points);
    for (int64_t i = 0; i < n; i++) {
        points[i].x = random_uniform(&random, 0, 1);
        points[i].y = random_uniform(&random, 0, 1);
    }
    int64_t count = 0;
    mesh_edge *const edges = triangulate(n, points, &count);
    csr_builder a = {.n = n};
    for (const mesh_edge *e = edges; e < edges + count; e++) {
        const double rate = random_uniform(&random, 0.5, 1);
        add_flow(&a, e->from, e->to, rate);
        add_flow(&a, e->to, e->from, is_symmetric ? rate : random_uniform(&random, 0.5, 1));
    }
    free(edges);
    free(points);
    return csr_build(&a);
}

void add_entry(csr_matrix *a, int64_t row, int64_t column, double value)
{
    csr_builder builder = {.n = a->n};
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            csr_add(&builder, i, a->column[e], a->value[e]);
    csr_add(&builder, row, column, value);
    csr_free(a);
    *a = csr_build(&builder);
}

phi_case case_on(csr_matrix a, int p, double norm_of_ta)
{
    phi_case c = case_of("routine", a, p, norm_of_ta / matrix_norm(&a));
    vector_randomise(a.n * (p + 1), c.b, 1);
    case_ask_oracle(&c);
    return c;
}

/* By the modes that are left. */
phi_case case_of_rod(int64_t n, double mass)
{
    const double square = (double)(n * n), angle = acos(-1) / (double)(n + 1);
    phi_case c = case_of("rod", tridiagonal_matrix(n, square, -2 * square, square, false), 0, 0.05);
    for (int k = 1; k < 40; k += 2) {
        const double weight = 2 / (double)(n + 1) / tan(k * angle / 2) *
                              exp(-4 * square * pow(sin(k * angle / 2), 2) * c.t[0] / mass);
        for (int64_t i = 0; i < n; i++)
            c.exact[i] += weight * sin(k * angle * (double)(i + 1));
    }
    return c;
}

static double minmod(double left, double right)
{
    return left * right <= 0 ? 0 : fabs(left) < fabs(right) ? left : right;
}

static int apply(const double *x, double *y, void *context)
{
    routine *const r = context;
    const int64_t n = r->a->n;
    random_state random = {(uint64_t)++r->calls};
    double mean = 0;
    csr_multiply(r->a, x, y);
    for (int64_t i = 0; i < n && r->flaw == ADDS_THE_MEAN; i++)
        mean += x[i] / (double)n;
    for (int64_t i = 0; i < n && r->flaw != FLAWLESS; i++) {
        if (r->flaw == ADDS_THE_MEAN)
            y[i] += mean;
        else if (r->flaw == ROUNDS_TO_SINGLE)
            y[i] = (float)y[i];
        else if (r->flaw == ADDS_MAGNITUDES)
            y[i] += 1e-9 * fabs(x[i]);
        else if (r->flaw == HAS_A_LIMITER)
            y[i] += 1e-9 * minmod(x[i] - x[(i + n - 1) % n], x[(i + 1) % n] - x[i]);
        else if (r->flaw == JITTERS)
            y[i] *= 1 + random_uniform(&random, -1e-13, 1e-13);
        else if (x[i] == 0)
            y[i] = NAN;
    }
    return r->calls == r->failing ? FAILURE_CODE : 0;
}

trial trial_on(routine *r, phi_case *c, recovery_mode mode)
{
    trial run = trial_of(c, MATRIX_FREE, 1e-8, PHIMIX_PRECISION_AUTO);
    r->a = &c->a;
    phimix_operator_destroy(run.a);
    ASSERT_OK(phimix_operator_from_callback(c->a.n, apply, r, &run.a));
    use_recovery(run.solver, mode);
    return run;
}

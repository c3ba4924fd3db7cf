#include "accuracy/families.h"

#include <math.h>

double random_decades(random_state *random, double low, double high)
{
    return pow(10.0, random_uniform(random, low, high));
}

bool random_chance(random_state *random, double probability)
{
    return random_uniform(random, 0.0, 1.0) < probability;
}

/* ---- Matrices ----------------------------------------------------------- */

static int64_t any_index(random_state *random, const csr_builder *a)
{
    return random_integer(random, 0, a->n - 1);
}

static void add_flow(csr_builder *a, int64_t from, int64_t to, double rate)
{
    csr_add(a, from, from, -rate);
    csr_add(a, to, from, rate);
}

static void add_edge(csr_builder *a, int64_t i, int64_t j, double weight)
{
    add_flow(a, i, j, weight);
    add_flow(a, j, i, weight);
}

static void graph_laplacian(random_state *random, csr_builder *a)
{
    const double spread = random_uniform(random, 0.0, 3.0);
    const int64_t shortcuts = random_integer(random, 0, 2 * a->n);
    for (int64_t k = 1; k < a->n + shortcuts; k++) {
        const int64_t i = k < a->n ? k : any_index(random, a);
        const int64_t j = k < a->n ? k - 1 : any_index(random, a);
        add_edge(a, i, j, random_decades(random, -spread, 0.0));
    }
}

static void uniform_path(random_state *random, csr_builder *a)
{
    (void)random;
    for (int64_t i = 1; i < a->n; i++)
        add_edge(a, i - 1, i, 1.0);
}

/* Three or five points, with Dirichlet ends. */
static void stencil(random_state *random, csr_builder *a)
{
    const int64_t strides[] = {1, (int64_t)sqrt((double)a->n)};
    const double weights[] = {1.0, random_decades(random, -2.0, 0.0)};
    for (int64_t axis = random_integer(random, 0, 1); axis >= 0; axis--)
        for (int64_t i = 0; i < a->n; i++) {
            csr_add(a, i, i, -2.0 * weights[axis]);
            if (i >= strides[axis]) {
                csr_add(a, i, i - strides[axis], weights[axis]);
                csr_add(a, i - strides[axis], i, weights[axis]);
            }
        }
}

static void skew(random_state *random, csr_builder *a)
{
    const bool ring = random_chance(random, 0.5);
    for (int64_t k = 0; k < 2 * a->n; k++) {
        const int64_t i = k / 2, j = ring ? (i + 1) % a->n : any_index(random, a);
        const double value = random_normal(random);
        csr_add(a, i, j, value);
        csr_add(a, j, i, -value);
    }
}

static void triangular(random_state *random, csr_builder *a)
{
    const double coupling = random_decades(random, -1.0, 0.3);
    for (int64_t i = 0; i < a->n; i++) {
        csr_add(a, i, i, random_uniform(random, -2.0, 0.0));
        for (int k = 0; k < 3 && i + 1 < a->n; k++) {
            const int64_t j = k ? random_integer(random, i + 1, a->n - 1) : i + 1;
            csr_add(a, i, j, coupling * random_normal(random));
        }
    }
}

/* Central differences, at cell Peclet numbers on both sides of the one where they oscillate. */
static void advection(random_state *random, csr_builder *a)
{
    const double diffusion = random_decades(random, -1.0, 1.5);
    const bool periodic = random_chance(random, 0.4);
    for (int64_t i = 0; i < a->n; i++) {
        csr_add(a, i, i, -2.0 * diffusion);
        if (periodic || i + 1 < a->n) {
            csr_add(a, i, (i + 1) % a->n, diffusion - 1.0);
            csr_add(a, (i + 1) % a->n, i, diffusion + 1.0);
        }
    }
}

/* Displacements, then velocities. */
static void wave(random_state *random, csr_builder *a)
{
    const int64_t points = a->n / 2;
    const double stiffness = random_decades(random, 0.0, 3.0);
    for (int64_t i = 0; i < points; i++) {
        csr_add(a, i, points + i, 1.0);
        csr_add(a, points + i, i, -2.0 * stiffness);
        if (i > 0) {
            csr_add(a, points + i, i - 1, stiffness);
            csr_add(a, points + i - 1, i, stiffness);
        }
    }
}

static void markov(random_state *random, csr_builder *a)
{
    const double spread = random_uniform(random, 0.0, 4.0);
    const int64_t exits = random_integer(random, 1, 4);
    for (int64_t k = 0; k < exits * a->n; k++) {
        const int64_t from = k / exits, to = k % exits ? any_index(random, a) : (from + 1) % a->n;
        add_flow(a, from, to, random_decades(random, -spread, 0.0));
    }
}

static void general(random_state *random, csr_builder *a)
{
    const int64_t per_row = random_integer(random, 1, 8);
    for (int64_t k = 0; k < per_row * a->n; k++) {
        const int64_t j = any_index(random, a);
        csr_add(a, k / per_row, j, random_normal(random));
    }
}

/* Diagonally dominant rows whose sizes span up to eight decades. */
static void scaled_rows(random_state *random, csr_builder *a)
{
    const double spread = random_uniform(random, 2.0, 8.0);
    for (int64_t i = 0; i < a->n; i++) {
        const double size = random_decades(random, -spread, 0.0);
        csr_add(a, i, i, -3.0 * size);
        for (int k = 0; k < 3; k++) {
            const int64_t j = any_index(random, a);
            csr_add(a, i, j, size * random_uniform(random, -1.0, 1.0));
        }
    }
}

static void conservative(random_state *random, csr_builder *a)
{
    void (*const kinds[])(random_state *, csr_builder *) = {graph_laplacian, skew, markov};
    kinds[random_integer(random, 0, 2)](random, a);
}

/* A polynomial in a ring's Laplacian, as of Cahn and Hilliard. The constant is steady or decays,
 * and a band of long waves grows. Sometimes they drift too. */
static void growing_band(random_state *random, csr_builder *a)
{
    const double edge = random_decades(random, -1.0, 0.5), growth = edge * edge / 4.0;
    const double decay = random_chance(random, 0.5) ? growth * random_uniform(random, 0.0, 0.7) : 0;
    const double drift = random_chance(random, 0.4) ? random_decades(random, -2.0, 0.0) : 0.0;
    const double weight[] = {-1.0, 4.0 - edge + drift, 2.0 * edge - 6.0 - decay, 4.0 - edge - drift,
                             -1.0};
    for (int64_t i = 0; i < a->n; i++)
        for (int d = 0; d < 5; d++)
            csr_add(a, i, (i + d - 2 + 2 * a->n) % a->n, weight[d]);
}

/* Diffusion, beside a last few unknowns that grow and may feed it. */
static void growing_modes(random_state *random, csr_builder *a)
{
    const int64_t others = a->n - 1 - (a->n > 8 ? random_integer(random, 0, 2) : 0);
    const double growth = random_decades(random, -2.5, 0.5);
    const double decay = random_chance(random, 0.5) ? growth * random_uniform(random, 0.0, 1.0) : 0;
    const double diffusion = random_chance(random, 0.7), feed = random_chance(random, 0.3) * growth;
    for (int64_t i = 0; i < a->n; i++) {
        csr_add(a, i, i, i < others ? -decay : growth * random_uniform(random, 0.5, 1.0));
        if (i >= others)
            csr_add(a, any_index(random, a), i, feed);
        else if (i > 0)
            add_edge(a, i - 1, i, diffusion);
    }
}

/* A few unknowns, or in a small matrix all, exchange with every other at the same rate. */
static void long_rows(random_state *random, csr_builder *a)
{
    const int64_t hubs = a->n <= 200 ? a->n : random_integer(random, 1, 8);
    const double back = random_chance(random, 0.5) ? 1.0 : random_decades(random, -2.0, 2.0);
    for (int64_t hub = 0; hub < hubs; hub++)
        for (int64_t i = hub + 1; i < a->n; i++) {
            add_flow(a, i, hub, 1.0);
            add_flow(a, hub, i, back);
        }
}

/* ---- Vectors ------------------------------------------------------------ */

/* Noise, a constant, a bump or a spike. */
static void set_profile(random_state *random, int64_t n, double size, double *x)
{
    const int64_t shape = random_integer(random, 0, 4), centre = random_integer(random, 0, n - 1);
    for (int64_t i = 0; i < n; i++) {
        const double offset = (double)(i - centre) / (double)n;
        const double shapes[] = {1.0, exp(-50.0 * offset * offset), i == centre};
        x[i] = size * (shape < 3 ? shapes[shape] : random_normal(random));
    }
}

static void any_vectors(random_state *random, phi_case *c)
{
    c->p = random_chance(random, 0.35) ? 0 : (int)random_integer(random, 1, FAMILY_HIGHEST_P);
    const int64_t nonzero = random_integer(random, 0, c->p);
    for (int k = 0; k <= c->p; k++) {
        const bool zero = k != nonzero && random_chance(random, 0.35);
        const double size = zero ? 0.0 : random_decades(random, -2.0, 2.0) / pow(c->t[0], k);
        set_profile(random, c->a.n, size, c->b + k * c->a.n);
    }
}

/* A Laplacian keeps the mean and damps the rest. */
static void hide_constant(random_state *random, phi_case *c)
{
    const double amplitude = random_decades(random, -8.0, -2.0);
    double mean = 0.0;
    for (int64_t i = 0; i < c->a.n; i++)
        mean += c->b[i] / (double)c->a.n;
    for (int64_t i = 0; i < c->a.n; i++)
        c->b[i] = (c->b[i] - mean) + amplitude;
    c->p = 0;
}

static void constant_under_noise(random_state *random, phi_case *c)
{
    vector_randomise(c->a.n, c->b, random_bits(random));
    hide_constant(random, c);
}

/* One eigenvector of the uniform path, so the Krylov space looks invariant at once. */
static void constant_under_one_mode(random_state *random, phi_case *c)
{
    const int64_t mode = random_integer(random, c->a.n / 3, c->a.n - 1);
    for (int64_t i = 0; i < c->a.n; i++)
        c->b[i] = cos(acos(-1.0) * (double)mode * ((double)i + 0.5) / (double)c->a.n);
    hide_constant(random, c);
}

static void noise_under_constant(random_state *random, phi_case *c)
{
    const double amplitude = random_decades(random, -10.0, -2.0);
    for (int64_t i = 0; i < c->a.n; i++)
        c->b[i] = 1.0 + amplitude * random_normal(random);
    c->p = 0;
}

static void faint_at_the_end(random_state *random, phi_case *c)
{
    const double amplitude = random_decades(random, -10.0, -2.0);
    any_vectors(random, c);
    for (int k = 0; k <= c->p; k++)
        for (int64_t i = c->a.n > 3 ? c->a.n - 3 : c->a.n - 1; i < c->a.n; i++)
            c->b[k * c->a.n + i] = amplitude * (c->b[k * c->a.n + i] + c->b[k * c->a.n]);
}

/* The forcing makes (1 - s/t) u a solution, so only a small change to b_0 is left at s = t. */
static void vectors_that_cancel(random_state *random, phi_case *c)
{
    const int64_t n = c->a.n;
    const double left = random_decades(random, -7.0, -1.0);
    double *u = c->b, *b1 = u + n, *b2 = b1 + n;
    c->p = 2;
    set_profile(random, n, 1.0, u);
    csr_multiply(&c->a, u, b2);
    for (int64_t i = 0; i < n; i++) {
        b1[i] = -u[i] / c->t[0] - b2[i];
        b2[i] /= c->t[0];
        u[i] += left * random_uniform(random, 0.0, 1.0);
    }
}

const family families[FAMILIES] = {
    {"graph Laplacian", graph_laplacian, any_vectors, 5000.0, false},
    {"stencil", stencil, any_vectors, 5000.0, false},
    {"skew", skew, any_vectors, 500.0, true},
    {"triangular", triangular, any_vectors, 200.0, false},
    {"advection", advection, any_vectors, 1000.0, false},
    {"wave", wave, any_vectors, 3000.0, true},
    {"Markov", markov, any_vectors, 3000.0, false},
    {"general", general, any_vectors, 100.0, true},
    {"badly scaled rows", scaled_rows, any_vectors, 5000.0, false},
    {"slow mode under noise", graph_laplacian, constant_under_noise, 2000.0, false},
    {"slow mode under one fast mode", uniform_path, constant_under_one_mode, 200.0, false},
    {"cancellation", conservative, vectors_that_cancel, 300.0, false},
    {"faint growing band", growing_band, noise_under_constant, 10000.0, false},
    {"faint growing modes", growing_modes, faint_at_the_end, 3000.0, false},
    {"long rows", long_rows, any_vectors, 1000.0, false}};

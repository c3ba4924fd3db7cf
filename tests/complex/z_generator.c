#include "complex/z_generator.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "accuracy/families.h"
#include "accuracy/generator.h"

/* The oracle's cost grows with the norm of t A times the number of entries. */
#define ORACLE_BUDGET 6e4
#define LARGEST_GROWTH 20.0

/* Half of them lie on an axis, where a Hermitian matrix stays Hermitian or turns skew. */
static phimix_complex draw_direction(random_state *random)
{
    const phimix_complex axes[] = {1, -1, I, -I};
    if (random_chance(random, 0.5))
        return axes[random_integer(random, 0, 3)];
    return cexp(Z(0, random_uniform(random, -3.2, 3.2)));
}

/* A real problem, hard in its own way, with each unknown given a phase and time a direction. */
static z_problem disguise(random_state *random, uint64_t seed)
{
    drawn_problem real = draw_problem((recipe){.family = (int)(seed % FAMILIES)}, seed);
    const csr_matrix *a = &real.c.a;
    const int64_t n = a->n;
    const phimix_complex direction = draw_direction(random);
    const double twist = random_chance(random, 0.3) ? 0.0 : 1.0;
    z_builder builder = z_builder_of(n);
    for (int64_t i = 0; i < n; i++)
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++) {
            const phimix_complex phase = cexp(Z(0, twist * (double)(i - a->column[k])));
            z_add(&builder, i, a->column[k], a->value[k] * phase * conj(direction));
        }
    z_case c = z_case_of(real.c.name, z_build(&builder), real.c.p, 0);
    c.times = real.c.times;
    c.basis_size = real.c.basis_size;
    for (int k = 0; k < c.times; k++)
        c.t[k] = real.c.t[k] * direction;
    for (int64_t i = 0; i < n; i++) {
        phimix_complex phase = cexp(Z(0, 1 + twist * (double)i));
        for (int k = 0; k < c.times; k++)
            c.exact[k * n + i] = phase * real.c.exact[k * n + i];
        for (int k = 0; k <= c.p; k++) {
            c.b[k * n + i] = phase * real.c.b[k * n + i];
            phase *= conj(direction);
        }
    }
    case_free(&real.c);
    return (z_problem){
        .c = c, .rtol = real.rtol, .atol = real.atol, .amplification = real.amplification};
}

/* Long spans are for propagation; in other directions the solution may grow. */
static phimix_complex draw_time(random_state *random, z_class kind, double longest)
{
    const double part = random_decades(random, random_chance(random, 0.15) ? -7.0 : -1.5, 0.0);
    if (kind != GENERAL && random_chance(random, 0.6))
        return Z(0, -part * longest);
    return part * fmin(longest, LARGEST_GROWTH) * draw_direction(random);
}

/* Noise or a wave packet, or nothing in all but the last. */
static void draw_vectors(random_state *random, z_case *c)
{
    const double unit = random_decades(random, -12.0, 12.0);
    for (int k = 0; k <= c->p; k++) {
        phimix_complex *b = c->b + k * c->n;
        z_randomise(c->n, b, random_bits(random));
        if (random_chance(random, 0.4)) {
            const double centre = random_uniform(random, 0.0, 1.0);
            for (int64_t i = 0; i < c->n; i++)
                b[i] = cexp(Z(-100 * pow((double)i / (double)c->n - centre, 2), i));
        }
        const double size = unit * random_decades(random, -2.0, 2.0) / pow(cabs(c->t[0]), k);
        z_scale(c->n, b, k < c->p && random_chance(random, 0.3) ? 0.0 : size);
    }
}

/* How much larger the results are for noise as large as b than for b itself. */
static double response_to_noise(const z_case *c)
{
    const int64_t n = c->n;
    phimix_complex *response = z_filled(n * (c->p + 2), 0), *noise = response + n;
    z_randomise(n * (c->p + 1), noise, 0);
    for (int k = 0; k <= c->p; k++)
        z_scale(n, noise + k * n, z_norm(n, c->b + k * n) / z_norm(n, noise + k * n));
    double largest = 1.0;
    for (int i = 0; i < c->times; i++)
        if (c->t[i] != 0) {
            z_oracle(&c->a, c->t[i], c->p, noise, response);
            largest = fmax(largest, z_norm(n, response) / z_norm(n, c->exact + i * n));
        }
    free(response);
    return largest;
}

static z_case draw_case(random_state *random, z_class kind)
{
    const int64_t n = random_chance(random, 0.3) ? random_integer(random, 1, 128)
                                                 : random_integer(random, 129, 500);
    const int64_t shortcuts = random_chance(random, 0.5) ? 0 : random_integer(random, 1, 2 * n);
    const int p = random_chance(random, 0.4) ? 0 : (int)random_integer(random, 1, 4);
    z_case c = z_case_of("", z_random_matrix(random, kind, n, shortcuts), p, 0);
    if (kind != ABSORBING && random_chance(random, 0.2))
        matrix_scale(&c.a.im, 0.0);
    const phimix_complex turn = random_chance(random, 0.6) ? 1 : draw_direction(random);
    const phimix_complex unit = turn * random_decades(random, -9.0, 9.0);
    z_matrix_scale(&c.a, 1 / unit);

    const double longest = fmin(n < 9 ? 100.0 : 500.0, ORACLE_BUDGET / (double)(n + shortcuts));
    c.times = random_chance(random, 0.65) ? 1 : (int)random_integer(random, 2, 4);
    for (int i = 0; i < c.times; i++) {
        c.t[i] = unit * draw_time(random, kind, longest);
        if (i > 0 && random_chance(random, 0.4))
            c.t[i] = c.t[0] * (double)random_integer(random, 0, 3) / 3.0;
    }
    if (random_chance(random, 0.3))
        c.basis_size = p + (int)random_integer(random, 8, 40);
    draw_vectors(random, &c);
    z_ask_oracle(&c);
    snprintf(c.name, sizeof c.name,
             "%s, n %lld, p %d, %d times, t %.3g%+.3gi in its unit, basis %d", z_class_name(kind),
             (long long)n, p, c.times, creal(c.t[0] / unit), cimag(c.t[0] / unit), c.basis_size);
    return c;
}

z_problem z_draw_problem(uint64_t seed)
{
    random_state random = {seed};
    const z_class kind = (z_class)(seed % (Z_CLASSES + 1));
    z_problem problem = {0};
    if (kind == Z_CLASSES) {
        problem = disguise(&random, seed / (Z_CLASSES + 1));
    } else {
        problem.c = draw_case(&random, kind);
        problem.amplification = response_to_noise(&problem.c);
        problem.rtol = fmax(random_decades(&random, -12.0, -2.0), 2e-13 * problem.amplification);
    }
    const z_form end = z_forms_end(&problem.c.a);
    if (random_chance(&random, 0.5))
        problem.form = (z_form)random_integer(&random, 0, end - 1);
    else
        problem.form = end == Z_FORMS ? REAL_STORED : Z_STORED;
    return problem;
}

#include "accuracy/generator.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "accuracy/families.h"
#include "support/oracle.h"

/* The oracle's cost grows with the norm of t A times the number of entries. */
#define ORACLE_BUDGET 6e5
#define WORST_ROUNDING 1e-3
#define ROWS_FOR_LOW_PRECISION 32768

/* In which the library sees the unknowns. The oracle works without them. */
typedef struct {
    double *unit;
    bool vectors_given_in_them;
} units;

static double norm_in(const units *u, int64_t n, const double *x)
{
    long double squares = 0.0L;
    for (int64_t i = 0; i < n; i++)
        squares += ((long double)u->unit[i] * x[i]) * ((long double)u->unit[i] * x[i]);
    return (double)sqrtl(squares);
}

static int64_t draw_size(random_state *random)
{
    const double lot = random_uniform(random, 0.0, 1.0);
    if (lot < 0.12)
        return random_integer(random, 1, 8);
    if (lot < 0.4)
        return random_integer(random, 9, 128);
    return lot < 0.96 ? random_integer(random, 129, 500) : random_integer(random, 1000, 4000);
}

/* t[0] is the main time. Other times lie around it, and go far backwards only if that is safe. */
static void draw_times(random_state *random, const family *kind, double norm_of_ta, phi_case *c)
{
    const double backwards = kind->reversible ? 1.0 : fmin(1.0, 2.0 / norm_of_ta);
    c->times = random_chance(random, 0.65) ? 1 : (int)random_integer(random, 2, 4);
    for (int i = 1; i < c->times; i++) {
        const double lot = random_uniform(random, 0.0, 1.0),
                     part = random_uniform(random, 0.0, 1.3);
        if (lot < 0.1)
            c->t[i] = lot < 0.05 ? 0.0 : c->t[i - 1];
        else if (lot < 0.2)
            c->t[i] = c->t[0] * random_decades(random, -8.0, -1.0);
        else
            c->t[i] = c->t[0] * part * (lot < 0.4 ? -backwards : 1.0);
    }
}

/* What noise as large as the solution at t/2 has become at t. In a non-normal problem that can be
 * far more than is left of noise from the start. */
static double late_response(const phi_case *c, const units *u, double t, double *work)
{
    const int64_t n = c->a.n;
    oracle_phiv(&c->a, t / 2.0, c->p, c->b, work);
    const double midway = vector_norm(n, work);
    vector_randomise(n, work, 0);
    vector_scale(n, work, midway / vector_norm(n, work));
    oracle_phiv(&c->a, t / 2.0, 0, work, work);
    return norm_in(u, n, work);
}

/* How much larger the results are for noise as large as b than for b itself, which is about what
 * happens to rounding errors. Infinite if a result comes near the ends of double's range. */
static double find_amplification(random_state *random, const phi_case *c, const units *u)
{
    const int64_t n = c->a.n;
    double *noise = vector_filled(n * (c->p + 2), 0.0), *response = noise + n * (c->p + 1);
    for (int k = 0; k <= c->p; k++) {
        vector_randomise(n, noise + k * n, random_bits(random));
        vector_scale(n, noise + k * n,
                     vector_norm(n, c->b + k * n) / vector_norm(n, noise + k * n));
    }
    double amplification = 1.0;
    for (int i = 0; i < c->times; i++) {
        if (c->t[i] == 0.0)
            continue;
        const double size = norm_in(u, n, c->exact + i * n);
        const double late = late_response(c, u, c->t[i], response);
        oracle_phiv(&c->a, c->t[i], c->p, noise, response);
        const double worst = fmax(late, norm_in(u, n, response));
        const bool in_range = size > 1e-250 && size < 1e250;
        amplification = in_range ? fmax(amplification, worst / size) : INFINITY;
    }
    free(noise);
    return amplification;
}

/* Draws times and vectors, and shortens the span until double arithmetic can resolve the results.
 */
static double draw_data(random_state *random, const family *kind, double time_unit, units *u,
                        drawn_problem *problem)
{
    phi_case *c = &problem->c;
    const double largest =
        fmin(kind->largest_norm, ORACLE_BUDGET / (double)(c->a.row_start[c->a.n] + 1));
    const double decades = random_chance(random, 0.15) ? 7.0 : 2.0;
    double norm_of_ta = largest * random_decades(random, -decades, 0.0);
    for (;;) {
        c->t[0] = norm_of_ta * time_unit;
        draw_times(random, kind, norm_of_ta, c);
        kind->set_vectors(random, c);
        const double range = random_chance(random, 0.1) ? 100.0 : 12.0;
        vector_scale(c->a.n * (c->p + 1), c->b, random_decades(random, -range, range));
        for (int64_t i = 0; u->vectors_given_in_them && i < c->a.n * (c->p + 1); i++)
            c->b[i] /= u->unit[i % c->a.n];
        case_ask_oracle(c);
        problem->amplification = find_amplification(random, c, u);
        c->rounding = fmax(1e-13, 1.3 * norm_of_ta * 0x1p-53) * problem->amplification;
        if (c->rounding <= WORST_ROUNDING)
            return norm_of_ta;
        norm_of_ta /= 3.0;
        u->vectors_given_in_them = false;
    }
}

static void draw_options(random_state *random, drawn_problem *problem)
{
    phi_case *c = &problem->c;
    problem->rtol = random_decades(random, -12.0, -2.0);
    if (problem->rtol < c->rounding)
        problem->rtol = random_decades(random, log10(c->rounding), -2.0);
    if (random_chance(random, 0.15))
        problem->atol = vector_norm(c->a.n, c->exact) * random_decades(random, -12.0, -2.0);
    if (random_chance(random, 0.3))
        c->basis_size = c->p + (int)random_integer(random, 8, 40);
    problem->matrix_free = random_chance(random, 0.4);
    problem->single_callback = problem->matrix_free && random_chance(random, 0.4);
    problem->reuse_solver = random_chance(random, 0.5);
}

/* A unit for each unknown, or for each of a few species in turn, or for each of a few parts. */
static units draw_units(random_state *random, int64_t n)
{
    const units u = {vector_filled(n, 1.0), random_chance(random, 0.3)};
    const double decades = random_uniform(random, 0.5, 12.0);
    const int64_t pattern = random_integer(random, 0, 2), few = random_integer(random, 2, 5);
    for (int64_t i = 0; i < n; i++) {
        const int64_t like = pattern == 0 ? i : pattern == 1 ? i % few : i - i % (n / few + 1);
        u.unit[i] = like < i ? u.unit[like] : random_decades(random, -decades, decades);
    }
    return u;
}

static void rescale(phi_case *c, const double *unit)
{
    const int64_t n = c->a.n;
    for (int64_t i = 0; i < n; i++) {
        for (int64_t e = c->a.row_start[i]; e < c->a.row_start[i + 1]; e++)
            c->a.value[e] *= unit[i] / unit[c->a.column[e]];
        for (int k = 0; k <= c->p; k++)
            c->b[k * n + i] *= unit[i];
        for (int k = 0; k < c->times; k++)
            c->exact[k * n + i] *= unit[i];
    }
}

recipe recipe_of_seed(uint64_t seed)
{
    const uint64_t round = seed / FAMILIES;
    return (recipe){(int)(seed % FAMILIES), round % 3 == 1, round % 20 == 2};
}

drawn_problem draw_problem(recipe how, uint64_t seed)
{
    random_state random = {seed};
    const family *kind = families + how.family;
    csr_builder builder = {.n = draw_size(&random)};
    kind->add_entries(&random, &builder);
    drawn_problem problem = {.c = case_of("", csr_build(&builder), FAMILY_HIGHEST_P, 0.0)};
    phi_case *c = &problem.c;

    const double sign = random_chance(&random, 0.25) ? -1.0 : 1.0;
    const double time_unit = sign * random_decades(&random, -9.0, 9.0), norm = matrix_norm(&c->a);
    if (norm > 0.0)
        matrix_scale(&c->a, 1.0 / (norm * time_unit));
    units u =
        how.rescaled ? draw_units(&random, c->a.n) : (units){vector_filled(c->a.n, 1.0), false};
    const double norm_of_ta = draw_data(&random, kind, time_unit, &u, &problem);
    rescale(c, u.unit);
    free(u.unit);
    if (how.repeated)
        case_repeat(c, ROWS_FOR_LOW_PRECISION * c->a.n / (c->a.n + c->a.row_start[c->a.n] / 8),
                    random_chance(&random, 0.5));
    draw_options(&random, &problem);
    if (how.rescaled) /* only a stored matrix can be balanced */
        problem.matrix_free = problem.single_callback = false;

    snprintf(c->name, sizeof c->name,
             "%s%s, n %lld, p %d, %d times, t %.3g, |tA| %.3g, amplification %.2g, "
             "rtol %.2g, atol %.2g, basis %d",
             kind->name, how.rescaled ? ", rescaled" : "", (long long)c->a.n, c->p, c->times,
             c->t[0], norm_of_ta, problem.amplification, problem.rtol, problem.atol, c->basis_size);
    return problem;
}

static double row_sum(const csr_matrix *a, int64_t i)
{
    double sum = 0;
    for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
        sum += fabs(a->value[e]);
    return sum;
}

csr_matrix with_a_faint_change(const csr_matrix *a, uint64_t seed)
{
    random_state random = {~seed};
    const int64_t row = random_integer(&random, 0, a->n - 1),
                  column = random_integer(&random, 0, a->n - 1);
    csr_triplet change = {row, column, row_sum(a, row) * random_decades(&random, -25, -9)};
    csr_builder builder = {.n = a->n};
    int64_t faint = 0;
    for (int64_t i = 0; i < a->n; i++) {
        const double sum = row_sum(a, i);
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++) {
            const double value = a->value[e];
            csr_add(&builder, i, a->column[e], value);
            if (fabs(value) < 1e-9 * sum && fabs(value) > 1e-25 * sum &&
                random_integer(&random, 0, faint++) == 0)
                change = (csr_triplet){i, a->column[e], seed % 2 ? value : -value};
        }
    }
    csr_add(&builder, row, column, 0);
    csr_add(&builder, change.row, change.column, change.value);
    return csr_build(&builder);
}

uint64_t seed_setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text && *text ? strtoull(text, NULL, 10) : otherwise;
}

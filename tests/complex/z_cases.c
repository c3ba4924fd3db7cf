#include "complex/z_cases.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/allocate.h"
#include "support/oracle.h"

z_builder z_builder_of(int64_t n)
{
    return (z_builder){{.n = n}, {.n = n}};
}

void z_add(z_builder *a, int64_t row, int64_t column, phimix_complex value)
{
    csr_add(&a->re, row, column, creal(value));
    csr_add(&a->im, row, column, cimag(value));
}

void z_add_pair(z_builder *a, int64_t row, int64_t column, phimix_complex value)
{
    if (row == column) {
        z_add(a, row, row, 2 * creal(value));
        return;
    }
    z_add(a, row, column, value);
    z_add(a, column, row, conj(value));
}

z_matrix z_build(z_builder *a)
{
    return (z_matrix){csr_build(&a->re), csr_build(&a->im)};
}

z_matrix z_multiple_of(csr_matrix a, phimix_complex factor)
{
    z_builder builder = z_builder_of(a.n);
    for (int64_t i = 0; i < a.n; i++)
        for (int64_t k = a.row_start[i]; k < a.row_start[i + 1]; k++)
            z_add(&builder, i, a.column[k], factor * a.value[k]);
    csr_free(&a);
    return z_build(&builder);
}

phimix_complex z_entry(const z_matrix *a, int64_t k)
{
    return Z(a->re.value[k], a->im.value[k]);
}

void z_set_entry(z_matrix *a, int64_t k, phimix_complex value)
{
    a->re.value[k] = creal(value);
    a->im.value[k] = cimag(value);
}

void z_matrix_scale(z_matrix *a, phimix_complex factor)
{
    for (int64_t k = 0; k < a->re.row_start[a->re.n]; k++)
        z_set_entry(a, k, factor * z_entry(a, k));
}

void z_matrix_free(z_matrix *a)
{
    csr_free(&a->re);
    csr_free(&a->im);
}

int z_apply(const phimix_complex *x, phimix_complex *y, void *matrix)
{
    const z_matrix *a = matrix;
    for (int64_t i = 0; i < a->re.n; i++) {
        phimix_complex sum = 0;
        for (int64_t k = a->re.row_start[i]; k < a->re.row_start[i + 1]; k++)
            sum += z_entry(a, k) * x[a->re.column[k]];
        y[i] = sum;
    }
    return 0;
}

int z_apply_single(const phimix_complex_single *x, phimix_complex_single *y, void *matrix)
{
    const z_matrix *a = matrix;
    for (int64_t i = 0; i < a->re.n; i++) {
        y[i] = 0;
        for (int64_t k = a->re.row_start[i]; k < a->re.row_start[i + 1]; k++)
            y[i] += (phimix_complex_single)z_entry(a, k) * x[a->re.column[k]];
    }
    return 0;
}

const char *z_class_name(z_class kind)
{
    return kind == HERMITIAN ? "Hermitian" : kind == ABSORBING ? "absorbing" : "general";
}

static phimix_complex random_coupling(random_state *random, double largest)
{
    const double size = largest * random_uniform(random, 0.3, 1.0);
    return size * cexp(Z(0, random_uniform(random, -3.2, 3.2)));
}

z_matrix z_random_matrix(random_state *random, z_class kind, int64_t n, int64_t shortcuts)
{
    const double size = 1.0 / (3.0 + 2.0 * (double)shortcuts / (double)n);
    z_builder a = z_builder_of(n);
    for (int64_t k = 0; k < n + shortcuts; k++) {
        const int64_t i = k < n ? k : random_integer(random, 0, n - 1);
        const int64_t j = k < n ? (k + 1) % n : random_integer(random, 0, n - 1);
        z_add_pair(&a, i, j, random_coupling(random, size));
        if (kind == GENERAL)
            z_add(&a, i, j, random_coupling(random, size));
    }
    for (int64_t i = 0; i < n; i++) {
        const double depth = fmax(0.0, 3.0 * (double)(i + 1) / (double)n - 2.0);
        const double loss = kind == HERMITIAN ? 0.0 : size * depth * depth;
        z_add(&a, i, i, Z(random_uniform(random, -size, size), -loss));
    }
    return z_build(&a);
}

z_case z_case_of(const char *name, z_matrix a, int p, phimix_complex t)
{
    z_case c = {.a = a, .n = a.re.n, .p = p, .times = 1, .t = {t}};
    snprintf(c.name, sizeof c.name, "%s", name);
    c.b = z_filled(c.n * (p + 1), 1);
    c.exact = z_filled(c.n * CASE_MOST_TIMES, 0);
    return c;
}

z_case z_random_case(z_class kind, int64_t n, int p, phimix_complex t)
{
    random_state random = {(uint64_t)n};
    z_case c = z_case_of(z_class_name(kind), z_random_matrix(&random, kind, n, n / 8), p, t);
    z_randomise(n * (p + 1), c.b, 1);
    for (int k = 1; k <= p; k++)
        z_scale(n, c.b + k * n, pow(cabs(t), -k));
    z_ask_oracle(&c);
    return c;
}

/* t A as it acts on vectors whose real and imaginary parts alternate. */
static csr_matrix real_form(const z_matrix *a, phimix_complex t)
{
    csr_builder builder = {.n = 2 * a->re.n};
    for (int64_t i = 0; i < a->re.n; i++)
        for (int64_t k = a->re.row_start[i]; k < a->re.row_start[i + 1]; k++) {
            const phimix_complex value = t * z_entry(a, k);
            const double block[] = {creal(value), -cimag(value), cimag(value), creal(value)};
            for (int e = 0; e < 4; e++)
                if (block[e] != 0.0)
                    csr_add(&builder, 2 * i + e / 2, 2 * a->re.column[k] + e % 2, block[e]);
        }
    return csr_build(&builder);
}

void z_oracle(const z_matrix *a, phimix_complex t, int p, const phimix_complex *b,
              phimix_complex *w)
{
    const int64_t n = a->re.n;
    phimix_complex *folded = z_filled(n * (p + 1), 0), power = 1;
    for (int k = 0; k <= p; k++) {
        for (int64_t i = k * n; i < (k + 1) * n; i++)
            folded[i] = power * b[i];
        power *= t;
    }
    csr_matrix ta = real_form(a, t);
    oracle_phiv(&ta, 1.0, p, (const double *)folded, (double *)w);
    csr_free(&ta);
    free(folded);
}

void z_ask_oracle(z_case *c)
{
    for (int i = 0; i < c->times; i++)
        z_oracle(&c->a, c->t[i], c->p, c->b, c->exact + i * c->n);
}

void z_case_free(z_case *c)
{
    z_matrix_free(&c->a);
    free(c->b);
    free(c->exact);
}

phimix_complex *z_filled(int64_t n, phimix_complex value)
{
    phimix_complex *x = allocate_zeroed(n, sizeof *x);
    for (int64_t i = 0; i < n; i++)
        x[i] = value;
    return x;
}

void z_randomise(int64_t n, phimix_complex *x, uint64_t seed)
{
    vector_randomise(2 * n, (double *)x, seed);
}

void z_scale(int64_t n, phimix_complex *x, phimix_complex factor)
{
    for (int64_t i = 0; i < n; i++)
        x[i] *= factor;
}

double z_norm(int64_t n, const phimix_complex *x)
{
    return vector_norm(2 * n, (const double *)x);
}

double z_error(int64_t n, const phimix_complex *w, const phimix_complex *exact)
{
    return relative_error(2 * n, (const double *)w, (const double *)exact);
}

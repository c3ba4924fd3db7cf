#include "accuracy/cases.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/allocate.h"
#include "support/oracle.h"
#include "support/random.h"

phi_case case_of(const char *name, csr_matrix a, int p, double t)
{
    phi_case c = {.a = a, .p = p, .times = 1, .t = {t}};
    snprintf(c.name, sizeof c.name, "%s", name);
    c.b = vector_filled(a.n * (p + 1), 1.0);
    c.exact = allocate_zeroed(a.n * CASE_MOST_TIMES, sizeof *c.exact);
    return c;
}

phi_case case_of_transport(int64_t n, int p, double norm_of_ta)
{
    random_state random = {(uint64_t)n};
    csr_builder builder = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        const int64_t next = (i + 1) % n;
        const double back = random_uniform(&random, 0.5, 1.0), forth = 1.1 * back;
        csr_add(&builder, i, i, -forth);
        csr_add(&builder, next, i, forth);
        csr_add(&builder, next, next, -back);
        csr_add(&builder, i, next, back);
    }
    phi_case c = case_of("transport", csr_build(&builder), p, 1.0);
    matrix_scale(&c.a, norm_of_ta / matrix_norm(&c.a));
    vector_randomise(n * (p + 1), c.b, 1);
    case_ask_oracle(&c);
    return c;
}

void case_ask_oracle(phi_case *c)
{
    for (int i = 0; i < c->times; i++)
        oracle_phiv(&c->a, c->t[i], c->p, c->b, c->exact + i * c->a.n);
}

void case_repeat(phi_case *c, int64_t rows, bool interleaved)
{
    const int64_t n = c->a.n, copies = rows / n + 1, total = n * copies;
    const int64_t by_row = interleaved ? copies : 1, by_copy = interleaved ? 1 : n;
    csr_builder builder = {.n = total};
    for (int64_t m = 0; m < copies; m++)
        for (int64_t i = 0; i < n; i++)
            for (int64_t e = c->a.row_start[i]; e < c->a.row_start[i + 1]; e++)
                csr_add(&builder, i * by_row + m * by_copy, c->a.column[e] * by_row + m * by_copy,
                        c->a.value[e]);
    phi_case large = *c;
    large.a = csr_build(&builder);
    large.b = vector_filled(total * (c->p + 1), 0);
    large.exact = vector_filled(total * CASE_MOST_TIMES, 0);
    for (int64_t m = 0; m < copies; m++) {
        const double scale = 1 + (double)m / (double)copies;
        for (int64_t i = 0; i < n; i++) {
            for (int k = 0; k <= c->p; k++)
                large.b[k * total + i * by_row + m * by_copy] = scale * c->b[k * n + i];
            for (int k = 0; k < c->times; k++)
                large.exact[k * total + i * by_row + m * by_copy] = scale * c->exact[k * n + i];
        }
    }
    case_free(c);
    *c = large;
}

void case_free(phi_case *c)
{
    csr_free(&c->a);
    free(c->b);
    free(c->exact);
}

csr_matrix diagonal_matrix(int64_t n, double first, double step)
{
    csr_builder builder = {.n = n};
    for (int64_t i = 0; i < n; i++)
        csr_add(&builder, i, i, first + (double)i * step);
    return csr_build(&builder);
}

csr_matrix tridiagonal_matrix(int64_t n, double below, double centre, double above, bool periodic)
{
    csr_builder builder = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        csr_add(&builder, i, i, centre);
        if (periodic || i + 1 < n) {
            csr_add(&builder, i, (i + 1) % n, above);
            csr_add(&builder, (i + 1) % n, i, below);
        }
    }
    return csr_build(&builder);
}

csr_matrix matrix_from_rows(int64_t n, const double *rows)
{
    csr_builder builder = {.n = n};
    for (int64_t k = 0; k < n * n; k++)
        if (rows[k] != 0.0)
            csr_add(&builder, k / n, k % n, rows[k]);
    return csr_build(&builder);
}

double matrix_norm(const csr_matrix *a)
{
    double *sums = vector_filled(2 * a->n, 0.0), norm = 0.0;
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++) {
            sums[i] += fabs(a->value[k]);
            sums[a->n + a->column[k]] += fabs(a->value[k]);
        }
    for (int64_t i = 0; i < 2 * a->n; i++)
        norm = fmax(norm, sums[i]);
    free(sums);
    return norm;
}

void matrix_scale(csr_matrix *a, double factor)
{
    vector_scale(a->row_start[a->n], a->value, factor);
}

double *vector_filled(int64_t n, double value)
{
    double *x = allocate_zeroed(n, sizeof *x);
    for (int64_t i = 0; i < n; i++)
        x[i] = value;
    return x;
}

void vector_randomise(int64_t n, double *x, uint64_t seed)
{
    random_state random = {seed};
    for (int64_t i = 0; i < n; i++)
        x[i] = random_normal(&random);
}

void vector_scale(int64_t n, double *x, double factor)
{
    for (int64_t i = 0; i < n; i++)
        x[i] *= factor;
}

double vector_norm(int64_t n, const double *x)
{
    long double norm = 0.0L;
    for (int64_t i = 0; i < n; i++)
        norm = hypotl(norm, x[i]);
    return (double)norm;
}

bool vector_is_all(int64_t n, const double *x, double value)
{
    for (int64_t i = 0; i < n; i++)
        if (x[i] != value)
            return false;
    return true;
}

bool vectors_equal(int64_t n, const double *x, const double *y)
{
    for (int64_t i = 0; i < n; i++)
        if (x[i] != y[i])
            return false;
    return true;
}

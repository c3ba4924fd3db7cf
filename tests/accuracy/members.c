#include "accuracy/members.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "support/random.h"

members members_like(csr_matrix a, int64_t count, double t)
{
    const int64_t entries = a.row_start[a.n];
    members m = {a,
                 count,
                 entries,
                 t,
                 allocate_zeroed(count * entries, sizeof *m.value),
                 allocate_zeroed(count * a.n, sizeof *m.v)};
    random_state random = {1};
    for (int64_t k = 0; k < count; k++)
        memcpy(m.value + k * entries, a.value, (size_t)entries * sizeof *a.value);
    for (int64_t i = 0; i < count * a.n; i++)
        m.v[i] = random_uniform(&random, 0, 1);
    return m;
}

void members_free(members *m)
{
    csr_free(&m->a);
    free(m->value);
    free(m->v);
}

csr_matrix member_matrix(const members *m, int64_t k)
{
    return (csr_matrix){m->a.n, m->a.row_start, m->a.column, m->value + k * m->entries};
}

/* Each entry off the diagonal is a flow, which its column's diagonal entry loses. */
static void conserve(const csr_matrix *a)
{
    double *const loss = allocate_zeroed(a->n, sizeof *loss);
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            loss[a->column[e]] += a->column[e] == i ? 0 : a->value[e];
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            a->value[e] = a->column[e] == i ? -loss[i] : a->value[e];
    free(loss);
}

static members random_flows(csr_builder *pattern, int64_t count, double lowest, double highest)
{
    const members m = members_like(csr_build(pattern), count, 1);
    random_state random = {2};
    for (int64_t k = 0; k < count; k++) {
        const csr_matrix a = member_matrix(&m, k);
        for (int64_t e = 0; e < m.entries; e++)
            a.value[e] = pow(10, random_uniform(&random, lowest, highest));
        conserve(&a);
    }
    return m;
}

members decay_chains(int64_t n, int64_t count, double decades)
{
    csr_builder pattern = {.n = n};
    for (int64_t i = 0; i + 1 < n; i++) {
        csr_add(&pattern, i, i, 0);
        csr_add(&pattern, i + 1, i, 0);
    }
    return random_flows(&pattern, count, -2, decades);
}

members markov_chains(int64_t n, int links, int64_t count, double decades)
{
    csr_builder pattern = {.n = n};
    random_state random = {3};
    for (int64_t i = 0; i < n; i++) {
        csr_add(&pattern, i, i, 0);
        csr_add(&pattern, (i + 1) % n, i, 0);
        for (int link = 0; link < links; link++)
            csr_add(&pattern, random_integer(&random, 0, n - 1), i, 0);
    }
    const members m = random_flows(&pattern, count, -1, decades);
    for (int64_t k = 0; k < count; k++)
        for (int64_t i = 0; i < n; i++)
            m.v[k * n + i] = i == k % n;
    return m;
}

members diffusion_grids(int64_t side, int64_t count, double norm)
{
    csr_builder pattern = {.n = side * side};
    for (int64_t i = 0; i < side * side; i++) {
        csr_add(&pattern, i, i, 0);
        const int64_t next[] = {i % side + 1 < side ? i + 1 : i,
                                i + side < side * side ? i + side : i};
        for (int d = 0; d < 2; d++) {
            csr_add(&pattern, i, next[d], 0);
            csr_add(&pattern, next[d], i, 0);
        }
    }
    const members m = members_like(csr_build(&pattern), count, norm / 8);
    for (int64_t k = 0; k < count; k++) {
        const csr_matrix a = member_matrix(&m, k);
        for (int64_t i = 0; i < a.n; i++)
            for (int64_t e = a.row_start[i]; e < a.row_start[i + 1]; e++)
                a.value[e] = 1 + 0.5 * sin((double)(k + i + a.column[e]));
        conserve(&a);
    }
    return m;
}

bool read_numbers(const char *name, int64_t count, double *x)
{
    char path[4096], word[64];
    snprintf(path, sizeof path, "%s/%s", getenv("PHIMIX_DATA"), name);
    FILE *const file = fopen(path, "r");
    for (; file && count > 0 && fscanf(file, "%63s", word) == 1; count--)
        *x++ = strtod(word, NULL);
    return file && fclose(file) == 0 && count == 0;
}

/* The data do not tell reactions from decays. So the flux scales all that happens to the nuclides
 * that are slow enough for it to matter. */
static void scale_flux(const csr_matrix *a, double flux)
{
    const double fastest_reaction = 1e-3;
    bool *const is_fast = allocate_zeroed(a->n, sizeof *is_fast);
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            is_fast[i] |= a->column[e] == i && -a->value[e] > fastest_reaction;
    for (int64_t e = 0; e < a->row_start[a->n]; e++)
        a->value[e] *= is_fast[a->column[e]] ? 1 : flux;
    free(is_fast);
}

bool fuel_regions(int64_t count, members *m, double **first_result)
{
    csr_matrix a;
    if (!csr_read_data("burnup", &a))
        return false;
    const int64_t n = a.n;
    *m = members_like(a, count, 30 * 86400);
    double *const spent = allocate_zeroed(2 * n, sizeof *spent);
    if (!read_numbers("burnup_v.txt", n, m->v) || !read_numbers("burnup_w.txt", 2 * n, spent)) {
        members_free(m);
        free(spent);
        return false;
    }
    for (int64_t i = 0; i < n; i++)
        spent[i] = spent[2 * i + 1];
    random_state random = {4};
    for (int64_t k = 1; k < count; k++) {
        const csr_matrix own = member_matrix(m, k);
        scale_flux(&own, random_uniform(&random, 0.2, 2));
        const double share = k % 2 ? random_uniform(&random, 0, 1) : 0;
        for (int64_t i = 0; i < n; i++)
            m->v[k * n + i] =
                random_uniform(&random, 0.5, 1.5) * ((1 - share) * m->v[i] + share * spent[i]);
    }
    *first_result = spent;
    return true;
}

enum {
    NODES = 20, /* in the upper half-plane */
    CONTOUR_STEPS = 16
};

/* The factors of z I - h A by rows, in the given order. The pivots stand as their reciprocals. */
typedef struct {
    int64_t *start, *pivot, *column;
    long double complex *value;
} factors;

static factors factorise(const csr_matrix *a, long double h, long double complex z)
{
    const int64_t n = a->n;
    factors f = {allocate_zeroed(n + 1, sizeof *f.start), allocate_zeroed(n, sizeof *f.pivot), NULL,
                 NULL};
    long double complex *const row = allocate_zeroed(n, sizeof *row);
    bool *const is_entry = allocate_zeroed(n, sizeof *is_entry);
    for (int64_t i = 0, end = 0, room = 0; i < n; f.start[++i] = end) {
        if (end + n > room) {
            room = 2 * (end + n);
            f.column = allocate_again(f.column, room, sizeof *f.column);
            f.value = allocate_again(f.value, room, sizeof *f.value);
        }
        row[i] = z;
        is_entry[i] = true;
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++) {
            row[a->column[e]] -= h * a->value[e];
            is_entry[a->column[e]] = true;
        }
        for (int64_t j = 0; j < n; j++) {
            if (!is_entry[j])
                continue;
            f.pivot[i] = j == i ? end : f.pivot[i];
            f.column[end] = j;
            f.value[end] = j < i ? row[j] * f.value[f.pivot[j]] : j == i ? 1 / row[j] : row[j];
            for (int64_t e = f.pivot[j] + 1; j < i && e < f.start[j + 1]; e++) {
                row[f.column[e]] -= f.value[end] * f.value[e];
                is_entry[f.column[e]] = true;
            }
            row[j] = is_entry[j] = 0;
            end++;
        }
    }
    free(row);
    free(is_entry);
    return f;
}

static void solve(const factors *f, int64_t n, long double complex *x)
{
    for (int64_t i = 0; i < n; i++)
        for (int64_t e = f->start[i]; e < f->pivot[i]; e++)
            x[i] -= f->value[e] * x[f->column[e]];
    for (int64_t i = n - 1; i >= 0; i--) {
        for (int64_t e = f->pivot[i] + 1; e < f->start[i + 1]; e++)
            x[i] -= f->value[e] * x[f->column[e]];
        x[i] *= f->value[f->pivot[i]];
    }
}

/* The parabola is that of Weideman and Trefethen, whose error falls as 2.85^(-2 NODES). */
void oracle_by_contour(const csr_matrix *a, double t, const double *v, double *w)
{
    const int64_t n = a->n;
    const long double pi = acosl(-1), spacing = 3.0L / NODES, apex = pi * NODES / 12;
    factors f[NODES];
    long double complex weight[NODES];
    for (int k = 0; k < NODES; k++) {
        const long double complex root = 1 + I * (k + 0.5L) * spacing, z = apex * root * root;
        f[k] = factorise(a, (long double)t / CONTOUR_STEPS, z);
        weight[k] = 2 * apex * spacing / pi * root * cexpl(z);
    }
    long double *const u = allocate_zeroed(2 * n, sizeof *u), *const sum = u + n;
    long double complex *const x = allocate_zeroed(n, sizeof *x);
    for (int64_t i = 0; i < n; i++)
        sum[i] = v[i];
    for (int step = 0; step < CONTOUR_STEPS; step++) {
        memcpy(u, sum, (size_t)n * sizeof *u);
        for (int k = 0; k < NODES; k++) {
            for (int64_t i = 0; i < n; i++)
                x[i] = u[i];
            solve(f + k, n, x);
            for (int64_t i = 0; i < n; i++)
                sum[i] = (k > 0 ? sum[i] : 0) + creall(weight[k] * x[i]);
        }
    }
    for (int64_t i = 0; i < n; i++)
        w[i] = (double)sum[i];
    for (int k = 0; k < NODES; k++) {
        free(f[k].start);
        free(f[k].pivot);
        free(f[k].column);
        free(f[k].value);
    }
    free(u);
    free(x);
}

double entrywise_excess(int64_t n, const double *w, const double *exact, double rtol, double atol)
{
    double worst = 0;
    for (int64_t i = 0; i < n && !isnan(worst); i++) {
        const double gap = fabs(w[i] - exact[i]);
        const double excess = gap == 0 ? 0 : gap / (rtol * fabs(exact[i]) + atol);
        worst = excess <= worst ? worst : excess;
    }
    return worst;
}

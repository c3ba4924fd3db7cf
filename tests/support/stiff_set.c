#include "support/stiff_set.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "support/random.h"

static void find_pattern(stiff_problem *p)
{
    const int n = p->is->n;
    random_state random = {1};
    csr_builder builder = {.n = n};
    for (int j = 0; j < n; j++)
        p->u_z[j] = random_uniform(&random, 0.01, 0.02);
    for (int j = 0; j < n; j++) {
        p->u_z[j] += 1e-3 * I;
        p->is->f_z(p->is->t_end / 5, p->u_z, p->f_z);
        p->u_z[j] = creal(p->u_z[j]);
        for (int i = 0; i < n; i++)
            if (i == j || cimag(p->f_z[i]) != 0)
                csr_add(&builder, i, j, 0);
    }
    p->pattern = csr_build(&builder);
}

/* Each colour takes every column that meets no row which it has already. */
static void colour_columns(stiff_problem *p)
{
    const csr_matrix *const a = &p->pattern;
    csr_builder builder = {.n = a->n};
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
            csr_add(&builder, a->column[e], i, 0);
    csr_matrix columns = csr_build(&builder);
    int *const taken_by = allocate_zeroed(a->n, sizeof *taken_by);
    for (int64_t left = a->n; left > 0;) {
        p->colours++;
        for (int64_t j = 0; j < a->n; j++) {
            bool fits = p->colour[j] == 0;
            for (int64_t e = columns.row_start[j]; fits && e < columns.row_start[j + 1]; e++)
                fits = taken_by[columns.column[e]] != p->colours;
            for (int64_t e = columns.row_start[j]; fits && e < columns.row_start[j + 1]; e++)
                taken_by[columns.column[e]] = p->colour[j] = p->colours;
            left -= fits;
        }
    }
    free(taken_by);
    csr_free(&columns);
}

bool stiff_make(const char *name, stiff_problem *out)
{
    const stiff_definition *is = stiff_set;
    while (is->name && strcmp(is->name, name) != 0)
        is++;
    if (!is->name)
        return false;
    *out = (stiff_problem){.is = is,
                           .colour = allocate_zeroed(is->n, sizeof(int)),
                           .u_z = allocate_zeroed(is->n, sizeof(double complex)),
                           .f_z = allocate_zeroed(is->n, sizeof(double complex))};
    double *const u = allocate_zeroed(is->n, sizeof *u);
    stiff_start(out, u);
    free(u);
    stiff_next_stop(out, 0);
    find_pattern(out);
    colour_columns(out);
    return true;
}

void stiff_free(stiff_problem *p)
{
    csr_free(&p->pattern);
    free(p->colour);
    free(p->u_z);
    free(p->f_z);
}

void stiff_start(const stiff_problem *p, double *u)
{
    memset(u, 0, (size_t)p->is->n * sizeof *u);
    if (p->is->start)
        p->is->start(u);
}

double stiff_next_stop(stiff_problem *p, double t)
{
    const bool before = t < p->is->jump;
    p->t_least = before ? 0 : p->is->jump * (1 + DBL_EPSILON);
    p->t_most = before ? p->is->jump : INFINITY;
    return before ? p->is->jump : p->is->t_end;
}

static double time_on_side(const stiff_problem *p, double t)
{
    return t < p->t_least ? p->t_least : t > p->t_most ? p->t_most : t;
}

int stiff_rhs(double t, const double *u, double *f, void *problem)
{
    const stiff_problem *const p = problem;
    p->is->f(time_on_side(p, t), u, f);
    return 0;
}

int stiff_jacobian(double t, const double *u, const double *f, double *value, void *problem)
{
    (void)f;
    const stiff_problem *const p = problem;
    const csr_matrix *const a = &p->pattern;
    const double step = 0x1p-100;
    for (int colour = 1; colour <= p->colours; colour++) {
        for (int64_t j = 0; j < a->n; j++)
            p->u_z[j] = __builtin_complex(u[j], p->colour[j] == colour ? step : 0);
        p->is->f_z(time_on_side(p, t), p->u_z, p->f_z);
        for (int64_t i = 0; i < a->n; i++)
            for (int64_t e = a->row_start[i]; e < a->row_start[i + 1]; e++)
                if (p->colour[a->column[e]] == colour)
                    value[e] = cimag(p->f_z[i]) / step;
    }
    return 0;
}

double stiff_atol(const stiff_problem *p, double rtol)
{
    return p->is->atol_share * rtol + p->is->atol;
}

double stiff_error(const stiff_problem *p, double rtol, const double *u, const double *reference)
{
    double worst = 0;
    for (int k = 0; k < (reference ? p->is->n : p->is->known_count); k++) {
        const stiff_value exact = reference ? (stiff_value){k, reference[k]} : p->is->known[k];
        const double error = fabs(u[exact.component] - exact.value) /
                             (fabs(exact.value) + stiff_atol(p, rtol) / rtol);
        worst = isnan(error) ? INFINITY : fmax(worst, error);
    }
    return worst;
}

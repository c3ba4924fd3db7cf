#include "linsolve/constraints.h"

#include <string.h>

#include "linsolve/mass.h"
#include "operator/copy.h"

/* A sum that has cancelled to this share of its terms is zero. */
static const double cancelled = 1e-13;

/* Of gamma A beside M: a number at which no regular pencil is likely to be singular. */
static const double trial_shift = 0.6180339887;

typedef struct {
    const phimix_rows *a;
    phimix_rows m;
    int32_t *constraint; /* of each row, from 1; or 0 */
    double *sum, *bulk;  /* of each column, and all zeros between rows */
    double size_of_m;
    int64_t entries; /* enough for any of the new matrices */
    phimix_csr csr;
} assembly;

static void append(assembly *w, int64_t i, int32_t column, double complex value)
{
    const int64_t at = w->csr.start[i + 1]++;
    w->csr.column[at] = column;
    phimix_set_entry(w->csr.value, w->a->width, at, value);
}

static void append_row(assembly *w, int32_t i, const phimix_rows *x, double factor)
{
    for (int32_t e = x->start[i]; factor != 0 && e < x->start[i + 1]; e++)
        append(w, i, x->column[e], factor * phimix_entry(x->value, x->width, e));
}

/* Adds z'A to the sums, and returns its largest term. */
static double combine(assembly *w, const phimix_null_vector *z)
{
    const phimix_rows *const a = w->a;
    double largest = 0;
    for (int32_t k = 0; k < z->length; k++)
        for (int32_t e = a->start[z->row[k]]; e < a->start[z->row[k] + 1]; e++) {
            const int32_t j = a->column[e];
            const double complex term = z->coefficient[k] * phimix_entry(a->value, a->width, e);
            phimix_set_entry(w->sum, a->width, j, phimix_entry(w->sum, a->width, j) + term);
            w->bulk[j] += cabs(term);
            largest = phimix_larger(largest, cabs(term));
        }
    return largest;
}

/* Appends (of_m s - of_a) z'A, and leaves s in the first spare place of z. */
static void append_constraint(assembly *w, const phimix_null_vector *z, double of_m, double of_a)
{
    const phimix_rows *const a = w->a;
    const double largest = combine(w, z);
    z->spare[0] = largest > 0 ? w->size_of_m / largest : 1;
    for (int32_t k = 0; k < z->length; k++)
        for (int32_t e = a->start[z->row[k]]; e < a->start[z->row[k] + 1]; e++) {
            const int32_t j = a->column[e];
            const double complex sum = phimix_entry(w->sum, a->width, j);
            if (cabs(sum) > cancelled * w->bulk[j])
                append(w, z->own, j, (of_a - of_m * z->spare[0]) * sum);
            phimix_set_entry(w->sum, a->width, j, 0);
            w->bulk[j] = 0;
        }
}

/* of_m M + of_a A, with the constraints in their rows, negated as suits a dissipative A. */
static phimix_status assemble(assembly *w, const phimix_constraints *self, double of_m, double of_a,
                              int direction, phimix_operator **made)
{
    const phimix_status status = phimix_allocate_csr(&w->csr, w->a->n, w->entries, w->a->width);
    for (int32_t i = 0; status == PHIMIX_OK && i < w->a->n; i++) {
        w->csr.start[i + 1] = w->csr.start[i];
        if (w->constraint[i]) {
            append_constraint(w, self->null.vector + w->constraint[i] - 1, of_m, of_a * direction);
            continue;
        }
        append_row(w, i, &w->m, of_m);
        append_row(w, i, w->a, of_a);
    }
    const phimix_status outcome =
        phimix_operator_of_csr(NULL, status, w->a->n, &w->csr, w->a->width, made);
    phimix_release_csr(&w->csr);
    return outcome;
}

/* Gives the new operator of_m M + of_a A for its mass matrix. */
static phimix_status try_mass(assembly *w, phimix_constraints *self, double of_m, double of_a)
{
    phimix_operator *m = NULL;
    PHIMIX_TRY(assemble(w, self, of_m, of_a, 1, &m));
    const phimix_status status = phimix_operator_set_mass(self->a, m);
    phimix_operator_destroy(m);
    return status;
}

static phimix_status refuse(assembly *w, phimix_constraints *self)
{
    const double size_of_a =
        phimix_largest((int64_t)phimix_rows_entries(w->a) * w->a->width, w->a->value);
    PHIMIX_TRY(try_mass(w, self, 1, size_of_a > 0 ? -trial_shift * w->size_of_m / size_of_a : 0));
    if (self->a->mass.is_singular)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "M - gamma A is a singular pencil: the equations "
                                                  "do not determine every unknown");
    if (self->null.count == 0 || self->null.may_lack_some)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix is singular, and either the index is above 1 or not "
                           "all its constraints were found; write each as a row of zeros");
    return PHIMIX_FAIL(
        PHIMIX_ERROR_ARGUMENT,
        "the index is above 1: the constraints do not determine the algebraic unknowns");
}

static phimix_status build(assembly *w, phimix_constraints *self, const phimix_operator *a)
{
    if (!w->constraint || !w->sum || !w->bulk)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for constraints with n = %" PRId64, a->n);
    PHIMIX_TRY(phimix_rows_from_matrix(&self->rows, a->matrix, false));
    PHIMIX_TRY(phimix_rows_from_matrix(&w->m, a->mass.m->matrix, false));
    PHIMIX_TRY(phimix_find_null_vectors(
        (phimix_null_search){&w->m, .cancelled = cancelled, .largest_part = PHIMIX_LARGEST_PART},
        &self->null));
    const double largest = phimix_largest(phimix_rows_entries(&w->m), w->m.value);
    w->size_of_m = largest > 0 ? largest : 1;
    w->entries = (int64_t)phimix_rows_entries(&w->m) + phimix_rows_entries(w->a);
    for (int32_t c = 0; c < self->null.count; c++) {
        const phimix_null_vector *const z = self->null.vector + c;
        w->constraint[z->own] = c + 1;
        for (int32_t k = 0; k < z->length; k++)
            if (z->coefficient[k] != 0)
                w->entries += w->a->start[z->row[k] + 1] - w->a->start[z->row[k]];
    }
    PHIMIX_TRY(assemble(w, self, 0, 1, self->direction, &self->a));
    PHIMIX_TRY(try_mass(w, self, 1, 0));
    return self->a->mass.is_singular ? refuse(w, self) : PHIMIX_OK;
}

void phimix_release_constraints(phimix_constraints *self)
{
    phimix_release_reduced(&self->reduced);
    phimix_pencil_release(&self->pencil);
    phimix_operator_destroy(self->a);
    phimix_release_null_vectors(&self->null);
    phimix_buffer_release(&self->rows.block);
    phimix_buffer_release(&self->vectors);
    *self = (phimix_constraints){0};
}

phimix_status phimix_regularise(phimix_constraints *self, const phimix_operator *a, int direction)
{
    if (!a->matrix || a->group || a->mass.m->matrix->width > 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the mass matrix is singular, which needs a real one and a stored A on "
                           "one process; the integrator takes other constrained problems");
    const uint64_t stamp[2] = {a->matrix->stamp, a->mass.m->matrix->stamp};
    if (self->a && self->direction == direction && memcmp(stamp, self->stamp, sizeof stamp) == 0)
        return PHIMIX_OK;
    phimix_release_constraints(self);
    *self = (phimix_constraints){.stamp = {stamp[0], stamp[1]}, .direction = direction};
    assembly w = {.a = &self->rows,
                  .constraint = phimix_allocate_zeroed(a->n, sizeof *w.constraint),
                  .sum = phimix_allocate_zeroed(a->n, 2 * sizeof *w.sum),
                  .bulk = phimix_allocate_zeroed(a->n, sizeof *w.bulk)};
    const phimix_status status = build(&w, self, a);
    phimix_free(w.constraint);
    phimix_free(w.sum);
    phimix_free(w.bulk);
    phimix_buffer_release(&w.m.block);
    if (status != PHIMIX_OK)
        phimix_release_constraints(self);
    return status;
}

/* z'(A u + b), where either vector may be NULL. */
static double complex constraint_at(const phimix_constraints *self, const phimix_null_vector *z,
                                    int width, const double *u, const double *b)
{
    const phimix_rows *const a = &self->rows;
    double complex sum = 0;
    for (int32_t k = 0; k < z->length; k++) {
        double complex row = b ? phimix_entry(b, width, z->row[k]) : 0;
        for (int32_t e = a->start[z->row[k]]; u && e < a->start[z->row[k] + 1]; e++)
            row += phimix_entry(a->value, a->width, e) * phimix_entry(u, width, a->column[e]);
        sum += z->coefficient[k] * row;
    }
    return sum;
}

phimix_status phimix_constrain_vectors(phimix_constraints *self, int width, int p,
                                       const double *const *b, const double **vectors)
{
    const int64_t reals = self->a->n * width;
    if (!phimix_buffer_reserve(&self->vectors, (p + 1) * reals, sizeof(double)))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a start that meets the constraints");
    double *const v = memset(self->vectors.data, 0, (size_t)((p + 1) * reals) * sizeof *v);
    for (int k = 1; k <= p; k++)
        if (b[k])
            memcpy(v + k * reals, b[k], (size_t)reals * sizeof *v);
    for (const phimix_null_vector *z = self->null.vector; z < self->null.vector + self->null.count;
         z++)
        for (int k = 0; k <= p; k++) {
            const double complex next =
                constraint_at(self, z, width, k == 0 ? b[0] : NULL, k < p ? b[k + 1] : NULL);
            const double complex now = k > 0 ? constraint_at(self, z, width, NULL, b[k]) : 0;
            phimix_set_entry(v + k * reals, width, z->own,
                             z->spare[0] * next + self->direction * now);
        }
    phimix_pencil_attach(&self->pencil,
                         (phimix_pencil_call){.a = self->a, .counts = &self->counts});
    PHIMIX_TRY(phimix_reduce(&self->reduced, &self->pencil, width));
    PHIMIX_TRY(phimix_divide_by_mass(&self->reduced, v));
    for (int64_t k = 0; k < reals; k++)
        v[k] = self->reduced.vector[k] + (b[0] ? b[0][k] : 0);
    *vectors = v;
    return PHIMIX_OK;
}

#include "integrate/driver/f77/routines.h"

#include <string.h>

#include "base/error.h"
#include "integrate/model/jacobian.h"
#include "operator/operator.h"
#include "phi/cache.h"

enum {
    NARROW_BAND = 16 /* diagonals, whose colours cost no more than a search for the true pattern */
};

typedef void matrix_routine(const void *neq, const double *t, double *y, const void *lower,
                            const void *upper, double *pd, const void *rows, double *rpar,
                            void *ipar);
typedef void column_routine(const void *neq, const double *t, double *y, const void *j,
                            const void *column_start, const void *row, double *pdj);

typedef union {
    int32_t narrow;
    int64_t wide;
} integer;

static integer integer_for(const phimix_f77_problem *p, int64_t value)
{
    return p->integer_bytes == 8 ? (integer){.wide = value} : (integer){.narrow = (int32_t)value};
}

static int rhs(double t, const double *u, double *f, void *context)
{
    phimix_hand_over(context, u);
    phimix_call_f(context, t, f);
    return 0;
}

/* A band has DVODE's leading dimension, which a JAC may have written into its declarations. */
static int64_t leading_dimension(const phimix_f77_problem *p)
{
    return p->matrix == PHIMIX_F77_BAND ? 2 * p->lower + p->upper + 1 : p->n;
}

static int fill_from_matrix(double t, const double *u, const double *f, double *value,
                            void *context)
{
    const phimix_f77_integrator *const self = context;
    const phimix_f77_problem *const p = &self->problem;
    const phimix_rows *const rows = &self->ode->model.jacobian.rows;
    const bool is_band = p->matrix == PHIMIX_F77_BAND;
    const int64_t stride = leading_dimension(p);
    const integer sizes[] = {integer_for(p, is_band ? p->lower : 0),
                             integer_for(p, is_band ? p->upper : 0), integer_for(p, stride)};
    double *const pd = memset(self->matrix.data, 0, (size_t)(stride * p->n) * sizeof *pd);
    (void)f;
    phimix_hand_over(p, u);
    ((matrix_routine *)p->jac)(p->neq, &t, p->y, sizes, sizes + 1, pd, sizes + 2, p->rpar, p->ipar);
    for (int64_t i = 0; i < p->n; i++)
        for (int32_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            value[e] = pd[rows->column[e] * (stride - is_band) + i + is_band * p->upper];
    return 0;
}

/* JAC loads only the entries that are not zero, and only those of the pattern are read. */
static int fill_from_columns(double t, const double *u, const double *f, double *value,
                             void *context)
{
    const phimix_f77_integrator *const self = context;
    const phimix_f77_problem *const p = &self->problem;
    const phimix_colouring *const c = &self->by_columns;
    double *const pdj = self->matrix.data;
    (void)f;
    phimix_hand_over(p, u);
    for (int32_t j = 0; j < p->n; j++) {
        const integer number = integer_for(p, j + 1);
        for (int32_t at = c->column_start[j]; at < c->column_start[j + 1]; at++)
            pdj[c->row[at]] = 0;
        ((column_routine *)p->jac)(p->neq, &t, p->y, &number, p->column_start, p->row, pdj);
        for (int32_t at = c->column_start[j]; at < c->column_start[j + 1]; at++)
            value[c->entry[at]] = pdj[c->row[at]];
    }
    return 0;
}

/* With the whole diagonal, as DLSODES has it. */
static phimix_status transpose_columns(const phimix_f77_problem *p, phimix_rows *rows)
{
    const phimix_indices start = {p->column_start, p->integer_bytes == 8, 1},
                         row = {p->row, p->integer_bytes == 8, 1};
    phimix_rows columns = {0};
    PHIMIX_TRY(phimix_check_rows(NULL, p->n, start, row));
    phimix_status status = phimix_rows_from_pattern(&columns, p->n, 0, start, row);
    if (status == PHIMIX_OK)
        status = phimix_transpose_pattern(phimix_unshifted(&columns), 0, rows);
    phimix_buffer_release(&columns.block);
    return status;
}

static phimix_status declare_pattern(phimix_f77_integrator *self, phimix_rows *rows)
{
    const phimix_f77_problem *const p = &self->problem;
    const bool by_columns = p->matrix == PHIMIX_F77_COLUMNS;
    phimix_jacobian made = {.fill = !p->jac      ? NULL
                                    : by_columns ? fill_from_columns
                                                 : fill_from_matrix};
    PHIMIX_TRY(by_columns ? transpose_columns(p, rows)
                          : phimix_rows_of_band(rows, p->n, (phimix_band){p->lower, p->upper}));
    if (p->jac && !phimix_buffer_reserve(&self->matrix, by_columns ? 1 : leading_dimension(p),
                                         (size_t)p->n * sizeof(double)))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the Jacobian that MF asks for");
    if (p->jac && by_columns)
        PHIMIX_TRY(phimix_colour(&self->by_columns, rows));
    PHIMIX_TRY(phimix_make_jacobian(&self->ode->model, (phimix_indices){rows->start, false, 0},
                                    (phimix_indices){rows->column, false, 0}, &made));
    phimix_replace_jacobian(&self->ode->model, made);
    return PHIMIX_OK;
}

/* Without a routine, a full matrix says nothing, and a wide band is only the last resort. */
static phimix_status build(phimix_f77_integrator *self)
{
    const phimix_f77_problem *const p = &self->problem;
    PHIMIX_TRY(phimix_ode_create(p->n, rhs, self, &self->ode));
    if (p->matrix == PHIMIX_F77_BAND)
        self->ode->model.known_band = (phimix_band){p->lower, p->upper};
    const int64_t diagonals = p->lower + p->upper + 1;
    if (p->matrix == PHIMIX_F77_NO_MATRIX || (p->matrix != PHIMIX_F77_COLUMNS && !p->jac &&
                                              (diagonals > NARROW_BAND || diagonals >= p->n)))
        return PHIMIX_OK;
    phimix_rows rows = {0};
    const phimix_status status = declare_pattern(self, &rows);
    phimix_buffer_release(&rows.block);
    return status;
}

static void destroy(void *integrator)
{
    phimix_f77_integrator *const self = integrator;
    phimix_ode_destroy(self->ode);
    phimix_buffer_release(&self->matrix);
    phimix_free(self->by_columns.memory);
    phimix_free(self);
}

/* A larger one may hold an analysis or a pattern, which would change the next call's steps. It is 0
 * for one that is not to be kept. */
static uint64_t key_of(const phimix_f77_problem *p)
{
    return p->n > PHIMIX_ALWAYS_FULL || p->matrix == PHIMIX_F77_COLUMNS
               ? 0
               : (uint64_t)(p->n << 32 | p->lower << 24 | p->upper << 16 | p->matrix << 8 |
                            !p->jac);
}

phimix_status phimix_open_integrator(const phimix_f77_problem *problem,
                                     phimix_f77_integrator **opened)
{
    phimix_f77_integrator *self = key_of(problem) ? phimix_take_kept(key_of(problem)) : NULL;
    const bool is_new = !self;
    if (is_new && !(self = phimix_allocate_zeroed(1, sizeof *self)))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for an integrator");
    self->problem = *problem;
    const phimix_status status = is_new ? build(self) : PHIMIX_OK;
    if (status != PHIMIX_OK) {
        destroy(self);
        return status;
    }
    phimix_clear_counts(self->ode);
    *opened = self;
    return PHIMIX_OK;
}

void phimix_close_integrator(phimix_f77_integrator *self)
{
    const uint64_t key = key_of(&self->problem);
    if (key)
        phimix_keep_for_thread(key, self, destroy);
    else
        destroy(self);
}

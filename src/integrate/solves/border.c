#include "integrate/solves/border.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "dense/lu.h"
#include "integrate/model/differences.h"

/* y = gamma R x */
static phimix_status multiply(const phimix_border *b, phimix_model *model, const double *x,
                              double *y)
{
    const phimix_rows *const known = &model->jacobian.rows;
    double *const jx = (double *)b->block.data + b->rows * model->n;
    model->learnt.cycles += phimix_stage_cost((double)model->n);
    PHIMIX_TRY(phimix_difference_product(model, model->learnt.central, x, jx));
    for (int k = 0; k < b->rows; k++) {
        const int32_t i = model->jacobian.dense.row[k];
        y[k] = jx[i];
        for (int32_t e = known->start[i]; e < known->start[i + 1]; e++)
            y[k] -= known->value[e] * x[known->column[e]];
        y[k] *= b->gamma;
    }
    return PHIMIX_OK;
}

phimix_status phimix_prepare_border(phimix_border *b, phimix_model *model, phimix_linsolve *solves,
                                    double gamma)
{
    const int64_t n = model->n, d = b->rows = model->jacobian.dense.count;
    double *z = phimix_buffer_reserve(&b->block, (d + 1) * n, sizeof *z);
    b->gamma = gamma;
    if (!z)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %d dense rows", b->rows);
    for (int64_t k = 0; k < d; k++, z += n) {
        double *const column = b->factors + k * d;
        memset(z, 0, (size_t)n * sizeof *z);
        z[model->jacobian.dense.row[k]] = 1;
        PHIMIX_TRY(phimix_solve(solves, 0, (phimix_solve_goal){0}, z));
        PHIMIX_TRY(multiply(b, model, z, column));
        for (int64_t i = 0; i < d; i++)
            column[i] = (i == k) - column[i];
    }
    return phimix_dense_eliminate(d, b->factors, b->pivot) ? PHIMIX_OK : PHIMIX_ERROR_NONFINITE;
}

phimix_status phimix_correct_for_border(const phimix_border *b, phimix_model *model, double *x)
{
    double y[PHIMIX_FEW_DENSE_ROWS];
    const double *z = b->block.data;
    PHIMIX_TRY(multiply(b, model, x, y));
    phimix_dense_substitute(b->rows, b->factors, b->pivot, y);
    for (int k = 0; k < b->rows; k++, z += model->n)
        for (int64_t i = 0; i < model->n; i++)
            x[i] += y[k] * z[i];
    return PHIMIX_OK;
}

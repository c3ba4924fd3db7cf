#include "operator/similar.h"

#include "base/error.h"

static int64_t lay_out(phimix_similar *similar, const phimix_operator *original)
{
    phimix_arena arena = phimix_arena_in(&similar->block);
    phimix_matrix_lay_out_copy(&similar->matrix, original->matrix, &arena);
    similar->unit = phimix_arena_take(&arena, original->matrix->pattern.columns, sizeof(double));
    similar->left = phimix_arena_take(&arena, original->n, sizeof(double));
    similar->halves.of_row = phimix_arena_take(&arena, original->n, 1);
    similar->halves.of_slice = phimix_arena_take(&arena, original->matrix->pattern.slices, 1);
    similar->a = *original;
    similar->a.matrix = &similar->matrix;
    return arena.used;
}

int64_t phimix_similar_bytes(const phimix_operator *original)
{
    return lay_out(&(phimix_similar){0}, original);
}

phimix_status phimix_similar_reserve(phimix_similar *similar, const phimix_operator *original)
{
    const int64_t bytes = phimix_similar_bytes(original);
    const bool fits = phimix_buffer_reserve(&similar->block, bytes, 1);
    lay_out(similar, original);
    return phimix_group_agree(
        original->group,
        fits ? PHIMIX_OK
             : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                           "no room for %" PRId64 " bytes of the matrix in other units", bytes));
}

void phimix_exchange_units(const phimix_matrix *matrix, double *unit)
{
    if (!matrix->halo)
        return;
    phimix_halo_start(matrix->halo, matrix->pattern.n, unit, sizeof *unit);
    phimix_halo_finish(matrix->halo);
}

void phimix_similar_form(phimix_similar *similar, const phimix_operator *original)
{
    phimix_exchange_units(original->matrix, similar->unit);
    const phimix_scaled_sum scaled = {{original->matrix}, {1}, similar->left, similar->unit, false};
    phimix_matrix_fill_scaled(&similar->matrix, &scaled);
    phimix_matrix_complete_values(&similar->matrix);
}

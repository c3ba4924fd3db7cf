#include "problem/simulation.h"

typedef struct {
    phimix_vector z;
    phimix_format format;
    double scale;
} rounding;

static void round_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                       double *sums)
{
    (void)sums;
    const rounding *const r = job;
    _Alignas(64) float rounded[2 * PHIMIX_BLOCK];
    for (int64_t first = begin * PHIMIX_BLOCK; first < end * PHIMIX_BLOCK; first += PHIMIX_BLOCK) {
        const int64_t length = phimix_block_rows(team, first) * team->width;
        void *const z = phimix_vector_at(team, r->z, first);
        phimix_convert(team->isa, length, r->scale, PHIMIX_DOUBLE, z, r->format, rounded);
        phimix_convert(team->isa, length, 1 / r->scale, r->format, rounded, PHIMIX_DOUBLE, z);
    }
}

void phimix_run_simulated_sweep(const phimix_team *team, const phimix_sweep *sweep,
                                phimix_format format, double scale, double *sums)
{
    const phimix_sweep_product *const p = &sweep->product;
    phimix_sweep product = *sweep;
    product.product.others = 0;
    phimix_run_sweep(team, &product, sums);
    phimix_team_run(team, round_part, &(rounding){p->z, format, scale}, !p->given.data, 0, NULL);
    const phimix_sweep dots = {
        .x = sweep->x,
        .product = {.given = p->z, .z = p->z, .weight = 1, .others = p->others, .other = p->other}};
    phimix_run_sweep(team, &dots, sums);
}

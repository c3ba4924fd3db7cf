#include "kernels/samples.h"

#include <math.h>
#include <string.h>

static const phimix_format pairs[][2] = {
    {PHIMIX_DOUBLE, PHIMIX_DOUBLE},     {PHIMIX_SINGLE, PHIMIX_SINGLE},
    {PHIMIX_TF32, PHIMIX_TF32},         {PHIMIX_HALF, PHIMIX_HALF},
    {PHIMIX_BFLOAT16, PHIMIX_BFLOAT16}, {PHIMIX_SINGLE, PHIMIX_HALF}};

void for_each_table(void (*check)(const phimix_kernels *, const phimix_kernels *portable))
{
    for (int isa = 0; isa <= (int)phimix_best_isa(); isa++)
        for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
            check(phimix_kernels_for((phimix_isa)isa, pairs[i][0], pairs[i][1]),
                  phimix_kernels_for(PHIMIX_ISA_PORTABLE, pairs[i][0], pairs[i][1]));
}

const phimix_kernels *complex_twin(const phimix_kernels *k)
{
    int isa = 0;
    while (phimix_kernels_for((phimix_isa)isa, k->values, k->vectors) != k)
        isa++;
    return phimix_complex_kernels_for((phimix_isa)isa, k->values, k->vectors);
}

void fill(vector *v, phimix_format format, random_state *random)
{
    memset(v, 0, sizeof *v);
    for (int i = 0; i < N; i++)
        v->exact[i] = (double)random_integer(random, -128, 128) / 128;
    v->data = v->room + PHIMIX_SLICE;
    phimix_convert(PHIMIX_ISA_PORTABLE, ROWS, 1, PHIMIX_DOUBLE, v->exact, format, v->data);
}

double distance(phimix_format format, const void *stored, const double *expected)
{
    double x[ROWS], worst = 0;
    phimix_kernels_for(PHIMIX_ISA_PORTABLE, format, format)
        ->unpack(ROWS, 1, stored, PHIMIX_DOUBLE, x);
    for (int i = 0; i < ROWS; i++)
        worst = isnan(x[i]) ? INFINITY : fmax(worst, fabs(x[i] - expected[i]));
    return worst;
}

double rounded(double x, phimix_format format)
{
    if (format == PHIMIX_DOUBLE || x == 0)
        return x;
    const int exponent = format == PHIMIX_HALF && ilogb(x) < -14 ? -14 : ilogb(x);
    const double spacing = ldexp(2 * phimix_format_roundoff(format), exponent);
    const double result = nearbyint(x / spacing) * spacing;
    return format == PHIMIX_HALF && fabs(result) > 65504 ? copysign(INFINITY, x) : result;
}

csr_matrix every_kind_of_entry(random_state *random)
{
    csr_builder builder = {.n = N};
    for (int64_t i = 0; i < N; i++) {
        for (int64_t j = i - 30; j <= i + 30; j += 30)
            if (j >= 0 && j < N)
                csr_add(&builder, i, j, random_uniform(random, -1, 1));
        const int64_t scattered = i % 50 == 3   ? 40
                                  : i % 50 == 7 ? 10
                                  : i < 200     ? random_integer(random, 2, 5)
                                                : 0;
        for (int64_t e = 0; e < scattered; e++)
            csr_add(&builder, i, random_integer(random, 0, N - 1), random_uniform(random, -1, 1));
    }
    return csr_build(&builder);
}

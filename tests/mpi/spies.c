#include "mpi/spies.h"

#include "kernels/kernels.h"

#define SPY_ON(type, name, parameters)                    \
    type real_##name parameters __asm__("__real_" #name); \
    type spy_##name parameters __asm__("__wrap_" #name);  \
    type spy_##name parameters

spies spy;

#define PERTURB(name, parameters, arguments)                           \
    SPY_ON(double, name, parameters)                                   \
    {                                                                  \
        return real_##name arguments * (1 + spy.perturbing * 0x1p-50); \
    }

PERTURB(exp, (double x), (x))
PERTURB(expm1, (double x), (x))
PERTURB(log, (double x), (x))
PERTURB(pow, (double x, double y), (x, y))
PERTURB(hypot, (double x, double y), (x, y))
PERTURB(cabs, (double _Complex z), (z))

/* The sizes are only passed on, so their type does not matter. */
SPY_ON(void, dgemm_,
       (const char *ta, const char *tb, const void *m, const void *n, const void *k,
        const double *alpha, const double *a, const void *lda, const double *b, const void *ldb,
        const double *beta, double *c, const void *ldc, size_t ta_length, size_t tb_length))
{
    const double factor = *alpha * (1 + spy.perturbing * 0x1p-52);
    spy.perturbed_products += spy.perturbing;
    real_dgemm_(ta, tb, m, n, k, &factor, a, lda, b, ldb, beta, c, ldc, ta_length, tb_length);
}

static const phimix_kernels *latest_kernels;

static void counted_product(const phimix_product *job, double *sums)
{
    spy.rows += job->matrix ? job->rows : 0;
    latest_kernels->product(job, sums);
}

/* Counts rows only while there is one thread and one format. */
SPY_ON(const phimix_kernels *, phimix_kernels_for,
       (phimix_isa isa, phimix_format values, phimix_format vectors))
{
    static phimix_kernels counted;
    if (!spy.counting_rows)
        return real_phimix_kernels_for(isa, values, vectors);
    latest_kernels = real_phimix_kernels_for(isa, values, vectors);
    counted = *latest_kernels;
    counted.product = counted_product;
    return &counted;
}

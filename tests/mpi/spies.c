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

SPY_ON(const phimix_kernels *, phimix_kernels_for,
       (phimix_isa isa, phimix_format values, phimix_format vectors));

static const phimix_kernels *latest_kernels;

static void counted_product(const phimix_product *job, double *sums)
{
    spy.rows += job->matrix ? job->rows : 0;
    latest_kernels->product(job, sums);
}

static void perturbed_dense_product(const phimix_dense_product *job)
{
    phimix_dense_product perturbed = *job;
    perturbed.sign *= 1 + 0x1p-52;
    spy.perturbed_products++;
    real_phimix_kernels_for(phimix_best_isa(), PHIMIX_DOUBLE, PHIMIX_DOUBLE)
        ->dense_product(&perturbed);
}

/* Counts rows only while there is one thread and one format. */
const phimix_kernels *spy_phimix_kernels_for(phimix_isa isa, phimix_format values,
                                             phimix_format vectors)
{
    static _Thread_local phimix_kernels spied[PHIMIX_FORMATS][PHIMIX_FORMATS];
    const phimix_kernels *const real = real_phimix_kernels_for(isa, values, vectors);
    if (!spy.counting_rows && !spy.perturbing)
        return real;
    phimix_kernels *const kernels = &spied[values][vectors];
    *kernels = *real;
    if (spy.perturbing)
        kernels->dense_product = perturbed_dense_product;
    if (spy.counting_rows) {
        latest_kernels = real;
        kernels->product = counted_product;
    }
    return kernels;
}

/* Picks the kernels at run time. Compiled without any instruction-set flags. */
#include "kernels/kernels.h"

#define REAL_AND_COMPLEX(formats)                   \
    PHIMIX_BY_ISA(phimix_kernels, table_##formats); \
    PHIMIX_BY_ISA(phimix_kernels, table_##formats##_z)
REAL_AND_COMPLEX(double);
REAL_AND_COMPLEX(single);
REAL_AND_COMPLEX(tf32);
REAL_AND_COMPLEX(half);
REAL_AND_COMPLEX(bfloat16);
REAL_AND_COMPLEX(mixed);

/* For real vectors and for complex ones: one for each format, then the one for single values with
 * half vectors. */
static const phimix_kernels *const *const tables[2][PHIMIX_FORMATS + 1] = {
    {table_double, table_single, table_tf32, table_half, table_bfloat16, table_mixed},
    {table_double_z, table_single_z, table_tf32_z, table_half_z, table_bfloat16_z, table_mixed_z}};

const phimix_kernels *phimix_kernels_for(phimix_isa isa, phimix_format values,
                                         phimix_format vectors)
{
    return tables[0][values == vectors ? values : PHIMIX_FORMATS][isa];
}

const phimix_kernels *phimix_complex_kernels_for(phimix_isa isa, phimix_format values,
                                                 phimix_format vectors)
{
    return tables[1][values == vectors ? values : PHIMIX_FORMATS][isa];
}

void phimix_convert(phimix_isa isa, int64_t length, double scale, phimix_format from_format,
                    const void *from, phimix_format to_format, void *to)
{
    if (from_format <= PHIMIX_SINGLE)
        tables[0][to_format][isa]->pack(length, scale, from_format, from, to);
    else
        tables[0][from_format][isa]->unpack(length, scale, from, to_format, to);
}

double phimix_largest(int64_t length, const double *x)
{
    return tables[0][PHIMIX_DOUBLE][phimix_best_isa()]->largest(length, x);
}

/* Picks the kernels at run time. Compiled without any instruction-set flags. */
#include "kernels/kernels.h"

#ifdef PHIMIX_AVX2_KERNELS
#include <cpuid.h>
#include <stdatomic.h>
#endif

#define DECLARE_TABLES(isa)                                                            \
    extern const phimix_kernels phimix_table_double_##isa, phimix_table_single_##isa,  \
        phimix_table_tf32_##isa, phimix_table_half_##isa, phimix_table_bfloat16_##isa, \
        phimix_table_mixed_##isa
#define TABLES(isa)                                                                           \
    {                                                                                         \
        &phimix_table_double_##isa, &phimix_table_single_##isa, &phimix_table_tf32_##isa,     \
            &phimix_table_half_##isa, &phimix_table_bfloat16_##isa, &phimix_table_mixed_##isa \
    }

DECLARE_TABLES(portable);
DECLARE_TABLES(portable_z);
#ifdef PHIMIX_AVX2_KERNELS
DECLARE_TABLES(avx2);
DECLARE_TABLES(avx2_z);
#endif
#ifdef PHIMIX_AVX512_KERNELS
DECLARE_TABLES(avx512);
DECLARE_TABLES(avx512_z);
#endif

/* For real vectors and for complex ones: one for each format, then the one for single values with
 * half vectors. */
static const phimix_kernels *const tables[][2][PHIMIX_FORMATS + 1] = {
    {TABLES(portable), TABLES(portable_z)},
#ifdef PHIMIX_AVX2_KERNELS
    {TABLES(avx2), TABLES(avx2_z)},
#endif
#ifdef PHIMIX_AVX512_KERNELS
    {TABLES(avx512), TABLES(avx512_z)},
#endif
};

#ifdef PHIMIX_AVX2_KERNELS
static phimix_isa detect_isa(void)
{
    /* Some compilers' __builtin_cpu_supports does not know F16C. */
    unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
    const bool f16c = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
    __builtin_cpu_init();
    if (!f16c || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return PHIMIX_ISA_PORTABLE;
    if (sizeof tables / sizeof *tables <= PHIMIX_ISA_AVX512 || !__builtin_cpu_supports("avx512f") ||
        !__builtin_cpu_supports("avx512bw"))
        return PHIMIX_ISA_AVX2;
    return PHIMIX_ISA_AVX512;
}

phimix_isa phimix_best_isa(void)
{
    static atomic_int known = -1; /* CPUID is slow in a virtual machine */
    if (known < 0)
        known = (int)detect_isa();
    return (phimix_isa)known;
}
#else
phimix_isa phimix_best_isa(void)
{
    return PHIMIX_ISA_PORTABLE;
}
#endif

const phimix_kernels *phimix_kernels_for(phimix_isa isa, phimix_format values,
                                         phimix_format vectors)
{
    return tables[isa][0][values == vectors ? values : PHIMIX_FORMATS];
}

const phimix_kernels *phimix_complex_kernels_for(phimix_isa isa, phimix_format values,
                                                 phimix_format vectors)
{
    return tables[isa][1][values == vectors ? values : PHIMIX_FORMATS];
}

void phimix_convert(phimix_isa isa, int64_t length, double scale, phimix_format from_format,
                    const void *from, phimix_format to_format, void *to)
{
    if (from_format <= PHIMIX_SINGLE)
        tables[isa][0][to_format]->pack(length, scale, from_format, from, to);
    else
        tables[isa][0][from_format]->unpack(length, scale, from, to_format, to);
}

double phimix_largest(int64_t length, const double *x)
{
    return tables[phimix_best_isa()][0][PHIMIX_DOUBLE]->largest(length, x);
}

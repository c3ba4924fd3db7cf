/* Picks the kernels at run time. Compiled without any instruction-set flags. */
#include "kernels/kernels.h"

#ifdef PHIMIX_X86_KERNELS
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
#ifdef PHIMIX_X86_KERNELS
DECLARE_TABLES(avx2);
DECLARE_TABLES(avx512);
#endif

/* One for each format, then the one for single values with half vectors. */
static const phimix_kernels *const tables[][PHIMIX_FORMATS + 1] = {
    TABLES(portable),
#ifdef PHIMIX_X86_KERNELS
    TABLES(avx2),
    TABLES(avx512),
#endif
};

#ifdef PHIMIX_X86_KERNELS
static phimix_isa detect_isa(void)
{
    /* Some compilers' __builtin_cpu_supports does not know F16C. */
    unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
    const bool f16c = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
    __builtin_cpu_init();
    if (!f16c || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return PHIMIX_ISA_PORTABLE;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw"))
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
    return tables[isa][values == vectors ? values : PHIMIX_FORMATS];
}

void phimix_convert(phimix_isa isa, int64_t length, double scale, phimix_format from_format,
                    const void *from, phimix_format to_format, void *to)
{
    if (from_format <= PHIMIX_SINGLE)
        tables[isa][to_format]->pack(length, scale, from_format, from, to);
    else
        tables[isa][from_format]->unpack(length, scale, from, to_format, to);
}

double phimix_largest(int64_t length, const double *x)
{
    return tables[phimix_best_isa()][PHIMIX_DOUBLE]->largest(length, x);
}

/* What the CPU can run. Compiled without any instruction-set flags. */
#include "kernels/isa.h"

#define SPELL(prefix, isa) prefix #isa
static const char *const names[] = {PHIMIX_EACH_ISA(SPELL, "")};

enum {
    BUILT = sizeof names / sizeof *names
};

const char *phimix_isa_name(phimix_isa isa)
{
    return names[isa];
}

int phimix_register_bytes(phimix_isa isa)
{
    enum {
        BYTES_portable = 16,
        BYTES_neon = 16,
        BYTES_avx2 = 32,
        BYTES_avx512 = 64
    };
#define BYTES(prefix, isa) prefix##_##isa
    static const int bytes[] = {PHIMIX_EACH_ISA(BYTES, BYTES)};
    return bytes[isa];
}

#ifdef PHIMIX_AVX2_KERNELS
#include <cpuid.h>
#include <stdatomic.h>
#include <stdbool.h>

static phimix_isa detect_isa(void)
{
    /* Some compilers' __builtin_cpu_supports does not know F16C. */
    unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
    const bool f16c = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
    __builtin_cpu_init();
    if (!f16c || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return PHIMIX_ISA_PORTABLE;
    if (BUILT <= (int)PHIMIX_ISA_AVX512 || !__builtin_cpu_supports("avx512f") ||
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
/* Every AArch64 CPU has NEON, with its conversions of half. */
phimix_isa phimix_best_isa(void)
{
    return (phimix_isa)(BUILT - 1);
}
#endif

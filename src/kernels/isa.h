/* The instruction sets, and tables with an entry for each. src/meson.build compiles the entries. */
#ifndef PHIMIX_KERNELS_ISA_H
#define PHIMIX_KERNELS_ISA_H

/* Each family of CPUs counts upwards from the portable kernels. A CPU has all below its best. */
typedef enum {
    PHIMIX_ISA_PORTABLE = 0,
    PHIMIX_ISA_AVX2 = 1,
    PHIMIX_ISA_AVX512 = 2,
    PHIMIX_ISA_NEON = 1
} phimix_isa;

/* The best instruction set that both this build and this CPU have. */
phimix_isa phimix_best_isa(void);

/* Of an instruction set up to that one. */
const char *phimix_isa_name(phimix_isa isa);
int phimix_register_bytes(phimix_isa isa);

/* Those of this build, in order. */
#if defined(PHIMIX_AVX512_KERNELS)
#define PHIMIX_EACH_ISA(f, x) f(x, portable), f(x, avx2), f(x, avx512)
#elif defined(PHIMIX_AVX2_KERNELS)
#define PHIMIX_EACH_ISA(f, x) f(x, portable), f(x, avx2)
#elif defined(PHIMIX_NEON_KERNELS)
#define PHIMIX_EACH_ISA(f, x) f(x, portable), f(x, neon)
#else
#define PHIMIX_EACH_ISA(f, x) f(x, portable)
#endif

/* Defines the array `name`, in which a phimix_isa finds phimix_`name`_portable or its like. */
#define PHIMIX_BY_ISA(type, name)                           \
    extern const type PHIMIX_EACH_ISA(PHIMIX_IN_ISA, name); \
    static const type *const name[] = {PHIMIX_EACH_ISA(&PHIMIX_IN_ISA, name)}
#define PHIMIX_IN_ISA(name, isa) phimix_##name##_##isa

#endif

/* What the kernel templates are written in: SIMD registers, and loads and stores that convert.
 *
 * The build defines KERNEL_TABLE (the name to define), KERNEL_VALUES and KERNEL_VECTORS (two
 * formats), KERNEL_DOUBLE (1 if those are double), KERNEL_RECURRENCE (1 if both are double or both
 * single), KERNEL_WIDTH (2 for complex vectors, else 1), KERNEL_BYTES (16 portable and NEON, 32
 * AVX2, 64 AVX-512) and, for NEON, KERNEL_NEON. Each format's rounding is written here and nowhere
 * else. */
#ifndef PHIMIX_KERNELS_SIMD_H
#define PHIMIX_KERNELS_SIMD_H

#include <stddef.h>
#include <string.h>

#include "kernels/kernels.h"

#if KERNEL_BYTES > 16
#include <immintrin.h>
#elif defined(KERNEL_NEON)
#include <arm_neon.h>
#endif

/* Formats and counts are constants at every call, so inlining removes the branches on them.
 * Without the optimiser it would only copy them all, at great cost to the compiler. */
#ifdef __OPTIMIZE__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif
#define UNROLLED _Pragma("GCC unroll 16")

typedef float floats __attribute__((vector_size(KERNEL_BYTES)));
typedef double doubles __attribute__((vector_size(KERNEL_BYTES)));
typedef uint32_t words __attribute__((vector_size(KERNEL_BYTES)));
typedef uint64_t pairs_of_words __attribute__((vector_size(KERNEL_BYTES)));
typedef uint16_t shorts __attribute__((vector_size(KERNEL_BYTES / 2)));

#if KERNEL_DOUBLE
typedef double real;
typedef doubles reals;
typedef pairs_of_words lane_numbers;
#define WORKING PHIMIX_DOUBLE
#else
typedef float real;
typedef floats reals;
typedef words lane_numbers;
#define WORKING PHIMIX_SINGLE
#endif

enum {
    LANES = KERNEL_BYTES / sizeof(real),
    WIDTH = KERNEL_WIDTH,
    ROWS = LANES / WIDTH /* in a register */
};

INLINE words choose(words mask, words yes, words no)
{
    return (mask & yes) | (~mask & no);
}

/* Rounds to nearest even, leaving the last `dropped` bits zero. */
INLINE words round_bits(words bits, int dropped)
{
    const uint32_t last = 1U << dropped;
    return (bits + (last / 2 - 1) + ((bits >> dropped) & 1)) & ~(last - 1);
}

INLINE floats from_half(shorts half)
{
#if KERNEL_BYTES == 64
    return _mm512_cvtph_ps((__m256i)half);
#elif KERNEL_BYTES == 32
    return _mm256_cvtph_ps((__m128i)half);
#elif defined(KERNEL_NEON)
    return (floats)vcvt_f32_f16((float16x4_t)half);
#else
    const uint32_t rebias = 112U << 23;
    const words bits = __builtin_convertvector(half, words);
    const words normal = ((bits & 0x7fff) << 13) + rebias, exponent = bits & 0x7c00;
    const words subnormal = (words)((floats)(normal + (1U << 23)) - 0x1p-14F);
    const words finite = choose((words)(exponent == 0), subnormal, normal);
    return (floats)(choose((words)(exponent == 0x7c00), normal + rebias, finite) | (bits & 0x8000)
                                                                                       << 16);
#endif
}

INLINE shorts to_half(floats x)
{
#if KERNEL_BYTES == 64
    return (shorts)_mm512_cvtps_ph(x, _MM_FROUND_TO_NEAREST_INT);
#elif KERNEL_BYTES == 32
    return (shorts)_mm256_cvtps_ph(x, _MM_FROUND_TO_NEAREST_INT);
#elif defined(KERNEL_NEON)
    return (shorts)vcvt_f16_f32((float32x4_t)x);
#else
    const words size = (words)x & 0x7fffffff, infinity = (words){0} + 0x7c00;
    /* Adding 1/2 leaves a subnormal half, rounded, in the last bits. */
    const words subnormal = (words)((floats)size + 0.5F) & 0x7ff;
    const words normal = round_bits(size - (112U << 23), 13) >> 13;
    words half = choose((words)(size < 113U << 23), subnormal, normal);
    half = choose((words)(size >= 143U << 23), infinity, half);
    half |= (words)(size > 255U << 23) & 0x200;
    return __builtin_convertvector(half | (((words)x >> 16) & 0x8000), shorts);
#endif
}

#if !KERNEL_DOUBLE
INLINE floats from_16_bits(phimix_format format, shorts bits)
{
    if (format == PHIMIX_HALF)
        return from_half(bits);
    return (floats)(__builtin_convertvector(bits, words) << 16);
}
#endif

/* LANES entries from array[at]. The array is in a format that computes in `real`. */
INLINE reals load(phimix_format format, const void *array, int64_t at)
{
#if !KERNEL_DOUBLE
    if (phimix_format_size(format) == 2) {
        shorts bits;
        memcpy(&bits, (const uint16_t *)array + at, sizeof bits);
        return from_16_bits(format, bits);
    }
#endif
    (void)format;
    reals x;
    memcpy(&x, (const real *)array + at, sizeof x);
    return x;
}

INLINE reals load_rows(phimix_format format, const void *array, int64_t row)
{
    return load(format, array, row * WIDTH);
}

INLINE void store(phimix_format format, void *array, int64_t at, reals x)
{
#if !KERNEL_DOUBLE
    if (phimix_format_size(format) == 2) {
        const shorts bits = format == PHIMIX_HALF
                                ? to_half(x)
                                : __builtin_convertvector(round_bits((words)x, 16) >> 16, shorts);
        memcpy((uint16_t *)array + at, &bits, sizeof bits);
        return;
    }
    if (format == PHIMIX_TF32)
        x = (floats)round_bits((words)x, 13);
#endif
    (void)format;
    memcpy((real *)array + at, &x, sizeof x);
}

/* Asks for the cache lines that lie some way beyond `count` entries from array[at]. The hardware
 * alone keeps too few requests in flight where gathers or conversions fill the CPU's window. */
INLINE void prefetch_by(size_t bytes, const void *array, size_t size, int64_t at, int count)
{
    const uintptr_t ahead = (uintptr_t)array + (uintptr_t)at * size + bytes;
    UNROLLED
    for (size_t line = 0; line < count * size; line += 64)
        __builtin_prefetch((const void *)(ahead + line));
}

INLINE void prefetch(const void *array, size_t size, int64_t at, int count)
{
    prefetch_by(2048, array, size, at, count);
}

INLINE real load_one(phimix_format format, const void *array, int64_t at)
{
#if !KERNEL_DOUBLE
    if (phimix_format_size(format) == 2)
        return from_16_bits(format, (shorts){((const uint16_t *)array)[at]})[0];
#endif
    (void)format;
    return ((const real *)array)[at];
}

/* Index i times `step`, of 32 bits or of 16. A register reads its own in pairs, to save loads. */
INLINE ptrdiff_t index_at(const void *index, bool is_short, int step, int i)
{
    if (step > 1 || ROWS == 1)
        return is_short ? ((const int16_t *)index)[(ptrdiff_t)i * step]
                        : ((const int32_t *)index)[(ptrdiff_t)i * step];
    const bool is_high = i % 2 == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    int32_t short_pair = 0;
    uint64_t pair = 0;
    if (is_short) {
        memcpy(&short_pair, (const int16_t *)index + (i & ~1), sizeof short_pair);
        return is_high ? (ptrdiff_t)short_pair >> 16 : (int16_t)short_pair;
    }
    memcpy(&pair, (const int32_t *)index + (i & ~1), sizeof pair);
    return (ptrdiff_t)(is_high ? pair >> 32 : (uint32_t)pair);
}

/* So many reals from `at`, over and over. Subtracting 0 changes no number, so that is a load into
 * every lane. */
INLINE reals broadcast(const char *at, int count)
{
    const size_t bytes = count * sizeof(real);
    real x = 0;
    uint64_t pair = 0;
    if (count == 1) {
        memcpy(&x, at, sizeof x);
        return x - (reals){0};
    }
    if (bytes == sizeof pair) {
        memcpy(&pair, at, sizeof pair);
        return (reals)(pair + (pairs_of_words){0});
    }
#if KERNEL_BYTES == 64
    if (bytes == 16)
        return (reals)_mm512_broadcast_f32x4(_mm_loadu_ps((const float *)at));
    if (bytes == 32)
        return (reals)_mm512_broadcast_f64x4(_mm256_loadu_pd((const double *)at));
#elif KERNEL_BYTES == 32
    if (bytes == 16)
        return (reals)_mm256_broadcast_ps((const __m128 *)at);
#endif
    return load(WORKING, at, 0);
}

/* Lane i from b if bit i is set, and else from a. */
INLINE reals blend(reals a, reals b, unsigned bits)
{
#if KERNEL_BYTES == 64 && KERNEL_DOUBLE
    return _mm512_mask_mov_pd(a, (__mmask8)bits, b);
#elif KERNEL_BYTES == 64
    return _mm512_mask_mov_ps(a, (__mmask16)bits, b);
#elif defined(__clang__)
    UNROLLED
    for (int i = 0; i < LANES; i++)
        a[i] = bits >> i & 1 ? b[i] : a[i];
    return a;
#else
    lane_numbers from = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++)
        from[i] = bits >> i & 1 ? LANES + i : i;
    return __builtin_shuffle(a, b, from);
#endif
}

/* Every other group of `lanes` from a, and those between from b. */
INLINE reals interleave(reals a, reals b, int lanes)
{
    return blend(a, b, lanes == 1 ? 0xaaaa : lanes == 2 ? 0xcccc : lanes == 4 ? 0xf0f0 : 0xff00);
}

#define PICK_1(i)                                                                      \
    broadcast((const char *)array + index_at(index, is_short, step, i) * WIDTH * size, \
              size == 2 ? 1 : count)
#define PICK_2(i) interleave(PICK_1(i), PICK_1((i) + 1), count)
#define PICK_4(i) interleave(PICK_2(i), PICK_2((i) + 2), 2 * count)
#define PICK_8(i) interleave(PICK_4(i), PICK_4((i) + 4), 4 * count)

/* Groups of so many reals, each from the row of every `step`-th index. Loads into every lane, which
 * are then merged, beat the gather instruction by nearly a factor 2 on Zen 5. */
INLINE reals pick(phimix_format format, const void *array, const void *index, bool is_short,
                  int step, int count)
{
    const int size = (int)phimix_format_size(format);
    const int parts = LANES / count;
    return parts == 1   ? PICK_1(0)
           : parts == 2 ? PICK_2(0)
           : parts == 4 ? PICK_4(0)
           : parts == 8 ? PICK_8(0)
                        : interleave(PICK_8(0), PICK_8(8), 8);
}

/* array[index[i]] for ROWS indices. A number of 16 bits is read with the next. */
INLINE reals gather(phimix_format format, const void *array, const void *index, bool is_short)
{
    const reals x = pick(format, array, index, is_short, 1, WIDTH);
#if !KERNEL_DOUBLE
    if (phimix_format_size(format) == 2) {
        const bool is_little = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
        words own = {0};
        UNROLLED
        for (int i = 0; i < LANES; i++)
            own[i] = (i % WIDTH == 0) == is_little ? 0 : 16;
        return from_16_bits(format, __builtin_convertvector((words)x >> own, shorts));
    }
#endif
    return x;
}

/* The lanes of a and then b that `from` names. */
INLINE reals permute(reals a, reals b, lane_numbers from)
{
#ifdef __clang__
    reals x = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++)
        x[i] = from[i] < LANES ? a[from[i] % LANES] : b[from[i] % LANES];
    return x;
#else
    return __builtin_shuffle(a, b, from);
#endif
}

/* Of four registers that hold three entries in every four, a and b are number k and the next. This
 * is register k of those entries alone. */
INLINE reals close_up(reals a, reals b, int k)
{
    lane_numbers from = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++) {
        const int entry = k * ROWS + i / WIDTH;
        from[i] = (entry + entry / 3 - k * ROWS) * WIDTH + i % WIDTH;
    }
    return permute(a, b, from);
}

/* Lane i of the result is lane ((i >> shift) & keep) ^ flip of x. */
INLINE reals shuffle(reals x, int shift, int keep, int flip)
{
    lane_numbers from = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++)
        from[i] = ((i >> shift) & keep) ^ flip;
    return permute(x, x, from);
}

/* `even` and `odd` in turn. */
INLINE reals alternate(real even, real odd)
{
    reals x = {0};
    UNROLLED
    for (int i = 0; i < LANES; i++)
        x[i] = i % 2 ? odd : even;
    return x;
}

/* The next three put one number in both lanes of each complex one. */
INLINE reals spread(reals x)
{
    return shuffle(x, 1, ~0, 0);
}

INLINE reals real_parts(reals x)
{
    return shuffle(x, 0, ~1, 0);
}

INLINE reals imaginary_parts(reals x)
{
    return shuffle(x, 0, ~1, 1);
}

/* i x */
INLINE reals turn(reals x)
{
    return shuffle(x, 0, ~0, 1) * alternate(-1, 1);
}

INLINE reals only_part(reals x, int part)
{
    return WIDTH == 1 ? x : x * alternate((real)(part == 0), (real)(part == 1));
}

/* A real or complex coefficient. C's own complex product would keep loops from vectorising. */
typedef struct {
    real re, im;
} factor;

INLINE factor factor_of(const double *c)
{
    return (factor){(real)c[0], (real)c[WIDTH - 1]};
}

INLINE reals times(factor c, reals x)
{
    return WIDTH == 1 ? c.re * x : c.re * x + c.im * turn(x);
}

/* The doubles that a register of `reals` widens to: all of them, or one half. */
INLINE doubles widen(reals x, int half)
{
#if KERNEL_DOUBLE
    (void)half;
    return x;
#elif KERNEL_BYTES == 64
    return _mm512_cvtps_pd(half ? (__m256)_mm512_extractf64x4_pd((__m512d)x, 1)
                                : _mm512_castps512_ps256(x));
#elif KERNEL_BYTES == 32
    return _mm256_cvtps_pd(half ? _mm256_extractf128_ps(x, 1) : _mm256_castps256_ps128(x));
#elif defined(KERNEL_NEON)
    return (doubles)(half ? vcvt_high_f64_f32((float32x4_t)x)
                          : vcvt_f64_f32(vget_low_f32((float32x4_t)x)));
#else
    return half ? (doubles){x[2], x[3]} : (doubles){x[0], x[1]};
#endif
}

/* In every other group of `lanes` the sum of two of a's, and in those between of b's. */
INLINE reals fold(reals a, reals b, int lanes)
{
    return interleave(a, b, lanes) + shuffle(interleave(b, a, lanes), 0, ~0, lanes);
}

INLINE real total(reals x)
{
#if KERNEL_BYTES == 64 && KERNEL_DOUBLE
    return _mm512_reduce_add_pd(x);
#elif KERNEL_BYTES == 64
    return _mm512_reduce_add_ps(x);
#else
    real sum = 0;
    UNROLLED
    for (int i = 0; i < LANES / 2; i++)
        sum += x[i] + x[i + LANES / 2];
    return sum;
#endif
}

#endif

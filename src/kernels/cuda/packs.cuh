/* What the kernels are written in: a few consecutive reals in a thread's registers, and loads and
 * stores that convert. Formats are template arguments. Each format's rounding is written here and
 * nowhere else, and is that of kernels/simd.h. */
#ifndef PHIMIX_KERNELS_CUDA_PACKS_CUH
#define PHIMIX_KERNELS_CUDA_PACKS_CUH

#include <cuda_bf16.h>
#include <cuda_fp16.h>

#include <cstring>
#include <type_traits>

#include "kernels/cuda/tiles.cuh"

#define INLINE __device__ __forceinline__
#define UNROLLED _Pragma("unroll")

namespace phimix
{

/* In place of a format: each vector's own, which the kernel looks at as it runs. */
constexpr int any_format = PHIMIX_FORMATS;

template <int FORMAT> using arithmetic = std::conditional_t<FORMAT == PHIMIX_DOUBLE, double, float>;

template <int FORMAT>
using storage = std::conditional_t<
    FORMAT == PHIMIX_HALF, __half,
    std::conditional_t<FORMAT == PHIMIX_BFLOAT16, __nv_bfloat16, arithmetic<FORMAT>>>;

/* It moves in one instruction, if it is no wider than the widest. */
constexpr int widest_access = 16;

template <class T, int COUNT>
struct alignas(sizeof(T) * COUNT < widest_access ? sizeof(T) * COUNT : widest_access) pack {
    T r[COUNT];
};

/* A thread's item is one pack of working reals. */
template <class real> constexpr int reals_in_item = widest_access / sizeof(real);
template <class real> using item = pack<real, reals_in_item<real>>;

template <class real> int64_t items_of(const phimix_team &team)
{
    return team.rows * team.width / reals_in_item<real>;
}

/* The compiler keeps an access whole only for its own types. */
template <int BYTES>
using word = std::conditional_t<
    BYTES == 2, uint16_t,
    std::conditional_t<BYTES == 4, uint32_t, std::conditional_t<BYTES == 8, uint2, uint4>>>;

/* `at` is a multiple of the count. */
template <class T, int COUNT, class Index> INLINE pack<T, COUNT> fetch(const void *array, Index at)
{
    pack<T, COUNT> x;
    using unit = word<alignof(decltype(x))>;
    unit part[sizeof x / sizeof(unit)];
    UNROLLED
    for (size_t i = 0; i < sizeof x / sizeof(unit); i++)
        part[i] = reinterpret_cast<const unit *>(static_cast<const T *>(array) + at)[i];
    memcpy(static_cast<void *>(&x), part, sizeof x);
    return x;
}

template <class T, int COUNT, class Index> INLINE void put(void *array, Index at, pack<T, COUNT> x)
{
    using unit = word<alignof(decltype(x))>;
    unit part[sizeof x / sizeof(unit)];
    memcpy(part, &x, sizeof x);
    UNROLLED
    for (size_t i = 0; i < sizeof x / sizeof(unit); i++)
        reinterpret_cast<unit *>(static_cast<T *>(array) + at)[i] = part[i];
}

/* array + count * STRIDE, in one instruction. The compiler would take up to five. */
template <int STRIDE, class T, class Count> INLINE const T *advance(const T *array, Count count)
{
    static_assert(sizeof count == 4);
#ifdef __CUDA_ARCH__
    if constexpr (std::is_signed_v<Count>)
        asm("mad.wide.s32 %0, %1, %2, %0;" : "+l"(array) : "r"(count), "n"(STRIDE * sizeof(T)));
    else
        asm("mad.wide.u32 %0, %1, %2, %0;" : "+l"(array) : "r"(count), "n"(STRIDE * sizeof(T)));
    __builtin_assume(__isGlobal(array));
    return array;
#else
    return array + (int64_t)count * STRIDE;
#endif
}

/* Into the last level of cache. It takes no register while it waits. */
template <class T, class Index> INLINE void prefetch(const void *array, Index at)
{
    [[maybe_unused]] const T *const address = static_cast<const T *>(array) + at;
#ifdef __CUDA_ARCH__
    asm volatile("prefetch.global.L2 [%0];" ::"l"(address));
#endif
}

/* Between double and 16 bits, by way of single. */
template <class To, class From, int COUNT> INLINE pack<To, COUNT> cast(pack<From, COUNT> x)
{
    using between = std::conditional_t<sizeof(From) == 2 || sizeof(To) == 2, float, From>;
    pack<To, COUNT> y;
    UNROLLED
    for (int i = 0; i < COUNT; i++)
        y.r[i] = static_cast<To>(static_cast<between>(x.r[i]));
    return y;
}

template <int FORMAT, class real, int COUNT = reals_in_item<real>>
INLINE pack<real, COUNT> load(phimix_vector v, position at)
{
    if constexpr (FORMAT != any_format)
        return cast<real>(fetch<storage<FORMAT>, COUNT>(v.data, at));
    else
        return v.format == PHIMIX_DOUBLE     ? load<PHIMIX_DOUBLE, real, COUNT>(v, at)
               : v.format == PHIMIX_HALF     ? load<PHIMIX_HALF, real, COUNT>(v, at)
               : v.format == PHIMIX_BFLOAT16 ? load<PHIMIX_BFLOAT16, real, COUNT>(v, at)
                                             : load<PHIMIX_SINGLE, real, COUNT>(v, at);
}

template <class real> INLINE item<real> load_working(const void *array, position at)
{
    return fetch<real, reals_in_item<real>>(array, at);
}

/* To nearest even. */
INLINE float round_to_tf32(float x)
{
    const uint32_t last = 1U << 13, bits = __float_as_uint(x);
    return __uint_as_float((bits + (last / 2 - 1) + ((bits >> 13) & 1)) & ~(last - 1));
}

/* The format computes in `real`. */
template <int FORMAT, class real> INLINE void store(phimix_vector v, position at, item<real> x)
{
    if constexpr (std::is_same_v<real, double>) {
        put(v.data, at, x);
    } else if constexpr (FORMAT != any_format) {
        UNROLLED
        for (int i = 0; i < reals_in_item<real>; i++)
            x.r[i] = FORMAT == PHIMIX_TF32 ? round_to_tf32(x.r[i]) : x.r[i];
        put(v.data, at, cast<storage<FORMAT>>(x));
    } else if (v.format == PHIMIX_HALF) {
        store<PHIMIX_HALF, real>(v, at, x);
    } else if (v.format == PHIMIX_BFLOAT16) {
        store<PHIMIX_BFLOAT16, real>(v, at, x);
    } else if (v.format == PHIMIX_TF32) {
        store<PHIMIX_TF32, real>(v, at, x);
    } else {
        store<PHIMIX_SINGLE, real>(v, at, x);
    }
}

/* A coefficient, whose imaginary part counts only for complex vectors. */
template <class real> struct factor {
    real re, im;
};

template <class real> factor<real> factor_of(const double *c, int width, double sign = 1)
{
    return {(real)(sign * c[0]), (real)(width == 2 ? sign * c[1] : 0)};
}

/* sum += c x, for the entry that starts at real i. */
template <int WIDTH, class real, int COUNT>
INLINE void add_at(pack<real, COUNT> &sum, int i, factor<real> c, const pack<real, COUNT> &x)
{
    sum.r[i] += c.re * x.r[i];
    if constexpr (WIDTH == 2) {
        sum.r[i] -= c.im * x.r[i + 1];
        sum.r[i + 1] += c.re * x.r[i + 1];
        sum.r[i + 1] += c.im * x.r[i];
    }
}

template <int WIDTH, class real, int COUNT>
INLINE void add(pack<real, COUNT> &sum, factor<real> c, const pack<real, COUNT> &x)
{
    UNROLLED
    for (int i = 0; i < COUNT; i += WIDTH)
        add_at<WIDTH>(sum, i, c, x);
}

template <class real, int COUNT> INLINE pack<real, COUNT> scaled(real c, pack<real, COUNT> x)
{
    UNROLLED
    for (int i = 0; i < COUNT; i++)
        x.r[i] *= c;
    return x;
}

template <class real, int COUNT> INLINE void add_squares(real &sum, const pack<real, COUNT> &x)
{
    UNROLLED
    for (int i = 0; i < COUNT; i++)
        sum += x.r[i] * x.r[i];
}

/* Calls `use` with the value as a type, whose `value` can be a template argument. It must be one of
 * those in the list. */
template <int... CHOICES, class Use> void with_constant(int value, Use use)
{
    ((value == CHOICES ? use(std::integral_constant<int, CHOICES>()) : void()), ...);
}

template <class Use> void with_format(phimix_format format, Use use)
{
    with_constant<PHIMIX_DOUBLE, PHIMIX_SINGLE, PHIMIX_TF32, PHIMIX_HALF, PHIMIX_BFLOAT16>(format,
                                                                                           use);
}

/* The same with the format of the arithmetic, and the width. */
template <class Use> void with_arithmetic(phimix_format format, int width, Use use)
{
    with_constant<PHIMIX_DOUBLE, PHIMIX_SINGLE>(
        phimix_format_arithmetic(format), [&](auto working) {
            with_constant<1, 2>(width, [&](auto fixed_width) { use(working, fixed_width); });
        });
}

inline bool are_all_in(phimix_format format, int count, const phimix_vector *v)
{
    return count == 0 || (v->format == format && are_all_in(format, count - 1, v + 1));
}

} // namespace phimix

#endif

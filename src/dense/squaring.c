#include "dense/squaring.h"

#include <string.h>

enum {
    FADED_BITS = 256 /* a norm below 2^-this is two squarings from underflow */
};

void DENSE(start_squaring)(squaring *s)
{
    for (int64_t i = 0; i < s->kind.n; i++)
        s->unit[i] = 1.0;
}

/* Moves the unit into each diagonal entry that is nearer to 0 than to 1; false if none is left. */
static bool absorb_units(const squaring *s)
{
    bool any_left = false;
    for (int64_t i = 0; i < s->kind.n; i++) {
        scalar *const entry = &s->f[i + i * s->kind.n];
        if (s->unit[i] != 0.0 && real_part(*entry) < -0.5) {
            *entry += 1.0;
            s->unit[i] = 0.0;
        }
        any_left |= s->unit[i] != 0.0;
    }
    return any_left;
}

/* What underflows in a balanced matrix may fit a double once the balancing is undone. */
static void keep_in_range(squaring *s)
{
    const double norm = DENSE(norm)(s->kind.n, s->f);
    if (isnormal(norm) && (s->exponent != 0 || ilogb(norm) < -FADED_BITS)) {
        DENSE(scale)(entries_of(&s->kind), s->f, -ilogb(norm));
        s->exponent += ilogb(norm);
    }
}

/* (f + U)^2 = (f^2 + U f + f U) + U. */
void DENSE(square)(squaring *s)
{
    const int64_t n = s->kind.n;
    scalar *const f = s->f, *const next = s->spare;
    if (absorb_units(s)) {
        for (int64_t j = 0; j < parts_of(&s->kind) * n; j++) {
            const double unit = s->unit[j < n ? j : j - n];
#pragma omp simd
            for (int64_t i = 0; i < n; i++)
                next[i + j * n] = (s->unit[i] + unit) * f[i + j * n];
        }
        DENSE(multiply_add)(&s->kind, f, f, next);
    } else {
        if (s->rescaling)
            keep_in_range(s);
        DENSE(multiply)(&s->kind, f, f, next);
        s->exponent = s->exponent > -PHIMIX_GONE_BITS ? 2 * s->exponent : s->exponent;
    }
    s->f = next;
    s->spare = f;
}

void DENSE(add_units)(const squaring *s, scalar *e)
{
    const int64_t n = s->kind.n;
    if (e != s->f)
        memcpy(e, s->f, (size_t)(n * n) * sizeof *e);
    for (int64_t i = 0; i < n; i++)
        e[i + i * n] += s->unit[i];
}

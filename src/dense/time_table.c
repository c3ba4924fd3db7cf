#include "dense/time_table.h"

#include <string.h>

#include "base/memory.h"
#include "base/series.h"
#include "base/small.h"
#include "dense/squaring.h"
#include "dense/triangle.h"

enum {
    DEGREE = 18,       /* a higher one lengthens the step, but its terms begin to cancel */
    LARGE_ORDER = 100, /* beyond it, half of the powers are kept, or one time would cost too much */
    LEAST_DEGREE = 6,  /* the order of the lowest Pade approximant, for entries that start small */
    BOUNDING_POWER = 4,    /* the largest p with p (p - 1) <= DEGREE + 1 */
    GROUP = 4,             /* times whose sums share a pass over the powers */
    STEP_BITS = 4,         /* of h's fraction, so few that j h is exact */
    MOST_DIGIT_BITS = 6,   /* a place's entries then fill the bits of a word */
    PLACE_BYTES = 8 << 20, /* large matrices get shorter digits, to keep a place within this */
    MOST_PLACES = 48,
    NORM_BITS = 900, /* the norm of A is within 2^this of 1, so that h is a normal number */

    /* Forwards, backwards, and the same along the imaginary axis. Any other long time is left out,
     * since its real and imaginary parts could give a huge factor and a tiny one. */
    RAYS = 2 * SCALAR_WIDTH
};

_Static_assert(PHIMIX_LEAST_TABLE_ORDER *PHIMIX_LEAST_TABLE_ORDER >= DEGREE,
               "a column holds the weights");

/* Up to this norm, the series' backward error is a rounding error (Al-Mohy and Higham, SIAM J. Sci.
 * Comput. 33, 2011). */
static const double series_norm = 1.09;

/* The part of the table for times in one direction. */
typedef struct {
    int64_t most_steps;
    squaring latest; /* exp(2^(rungs - 1) h A) */
    int rungs;
    bidiagonal known; /* of h A */
    scalar *entries;
    uint64_t made[MOST_PLACES]; /* a bit for each digit */
} ray;

/* The matrix and its times are scaled by powers of two, so that h lies between 1 and 2. */
struct time_table {
    matrix_kind kind;
    double time_scale, norm, step, longest;
    int digit_bits, powers_kept, powers_made, lag;
    scalar *powers;                 /* from the highest down, which is the order of their sum */
    scalar *weights, *sums, *tails; /* a column of n^2 for each of a group of times */
    scalar *work;
    bidiagonal known;
    ray rays[RAYS];
};

/* A time as so many steps along a ray, and the rest. */
typedef struct {
    int ray;       /* RAYS for none */
    int64_t steps; /* -1 if the table does not serve it */
    scalar rest;
} split_time;

static scalar along(int ray_number, double length)
{
    const double x = ray_number % 2 ? -length : length;
    return ray_number < 2 ? x : from_parts(0.0, x);
}

static split_time split(const time_table *table, scalar t)
{
    t *= table->time_scale;
    const double re = real_part(t), im = imaginary_part(t), length = rough_magnitude(t);
    if (!(length <= table->longest))
        return (split_time){RAYS, -1, 0.0};
    if (re != 0.0 && im != 0.0)
        return (split_time){RAYS, length < table->step ? 0 : -1, t};
    const int number = im == 0.0 ? re < 0.0 : 2 + (im < 0.0);
    const int64_t steps = (int64_t)(length / table->step);
    return (split_time){number, steps, along(number, length - (double)steps * table->step)};
}

/* Of the exponentials along a ray. */
static symmetry symmetry_on(const time_table *table, int ray_number)
{
    const symmetry own = table->kind.symmetry;
    if (own == SYMMETRIC || (own == HERMITIAN && ray_number < 2))
        return own;
    return own == SKEW && ray_number >= 2 && ray_number < RAYS ? HERMITIAN : UNSYMMETRIC;
}

static scalar *power(const time_table *table, int k)
{
    return table->powers + (table->powers_kept - k) * entries_of(&table->kind);
}

static void make_powers(time_table *table, int highest)
{
    for (; table->powers_made < highest; table->powers_made++) {
        const int k = table->powers_made + 1;
        const scalar *const left = power(table, k - k / 2), *const right = power(table, k / 2);
        DENSE(multiply)(&table->kind, left, right, power(table, k));
    }
}

static int64_t nonzeros_of_power(time_table *table, int k)
{
    make_powers(table, k);
    const scalar *const x = power(table, k);
    const int64_t size = entries_of(&table->kind);
    int64_t count = 0;
    for (int64_t i = 0; i < size; i++)
        count += x[i] != 0.0;
    return count;
}

/* By how many terms the last entry's series starts late, as at the end of a chain of decays. */
static int find_lag(time_table *table)
{
    int64_t filled = nonzeros_of_power(table, 1);
    for (int k = 2; k <= table->powers_kept; k++) {
        const int64_t now = nonzeros_of_power(table, k);
        if (now <= filled)
            return k - 2;
        filled = now;
    }
    return DEGREE;
}

static int degree_for(const time_table *table, scalar r)
{
    const double norm = rough_magnitude(r) * table->norm;
    const int degree = norm < series_norm ? phimix_taylor_degree(norm, 0) + table->lag : DEGREE;
    return degree < LEAST_DEGREE ? LEAST_DEGREE : degree > DEGREE ? DEGREE : degree;
}

/* For each of so many times, the sum of the series' terms `skipped` + k, with A^k for their powers
 * and k from 1 to `terms`. */
static void weigh_powers(time_table *table, int count, int skipped, int terms, scalar *sums)
{
    make_powers(table, terms);
    dense_kernels()->dense_product(&(phimix_dense_product){
        entries_of(&table->kind), terms, count, 1.0, (const double *)power(table, terms),
        (const double *)(table->weights + DEGREE - skipped - terms), false, .c = (double *)sums});
}

/* sums <- exp(r A) - I for a group of times. Each has its own degree, and zeros above it. */
static void sum_series(time_table *table, const scalar *r, int count, scalar *sums)
{
    const int64_t size = entries_of(&table->kind);
    const int kept = table->powers_kept;
    int degree[GROUP], highest = 0;
    for (int i = 0; i < count; i++) {
        degree[i] = degree_for(table, r[i]);
        highest = degree[i] > highest ? degree[i] : highest;
        scalar term = 1.0;
        for (int k = 1; k <= DEGREE; k++) {
            term = k <= degree[i] ? times(term, r[i] / k) : 0.0;
            table->weights[i * size + DEGREE - k] = term;
        }
    }
    weigh_powers(table, count, 0, highest < kept ? highest : kept, sums);
    if (highest <= kept)
        return;
    weigh_powers(table, count, kept, highest - kept, table->tails);
    matrix_kind any_time = table->kind;
    any_time.symmetry = symmetry_on(table, RAYS);
    const scalar *const top = power(table, kept);
    for (int i = 0; i < count; i++)
        if (degree[i] > kept)
            DENSE(multiply_add)(&any_time, top, table->tails + i * size, sums + i * size);
}

/* The number of entries in the table before this one. */
static int64_t position(const time_table *table, int place, int digit)
{
    return place * (((int64_t)1 << table->digit_bits) - 1) + digit - 1;
}

static scalar *entry_at(const time_table *table, const ray *r, int place, int digit)
{
    return r->entries + position(table, place, digit) * entries_of(&table->kind);
}

/* Makes the entry at the next power of two. Only squaring magnifies errors, so only here must the
 * slow modes be kept apart from I. */
static void climb(time_table *table, ray *r)
{
    const int64_t n = table->kind.n;
    squaring *const s = &r->latest;
    if (r->rungs == 0) {
        const scalar h = along((int)(r - table->rays), table->step);
        DENSE(take_bidiagonal)(n, h, power(table, 1), &r->known);
        sum_series(table, &h, 1, s->f);
        DENSE(start_squaring)(s);
    } else {
        DENSE(square)(s);
    }
    DENSE(set_known_entries)(n, &r->known, r->rungs, s->f, s->unit);
    const int place = r->rungs / table->digit_bits, digit = 1 << r->rungs % table->digit_bits;
    DENSE(add_units)(s, entry_at(table, r, place, digit));
    r->rungs++;
}

static const scalar *entry(time_table *table, ray *r, int place, int digit)
{
    scalar *const wanted = entry_at(table, r, place, digit);
    if (r->made[place] >> digit & 1)
        return wanted;
    const int bit = ilogb(digit), leading = 1 << bit;
    while (r->rungs <= place * table->digit_bits + bit)
        climb(table, r);
    if (digit != leading) {
        const scalar *const rest = entry(table, r, place, digit - leading);
        DENSE(multiply)(&r->latest.kind, entry_at(table, r, place, leading), rest, wanted);
    }
    r->made[place] |= (uint64_t)1 << digit;
    return wanted;
}

/* From x = exp(r A) - I, which it overwrites, to e = exp(t A). False if that is not finite. */
static bool complete(time_table *table, scalar t, split_time parts, scalar *x, scalar *e)
{
    const int64_t n = table->kind.n;
    for (int64_t i = 0; i < n; i++)
        x[i + i * n] += 1.0;
    for (int place = 0; parts.steps > 0; place++, parts.steps >>= table->digit_bits) {
        const int digit = (int)(parts.steps & ((1 << table->digit_bits) - 1));
        if (digit == 0)
            continue;
        ray *const r = &table->rays[parts.ray];
        scalar *const next = x == table->work ? table->work + n * n : table->work;
        DENSE(multiply)(&r->latest.kind, entry(table, r, place, digit), x, next);
        x = next;
    }
    DENSE(take_bidiagonal)(n, t * table->time_scale, power(table, 1), &table->known);
    DENSE(set_known_entries)(n, &table->known, 0, x, NULL);
    DENSE(mirror)(n, symmetry_on(table, parts.ray), x);
    if (!DENSE(all_finite)(n, x))
        return false;
    memcpy(e, x, (size_t)(n * n) * sizeof *e);
    return true;
}

uint64_t DENSE(table_exponentials)(time_table *table, int count, const scalar *t, scalar *e)
{
    const int64_t size = entries_of(&table->kind);
    uint64_t done = 0;
    for (int next = 0; next < count;) {
        split_time parts[GROUP];
        scalar rest[GROUP];
        int member[GROUP], taken = 0;
        for (; next < count && taken < GROUP; next++) {
            member[taken] = next;
            parts[taken] = split(table, t[next]);
            rest[taken] = parts[taken].rest;
            taken += parts[taken].steps >= 0;
        }
        if (taken > 0)
            sum_series(table, rest, taken, table->sums);
        for (int i = 0; i < taken; i++) {
            const int k = member[i];
            if (complete(table, t[k], parts[i], table->sums + i * size, e + k * size))
                done |= (uint64_t)1 << k;
        }
    }
    return done;
}

/* The larger of |a^k|^(1/k) for k = BOUNDING_POWER and the next, over the norm. It bounds the tail
 * of the series as the norm does, and is far less in bad units. Magnitudes stand for the entries,
 * since what is small by cancellation is not computed accurately. `row` has room for 2 n. */
static double growth_over_norm(int64_t n, const scalar *a, double norm, double *row)
{
    double *next = row + n, growth = 0.0;
    for (int64_t i = 0; i < n; i++)
        row[i] = 1.0;
    for (int k = 1; k <= BOUNDING_POWER + 1; k++) {
        DENSE(times_magnitudes)(n, row, a, next);
        for (int64_t j = 0; j < n; j++)
            row[j] = next[j] / norm;
        if (k >= BOUNDING_POWER)
            growth = phimix_larger(growth, pow(phimix_largest(n, row), 1.0 / k));
    }
    return growth;
}

/* Sets the step and the scale, and returns the exponent by which a is to be scaled. */
static int choose_step(time_table *table, const scalar *a, double norm, double largest_norm)
{
    const int64_t n = table->kind.n;
    const phimix_wide size = phimix_widen(norm, 0);
    scalar *const unit_sized = memcpy(table->work, a, (size_t)(n * n) * sizeof *a);
    DENSE(scale)(n * n, unit_sized, -size.exponent);
    const double share =
        growth_over_norm(n, unit_sized, size.fraction, (double *)(unit_sized + n * n));
    const phimix_wide step =
        phimix_widen(series_norm / (norm * phimix_larger(share, 1 / largest_norm)), 0);

    /* A power of two keeps h A exact for the closed forms of a triangle. */
    const int bits = table->known.shape == NO_TRIANGLE ? STEP_BITS : 1;
    table->step = phimix_shifted(floor(phimix_shifted(step.fraction, bits)), 1 - bits);
    table->time_scale = phimix_shifted(1.0, 1 - step.exponent);
    table->norm = phimix_shifted(norm, step.exponent - 1);
    table->longest = largest_norm / table->norm;
    return step.exponent - 1;
}

static int choose_digit_bits(int64_t matrix_bytes)
{
    int bits = MOST_DIGIT_BITS;
    while (bits > 1 && matrix_bytes > PLACE_BYTES >> bits)
        bits--;
    return bits;
}

/* The entries of a ray up to the leading digit of its longest time. */
static int64_t entries_needed(const time_table *table, int64_t steps)
{
    int place = 0;
    for (; steps >> table->digit_bits; steps >>= table->digit_bits)
        place++;
    return position(table, place, (int)steps) + 1;
}

static void lay_out_bidiagonal(int64_t n, triangle shape, bidiagonal *b, phimix_arena *arena)
{
    b->shape = shape;
    b->diagonal = phimix_arena_take(arena, n, sizeof(scalar));
    b->beside = phimix_arena_take(arena, n, sizeof(scalar));
}

/* Returns the bytes that the table and its arrays take. */
static int64_t lay_out(time_table *table, phimix_arena arena)
{
    const int64_t n = table->kind.n;
    const size_t matrix = (size_t)(n * n) * sizeof(scalar);
    phimix_arena_take(&arena, 1, sizeof *table);
    table->powers = phimix_arena_take(&arena, table->powers_kept, matrix);
    table->weights = phimix_arena_take(&arena, GROUP, matrix);
    table->tails = phimix_arena_take(&arena, table->powers_kept < DEGREE ? GROUP : 0, matrix);
    table->sums = phimix_arena_take(&arena, GROUP, matrix);
    lay_out_bidiagonal(n, table->known.shape, &table->known, &arena);
    for (int i = 0; i < RAYS; i++) {
        ray *const r = &table->rays[i];
        if (r->most_steps == 0)
            continue;
        r->latest.kind = table->kind;
        r->latest.kind.symmetry = symmetry_on(table, i);
        r->latest.f = phimix_arena_take(&arena, 1, matrix);
        r->latest.spare = phimix_arena_take(&arena, 1, matrix);
        r->latest.unit = phimix_arena_take(&arena, n, sizeof(double));
        lay_out_bidiagonal(n, table->known.shape, &r->known, &arena);
        r->entries = phimix_arena_take(&arena, entries_needed(table, r->most_steps), matrix);
    }
    return arena.used;
}

bool DENSE(create_table)(phimix_multiplier by, int64_t n, const scalar *a, int64_t count,
                         const scalar *t, double largest_norm, scalar *work, time_table **table)
{
    *table = NULL;
    const double norm = DENSE(norm)(n, a);
    if (!isnormal(norm) || abs(ilogb(norm)) > NORM_BITS)
        return true;
    time_table plan = {.kind = {by, n, DENSE(symmetry)(n, a), false},
                       .digit_bits = choose_digit_bits(n * n * (int64_t)sizeof *a),
                       .powers_made = 1,
                       .powers_kept = n > LARGE_ORDER ? DEGREE / 2 : DEGREE,
                       .work = work,
                       .known.shape = DENSE(triangle)(n, a)};
    const int exponent = choose_step(&plan, a, norm, largest_norm);
    for (int64_t k = 0; k < count; k++) {
        const split_time parts = split(&plan, t[k]);
        if (parts.steps > 0 && parts.steps > plan.rays[parts.ray].most_steps)
            plan.rays[parts.ray].most_steps = parts.steps;
    }
    time_table *const made = phimix_allocate(lay_out(&plan, phimix_arena_at(NULL)), 1);
    if (!made)
        return false;
    lay_out(&plan, phimix_arena_at(made));
    *made = plan;
    memcpy(power(made, 1), a, (size_t)(n * n) * sizeof *a);
    DENSE(scale)(n * n, power(made, 1), exponent);
    made->lag = find_lag(made);
    *table = made;
    return true;
}

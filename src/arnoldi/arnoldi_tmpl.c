/* One Arnoldi iteration, for real and for complex scalars. */
#include <string.h>

#include "arnoldi/arnoldi.h"
#include "base/error.h"
#include "base/repeatable.h"
#include "base/scalar.h"
#include "base/small.h"

enum {
    USUAL_ROUNDS = 2, /* of Gram-Schmidt */
    MOST_ROUNDS = 12,

    /* What rounding can account for, in unit roundoffs: */
    REMAINDER_ROUNDING = 4,   /* of a remainder that should be 0 */
    COMPLETE_ROUNDING = 100,  /* the same, once the basis has as many vectors as the space */
    CORRECTION_ROUNDING = 16, /* of a further round of Gram-Schmidt */
    DOT_ROUNDING = 1000       /* of a dot product of long vectors */
};

/* A predicted square of a norm keeps a few digits while it is above this share of its terms. */
static const double trusted_in_double = 1e-9, trusted_in_single = 1e-4;

static scalar *tail_of(const phimix_arnoldi *k, int j)
{
    return (scalar *)k->tail + (int64_t)j * k->system->p;
}

static scalar *column_of(const phimix_arnoldi *k, int j)
{
    return (scalar *)phimix_hessenberg_column(k, j);
}

/* Entry i of row j is the conjugate of vector j times vector i. */
static scalar *gram_row(const phimix_arnoldi *k, double *gram, int j)
{
    return (scalar *)gram + (int64_t)j * k->capacity;
}

static scalar sum_of_products(int length, const scalar *x, const scalar *y)
{
    scalar sum = 0;
    for (int i = 0; i < length; i++)
        sum += x[i] * y[i];
    return sum;
}

static scalar tail_dot(const phimix_arnoldi *k, const scalar *conjugated, const scalar *y)
{
    scalar sum = 0;
    for (int s = 0; s < k->system->p; s++)
        sum += conjugate(conjugated[s]) * y[s];
    return sum;
}

static double tail_norm(const phimix_arnoldi *k, const void *tail)
{
    return phimix_norm((int64_t)k->system->p * SCALAR_WIDTH, tail);
}

/* The update that makes `weight` times the stored form of column j's remainder. */
static phimix_sweep_update remainder_of(const phimix_arnoldi *k, int j, double weight)
{
    const int first = j < 0 ? 0 : k->column[j].first;
    for (int i = first; i <= j; i++)
        ((scalar *)k->work)[i] =
            column_of(k, j)[i] * k->column[i].scale / k->pending.scale * weight;
    return (phimix_sweep_update){k->pending.from, weight, j + 1 - first, k->vector + first,
                                 k->work + (int64_t)first * SCALAR_WIDTH};
}

static void remainder_tail(const phimix_arnoldi *k, int j, scalar *tail)
{
    for (int s = 0; s < k->system->p; s++) {
        tail[s] = ((const scalar *)k->pending.tail)[s];
        for (int i = j < 0 ? 0 : k->column[j].first; i <= j; i++)
            tail[s] -= column_of(k, j)[i] * tail_of(k, i)[s];
    }
}

/* Puts in H the coefficients that single arithmetic will really use. Their rounding errors would
 * otherwise act along the basis vectors, where no diffusion damps them. */
static void round_coefficients(const phimix_arnoldi *k, int j)
{
    for (int i = k->column[j].first * SCALAR_WIDTH; i < (j + 1) * SCALAR_WIDTH; i++) {
        const float rounded = (float)k->work[i];
        if (isnormal(rounded))
            phimix_hessenberg_column(k, j)[i] *= rounded / k->work[i];
    }
}

/* Gives vector j its storage, scale and tail, and returns the update that forms its head. */
static phimix_sweep_update place_vector(phimix_arnoldi *k, int j, phimix_formats formats)
{
    const int64_t bytes = (int64_t)phimix_format_size(formats.vector) * SCALAR_WIDTH;
    const int64_t start = j ? k->column[j - 1].end : 0;
    phimix_column *const column = k->column + j;
    *column = (phimix_column){.formats = formats,
                              .end = start + phimix_vector_extent(&k->system->team) * bytes};
    k->vector[j] = (phimix_vector){k->pool + start + PHIMIX_SLICE * bytes, formats.vector};
    phimix_clear_margins(&k->system->team, k->vector[j]);
    /* A longer window grows into place, since only dot products within the last one are known. */
    const int earliest = j ? k->column[j - 1].first : 0;
    column->first = j + 1 - k->length > earliest ? j + 1 - k->length : earliest;

    /* Rounding can leave more than the exact remainder, and that must not overflow in half. */
    const phimix_format working = phimix_format_arithmetic(formats.vector);
    const double rest = fmax(k->pending.rest, REMAINDER_ROUNDING * phimix_format_roundoff(working) *
                                                  k->pending.bulk);
    const double h = j ? phimix_subdiagonal(k, j - 1) : 1;
    phimix_sweep_update update = {.from = k->pending.from};
    if (rest > 0) {
        const double target = phimix_format_target(formats.vector);
        update = remainder_of(k, j - 1, phimix_power_below(k->pending.scale / rest * target));
        column->scale = k->pending.scale / h / update.weight;
        column->head = rest / h;
        if (j > 0 && working != PHIMIX_DOUBLE)
            round_coefficients(k, j - 1);
    }
    remainder_tail(k, j - 1, tail_of(k, j));
    for (int s = 0; s < k->system->p; s++)
        tail_of(k, j)[s] /= h;
    return update;
}

/* The sweep's dot products of stored vector i with the product of vector j, and with vector j. */
static const scalar *dots_with(const phimix_arnoldi *k, int j, int i)
{
    const int other = PHIMIX_SUM_OTHERS + 2 * (i - k->column[j].first);
    return (const scalar *)k->sums + (i == j ? PHIMIX_SUM_ZX : other);
}

/* For a Hermitian M the imaginary parts are only rounding. Without them H is real and tridiagonal.
 */
static scalar kept(const phimix_arnoldi *k, scalar dot)
{
    return k->real_coefficients ? real_part(dot) : dot;
}

/* Dropping imaginary parts that are more than rounding would mirror the spectrum in H, and so turn
 * decay into growth. They show that a claim to be Hermitian is false. */
static void test_hermitian(phimix_arnoldi *k, int j)
{
    const scalar *const sums = (const scalar *)k->sums;
    const double rounding =
        DOT_ROUNDING *
        phimix_format_roundoff(phimix_format_arithmetic(k->column[j].formats.vector));
    const double size = sqrt(real_part(sums[PHIMIX_SUM_ZZ]));
    for (int i = k->column[j].first; i <= j && k->real_coefficients; i++) {
        const scalar dot = *dots_with(k, j, i) * k->column[i].scale;
        k->real_coefficients = magnitude(dot - real_part(dot)) <= rounding * size;
    }
}

/* Files the sweep's dot products: those among the vectors, and in `work` those with the product,
 * first of the heads and then whole, in units of `unit`. */
static void record_dots(phimix_arnoldi *k, int j, double unit)
{
    const int first = k->column[j].first;
    const scalar *const sums = (const scalar *)k->sums;
    scalar *const head_dot = (scalar *)k->work, *const dot = head_dot + k->capacity;
    for (int i = first; i <= j; i++) {
        const scalar *const pair = dots_with(k, j, i);
        const scalar heads = kept(k, pair[1]) * k->column[i].scale * k->column[j].scale;
        const scalar whole = heads + tail_dot(k, tail_of(k, i), tail_of(k, j));
        gram_row(k, k->head_gram, j)[i] = conjugate(heads);
        gram_row(k, k->head_gram, i)[j] = heads;
        gram_row(k, k->gram, j)[i] = conjugate(whole);
        gram_row(k, k->gram, i)[j] = whole;
        head_dot[i] = kept(k, pair[0]) * k->column[i].scale * (k->pending.scale / unit);
        dot[i] = head_dot[i] + tail_dot(k, tail_of(k, i), (const scalar *)k->pending.tail) / unit;
    }
    k->column[j].head = k->column[j].scale * sqrt(real_part(sums[PHIMIX_SUM_XX]));
}

/* Whether vector j was meant to be orthogonal to all before it, to double's rounding. */
static bool is_fully_orthogonalised(const phimix_arnoldi *k, int j)
{
    return k->length >= k->capacity && k->column[j].first == 0 &&
           k->column[j].formats.vector == PHIMIX_DOUBLE;
}

/* A round of modified Gram-Schmidt, on the dot products alone. The newest vector goes first, so
 * that one that repeats an older one after a breakdown still gets its own eigenvalue. Returns the
 * size of the change in h. */
static double improve_projection(const phimix_arnoldi *k, int j, scalar *h)
{
    const int first = k->column[j].first, count = j + 1 - first;
    const scalar *const dot = (const scalar *)k->work + k->capacity;
    double size = 0;
    for (int i = j; i >= first; i--) {
        const scalar *const gram = gram_row(k, k->gram, i);
        if (!(real_part(gram[i]) > 0))
            continue;
        const scalar change =
            (dot[i] - sum_of_products(count, gram + first, h + first)) / real_part(gram[i]);
        h[i] += change;
        size += phimix_magnitude((const double *)&change, SCALAR_WIDTH, 0);
    }
    return size;
}

/* Two rounds serve until the remainders cancel so far that the basis is visibly askew. What they
 * leave would then hide an invariant subspace. */
static void project(const phimix_arnoldi *k, int j, scalar *h)
{
    memset(h, 0, (size_t)(j + 2) * sizeof *h);
    const double whole = improve_projection(k, j, h);
    const double rounding = phimix_format_roundoff(PHIMIX_DOUBLE) * whole;
    const int rounds = is_fully_orthogonalised(k, j) ? MOST_ROUNDS : USUAL_ROUNDS;
    double before = whole;
    for (int round = 1; round < rounds; round++) {
        const double change = improve_projection(k, j, h);
        if (change <= CORRECTION_ROUNDING * rounding || change * change <= rounding * before)
            break;
        before = change;
    }
}

/* The norm of the head of column j's remainder, by forming it. */
static double measure_rest(phimix_arnoldi *k, int j)
{
    const phimix_vector spare = {k->system->operand, k->pending.from.format};
    const double weight = phimix_power_below(k->pending.scale / k->pending.bulk);
    const phimix_sweep sweep = {.x = spare,
                                .update = remainder_of(k, j, weight),
                                .product = {.given = spare, .z = spare, .weight = 1}};
    phimix_run_sweep(&k->system->team, &sweep, k->sums);
    return sqrt(phimix_group_sum(k->system->team.group, k->sums[PHIMIX_SUM_ZZ])) / weight *
           k->pending.scale;
}

/* Fills column j of H from the sums of its sweep. */
static void orthogonalise(phimix_arnoldi *k, int j)
{
    const int first = k->column[j].first, count = j + 1 - first;
    const double whole = fmax(k->pending.scale, tail_norm(k, k->pending.tail));
    const double unit = whole > 0 ? phimix_power_below(whole) : 1;
    scalar *const h = column_of(k, j);
    if (SCALAR_WIDTH == 2)
        test_hermitian(k, j);
    record_dots(k, j, unit);
    project(k, j, h);

    double bulk = sqrt(k->sums[PHIMIX_SUM_ZZ]) * (k->pending.scale / unit), square = bulk * bulk;
    for (int i = first; i <= j; i++) {
        const scalar overlap =
            sum_of_products(count, gram_row(k, k->head_gram, i) + first, h + first);
        square += real_part(conjugate(h[i]) * (overlap - 2 * ((const scalar *)k->work)[i]));
        bulk += magnitude(h[i]) * k->column[i].head;
    }
    for (int i = first; i <= j; i++)
        h[i] *= unit;
    k->pending.bulk = bulk * unit;
    if (k->pending.scale == 0) /* then z is zero, and any scale serves */
        k->pending.scale = k->pending.bulk;
    const double trusted =
        k->pending.from.format == PHIMIX_DOUBLE ? trusted_in_double : trusted_in_single;
    if (square > trusted * bulk * bulk)
        k->pending.rest = sqrt(square) * unit;
    else
        k->pending.rest = bulk > 0 ? measure_rest(k, j) : 0;

    scalar tail[PHIMIX_MOST_SOURCES];
    remainder_tail(k, j, tail);
    h[j + 1] = phimix_hypot(k->pending.rest, tail_norm(k, tail));
}

/* No tolerance enters here: a remainder that is merely small still makes a valid vector. */
static bool is_invariant(const phimix_arnoldi *k, int j)
{
    const phimix_column *const column = k->column + j;
    const phimix_format format = column->formats.vector;
    const bool complete =
        column->first == 0 && j + 1 >= phimix_whole_size(k->system->a) + k->system->p;
    const double roundoff =
        complete ? COMPLETE_ROUNDING * phimix_format_roundoff(format)
                 : REMAINDER_ROUNDING * phimix_format_roundoff(phimix_format_arithmetic(format));
    const double size = column->image + tail_norm(k, k->pending.tail);
    return phimix_subdiagonal(k, j) <= roundoff * size;
}

/* Whether vector j lies mostly in the span of those before it. It was then made of rounding errors,
 * and would give H an eigenvalue that M lacks, perhaps a fast growing one. */
static bool is_redundant(const phimix_arnoldi *k, int j)
{
    if (j == 0 || !is_fully_orthogonalised(k, j))
        return false;
    const scalar *const gram = gram_row(k, k->gram, j);
    const double overlap = phimix_norm((int64_t)j * SCALAR_WIDTH, (const double *)gram);
    const double square = real_part(gram[j]);
    const double rounding =
        DOT_ROUNDING * phimix_format_roundoff(PHIMIX_DOUBLE) * k->column[j - 1].image;
    return overlap * overlap > 0.5 * square && phimix_subdiagonal(k, j - 1) <= rounding;
}

phimix_status SCALAR_NAME(phimix_arnoldi_iterate)(phimix_arnoldi *k, int j,
                                                  const phimix_formats *formats)
{
    const phimix_sweep_update update =
        formats ? place_vector(k, j, *formats) : (phimix_sweep_update){0};
    phimix_column *const column = k->column + j;
    const phimix_factor factor = {column->formats, column->scale, column->head,
                                  (const double *)tail_of(k, j)};
    const phimix_sweep sweep = {
        .x = k->vector[j],
        .update = update,
        .product = {.others = j - column->first, .other = k->vector + column->first}};
    phimix_image image;
    PHIMIX_TRY(phimix_system_apply(k->system, &factor, sweep, &image, k->sums));

    column->forcing = image.forcing;
    column->image = image.scale * sqrt(k->sums[PHIMIX_SUM_ZZ]) + image.forcing;
    k->pending.from = image.z;
    k->pending.scale = image.scale;
    for (int s = 0; s < k->system->p; s++)
        ((scalar *)k->pending.tail)[s] = s ? tail_of(k, j)[s - 1] : 0;
    orthogonalise(k, j);
    k->exhausted = is_invariant(k, j);
    k->stale = false;
    if (is_redundant(k, j)) {
        k->size = j;
        k->exhausted = k->stale = true;
    }
    return PHIMIX_OK;
}

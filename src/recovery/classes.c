#include "recovery/classes.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "base/small.h"

/* A ratio tells a digit only if its error is below this share of the gap between two. */
static const double telling_share = 0.1;

static int count_digits(const phimix_probed *map, int32_t modulus)
{
    int digits = 0;
    for (int64_t reach = modulus; reach<map->n; reach *= map->coupling> 0 ? 2 : map->n)
        digits++;
    return digits;
}

int phimix_probes_in_class(const phimix_probed *map, int32_t modulus)
{
    return 1 + count_digits(map, modulus);
}

static int64_t lay_out(phimix_classes *c)
{
    const int64_t n = c->map->n, scalar = c->map->width * (int64_t)sizeof(double);
    const int64_t room = c->found.most + n; /* for one class more */
    phimix_arena arena = phimix_arena_in(&c->block);
    for (int d = 0; d < phimix_probes_in_class(c->map, 2); d++) {
        c->x[d] = phimix_arena_take(&arena, n, (size_t)scalar);
        c->y[d] = phimix_arena_take(&arena, n, (size_t)scalar);
    }
    c->size = phimix_arena_take(&arena, n, sizeof *c->size);
    c->subtracted = phimix_arena_take(&arena, n, sizeof *c->subtracted);
    c->coupled = phimix_arena_take(&arena, n, sizeof *c->coupled);
    c->open = phimix_arena_take(&arena, n, sizeof *c->open);
    c->collisions = phimix_arena_take(&arena, n, sizeof *c->collisions);
    c->collided = phimix_arena_take(&arena, n, sizeof *c->collided);
    c->met = phimix_arena_take(&arena, n + 1, sizeof *c->met);
    c->class_start = phimix_arena_take(&arena, n + 2, sizeof *c->class_start);
    c->by_class = phimix_arena_take(&arena, c->found.most, sizeof *c->by_class);
    c->found.row = phimix_arena_take(&arena, room, sizeof *c->found.row);
    c->found.column = phimix_arena_take(&arena, room, sizeof *c->found.column);
    c->found.value = phimix_arena_take(&arena, room, (size_t)scalar);
    return arena.used;
}

phimix_status phimix_open_classes(phimix_classes *c, const phimix_probed *map, int64_t most_entries)
{
    *c = (phimix_classes){map, .open_rows = map->n, .found.most = most_entries};
    if (!phimix_buffer_reserve(&c->block, lay_out(c), 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to search for %" PRId64 " entries",
                           most_entries);
    lay_out(c);
    for (int32_t i = 0; i < map->n; i++) {
        c->open[i] = i;
        c->size[i] = c->subtracted[i] = 0;
    }
    if (map->coupling > 0)
        memset(c->coupled, 0, (size_t)map->n * sizeof *c->coupled);
    return PHIMIX_OK;
}

void phimix_release_classes(phimix_classes *c)
{
    phimix_buffer_release(&c->block);
}

static void sort_known(const phimix_classes *c)
{
    int32_t *const start = memset(c->class_start, 0, ((size_t)c->modulus + 2) * sizeof *start);
    for (int64_t e = c->known_from; e < c->known_end; e++)
        start[c->found.column[e] % c->modulus + 2]++;
    for (int32_t k = 2; k <= c->modulus; k++)
        start[k] += start[k - 1];
    for (int64_t e = c->known_from; e < c->known_end; e++)
        c->by_class[start[c->found.column[e] % c->modulus + 1]++] = (int32_t)e;
}

void phimix_start_round(phimix_classes *c, int32_t modulus)
{
    const int32_t n = c->map->n, columns = (n - 1) / modulus + 1;
    c->modulus = modulus;
    c->digits = count_digits(c->map, modulus);
    c->base = c->map->coupling > 0 ? 2 : columns;
    for (int d = 0; d <= c->digits; d++)
        memset(c->x[d], 0, (size_t)n * c->map->width * sizeof(double));
    for (int32_t k = 0; k < c->open_rows; k++)
        c->collided[c->open[k]] = c->collisions[c->open[k]] = 0;
    sort_known(c);
}

static phimix_status probe(phimix_classes *c, int d)
{
    c->probes++;
    return c->map->multiply(c->map->context, c->x[d], c->y[d]);
}

static void set_class(const phimix_classes *c, int32_t residue, double *x, double weight)
{
    for (int64_t j = residue; j < c->map->n; j += c->modulus)
        x[j * c->map->width] = weight;
}

phimix_status phimix_touch_class(phimix_classes *c, int32_t residue, int32_t *rows)
{
    const int64_t width = c->map->width;
    set_class(c, residue, c->x[0], 1);
    PHIMIX_TRY(probe(c, 0));
    for (int64_t i = 0; rows && i < c->map->n; i++)
        *rows += c->y[0][i * width] != 0 || c->y[0][i * width + width - 1] != 0;
    return PHIMIX_OK;
}

/* Each lies at random in the middle half of its digit's range, so that two columns which collide
 * are most unlikely to pass for a third. */
static void set_weights(const phimix_classes *c, int32_t residue)
{
    const double step = 1.0 / c->base;
    for (int d = 0; d < c->digits; d++)
        for (int64_t j = residue, k = 0; j < c->map->n; j += c->modulus, k++)
            c->x[1 + d][j * c->map->width] =
                c->map->coupling > 0 ? (double)(k >> d & 1)
                                     : 1 + step * ((double)k + 0.5 + phimix_noise((int)j) / 4);
}

#define INLINED static inline __attribute__((always_inline))

INLINED void subtract_known(const phimix_classes *c, int width, int digits, int32_t residue)
{
    const phimix_triplets *const f = &c->found;
    for (int32_t k = c->class_start[residue]; k < c->class_start[residue + 1]; k++) {
        const int64_t e = c->by_class[k], i = f->row[e], j = f->column[e];
        for (int part = 0; part < width; part++) {
            const double value = f->value[e * width + part];
            if (c->map->coupling > 0)
                c->coupled[i] += phimix_smaller(c->subtracted[i], fabs(value));
            c->subtracted[i] += fabs(value);
            c->y[0][i * width + part] -= value;
            for (int d = 1; d <= digits; d++)
                c->y[d][i * width + part] -= value * c->x[d][j * width];
        }
    }
}

INLINED double largest_product(const phimix_classes *c, int width, int digits, int64_t i)
{
    double most = 0;
    for (int d = 0; d <= digits; d++)
        for (int part = 0; part < width; part++)
            most = phimix_larger(most, fabs(c->y[d][i * width + part]));
    return most;
}

/* Here and below, the outcome in a row is as good as random, so there are no branches on it. */
INLINED int32_t list_met_rows(const phimix_classes *c, int width, int digits)
{
    const double noise = c->map->noise;
    int32_t count = 0;
    for (const int32_t *i = c->open; i < c->open + c->open_rows; i++) {
        c->met[count] = *i;
        count += !(largest_product(c, width, digits, *i) <= 2 * noise * c->subtracted[*i]);
    }
    return count;
}

/* Whether the products in row i spell out a column. `own` is the error in them that known terms
 * have left. A faint entry has none from the rest of its row, if the routine is exact. The coupling
 * of two known columns would pass for a third. */
INLINED bool decode(const phimix_classes *c, const phimix_probed *map, int width, int digits,
                    int32_t residue, int64_t i, double own, int32_t *column)
{
    const double *const first = c->y[0] + i * width;
    const int part = width == 2 && fabs(first[1]) > fabs(first[0]);
    const double base = c->base, size = fabs(first[part]), telling = telling_share / base * size;
    int64_t j = 0;
    for (int d = digits; d > 0; d--) {
        const double ratio = c->y[d][i * width + part] / first[part];
        const double digit = map->coupling > 0 ? ratio + 0.5 : (ratio - 1) * base;
        j = j * c->base + (int64_t)phimix_smaller(phimix_larger(digit, 0), base - 1);
    }
    j = j * c->modulus + residue;
    const double ghost = map->coupling > 0 ? map->coupling * c->coupled[i] : 0;
    bool fits = (own + ghost < telling) & (j < map->n);
    j = j < map->n ? j : residue;
    const double error =
        own + map->noise * size + phimix_smaller(map->rounding * c->size[i], telling);
    for (int d = 1; d <= digits; d++)
        for (int k = 0; k < width; k++)
            fits &= fabs(c->y[d][i * width + k] - first[k] * c->x[d][j * width]) <= 2 * error;
    *column = (int32_t)j;
    return fits;
}

/* What is too faint to be read is no collision. */
INLINED void read_rows(phimix_classes *classes, int width, int digits, int32_t residue,
                       int32_t *stuck_rows)
{
    const phimix_classes c = *classes;
    const phimix_probed map = *c.map;
    const double telling = telling_share / c.base;
    subtract_known(&c, width, digits, residue);
    const int32_t *const end = c.met + list_met_rows(&c, width, digits);
    int64_t count = c.found.count;
    int32_t stuck = 0;
    bool has_remainders = c.has_remainders;
    for (const int32_t *row = c.met; row < end; row++) {
        const int64_t i = *row;
        const double own = map.noise * c.subtracted[i];
        const bool is_read =
            decode(&c, &map, width, digits, residue, i, own, c.found.column + count);
        const bool collides = !is_read & (largest_product(&c, width, digits, i) * telling >
                                          own + map.rounding * c.size[i]);
        c.collisions[i] += collides;
        c.collided[i] |= (uint64_t)collides << residue % 64;
        stuck += c.collisions[i] > residue;
        for (int k = 0; k < width; k++) {
            c.found.value[count * width + k] = c.y[0][i * width + k];
            c.size[i] += is_read * fabs(c.y[0][i * width + k]);
        }
        c.found.row[count] = *row;
        count += is_read;
        has_remainders |= is_read & (own > 0);
    }
    for (int32_t k = c.class_start[residue]; k < c.class_start[residue + 1]; k++) {
        c.subtracted[c.found.row[c.by_class[k]]] = 0;
        if (map.coupling > 0)
            c.coupled[c.found.row[c.by_class[k]]] = 0;
    }
    classes->found.count = count;
    classes->has_remainders = has_remainders;
    *stuck_rows = stuck;
}

phimix_status phimix_read_class(phimix_classes *c, int32_t residue, int32_t *stuck_rows)
{
    set_weights(c, residue);
    for (int d = 1; d <= c->digits; d++)
        PHIMIX_TRY(probe(c, d));
    if (c->map->width == 1 && c->digits == 1)
        read_rows(c, 1, 1, residue, stuck_rows);
    else
        read_rows(c, c->map->width, c->digits, residue, stuck_rows);
    for (int d = 0; d <= c->digits; d++)
        set_class(c, residue, c->x[d], 0);
    if (c->found.count > c->found.most)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "there are over %" PRId64 " entries",
                           c->found.most);
    return PHIMIX_OK;
}

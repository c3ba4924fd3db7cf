#include "operator/shapes.h"

#include <math.h>

#include "support/random.h"

typedef struct {
    csr_builder entries;
    random_state random;
    int64_t n;
} drawing;

static int64_t any(drawing *d, int64_t count)
{
    return random_integer(&d->random, 0, count - 1);
}

/* Columns outside the matrix are dropped. */
static void put(drawing *d, int64_t row, int64_t column)
{
    if (column >= 0 && column < d->n)
        csr_add(&d->entries, row, column, random_uniform(&d->random, -1.0, 1.0));
}

static void nothing(drawing *d, int64_t i)
{
    (void)d;
    (void)i;
}

static void corners(drawing *d, int64_t i)
{
    if (i == 0 || i == d->n - 1)
        put(d, i, d->n - 1 - i);
}

static void diagonal(drawing *d, int64_t i)
{
    put(d, i, i);
}

static void antidiagonal(drawing *d, int64_t i)
{
    put(d, i, d->n - 1 - i);
}

static void far_diagonals(drawing *d, int64_t i)
{
    put(d, i, i - 2 * d->n / 3);
    put(d, i, i + d->n / 2);
}

static void band(drawing *d, int64_t i)
{
    for (int64_t j = i - 7; j <= i + 12; j++)
        put(d, i, j);
}

static void five_points(drawing *d, int64_t i)
{
    const int64_t side = (int64_t)sqrt((double)d->n);
    put(d, i, i - side);
    put(d, i, i % side ? i - 1 : -1);
    put(d, i, i);
    put(d, i, (i + 1) % side ? i + 1 : -1);
    put(d, i, i + side);
}

static void constant_stencil(drawing *d, int64_t i)
{
    csr_add(&d->entries, i, i, -2.0);
    if (i > 0) {
        csr_add(&d->entries, i, i - 1, 1.0);
        csr_add(&d->entries, i - 1, i, 1.0);
    }
}

static void torus(drawing *d, int64_t i)
{
    const int64_t side = (int64_t)sqrt((double)d->n), line = i - i % side;
    put(d, i, (i + d->n - side) % d->n);
    put(d, i, line + (i + side - 1) % side);
    put(d, i, i);
    put(d, i, line + (i + 1) % side);
    put(d, i, (i + side) % d->n);
}

static void three_species(drawing *d, int64_t i)
{
    for (int64_t k = 0; k < 3; k++)
        put(d, i, i - i % 3 + k);
    put(d, i, i - 3);
    put(d, i, i + 3);
}

static void stencil_with_strays(drawing *d, int64_t i)
{
    five_points(d, i);
    if (any(d, 20) == 0)
        put(d, i, any(d, d->n));
}

static void full_row(drawing *d, int64_t i)
{
    for (int64_t j = 0; j < d->n; j++)
        put(d, i, j);
}

static void arrow(drawing *d, int64_t i)
{
    put(d, i, i);
    put(d, i, d->n - 1);
    if (i == d->n - 1)
        full_row(d, i);
}

static void some_full_rows(drawing *d, int64_t i)
{
    if (i == 0 || i == 63 || i == 64 || i == d->n / 2)
        full_row(d, i);
    else
        five_points(d, i);
}

static void dense_corner(drawing *d, int64_t i)
{
    for (int64_t j = 0; i < 100 && j < 100; j++)
        put(d, i, j);
}

static void scattered(drawing *d, int64_t i)
{
    for (int64_t k = any(d, 9); k > 0; k--)
        put(d, i, any(d, d->n));
}

static void uneven_rows(drawing *d, int64_t i)
{
    for (int64_t k = 200 / (1 + any(d, 200)); k > 0; k--)
        put(d, i, any(d, d->n));
}

static void empty_stretches(drawing *d, int64_t i)
{
    if (i / 100 % 3 == 1)
        scattered(d, i);
    else if (i / 100 % 3 == 2)
        five_points(d, i);
}

static void repeats_and_zeros(drawing *d, int64_t i)
{
    five_points(d, i);
    five_points(d, i);
    csr_add(&d->entries, i, any(d, d->n), 0.0);
    const int64_t cancelled = any(d, d->n);
    csr_add(&d->entries, i, cancelled, 0.5);
    csr_add(&d->entries, i, cancelled, -0.5);
}

/* Each node reads so many others nearby, with all of their unknowns. */
static void blocks(drawing *d, int64_t i, int64_t size, int64_t fewest, int64_t most)
{
    random_state of_node = {(uint64_t)(i / size)};
    int64_t node = i / size - 2 * most;
    for (int64_t k = random_integer(&of_node, fewest, most); k > 0; k--) {
        node += random_integer(&of_node, 1, 8);
        for (int64_t j = node * size; j < (node + 1) * size; j++)
            put(d, i, j);
    }
}

static void few_blocks_of_two(drawing *d, int64_t i)
{
    blocks(d, i, 2, 4, 9);
}

static void blocks_of_two(drawing *d, int64_t i)
{
    blocks(d, i, 2, 15, 40);
}

static void blocks_of_three(drawing *d, int64_t i)
{
    blocks(d, i, 3, 8, 30);
}

static void blocks_of_five(drawing *d, int64_t i)
{
    blocks(d, i, 5, 5, 12);
}

static void near_neighbours(drawing *d, int64_t i)
{
    blocks(d, i, 1, 6, 30);
}

/* Longer than the stretch of columns that a kernel takes at once. */
static void long_twins(drawing *d, int64_t i)
{
    const int64_t size = 1 + i / 6 % 3;
    if (i % 1000 < 18)
        for (int64_t j = 0; j < d->n - d->n % size; j++)
            put(d, i, j / size % 7 ? j : -1);
}

/* Three fields on a line, one after the other, that read each other. */
static void three_fields(drawing *d, int64_t i)
{
    const int64_t field = d->n / 3 + 1;
    for (int64_t j = i % field; j < d->n; j += field) {
        put(d, i, j % field < 70 ? -1 : j - 70);
        put(d, i, j);
    }
}

static const struct {
    const char *name;
    void (*fill_row)(drawing *d, int64_t i);
} shapes[] = {{"no entries", nothing},
              {"corners", corners},
              {"diagonal", diagonal},
              {"antidiagonal", antidiagonal},
              {"far diagonals", far_diagonals},
              {"band", band},
              {"five points", five_points},
              {"constant stencil", constant_stencil},
              {"torus", torus},
              {"three species", three_species},
              {"stencil with strays", stencil_with_strays},
              {"arrow", arrow},
              {"some full rows", some_full_rows},
              {"dense corner", dense_corner},
              {"scattered", scattered},
              {"uneven rows", uneven_rows},
              {"empty stretches", empty_stretches},
              {"repeats and zeros", repeats_and_zeros},
              {"few blocks of two", few_blocks_of_two},
              {"blocks of two", blocks_of_two},
              {"blocks of three", blocks_of_three},
              {"blocks of five", blocks_of_five},
              {"near neighbours", near_neighbours},
              {"long twins", long_twins},
              {"three fields", three_fields}};

int shape_count(void)
{
    return (int)(sizeof shapes / sizeof *shapes);
}

const char *shape_name(int shape)
{
    return shapes[shape].name;
}

csr_builder shape_entries(int shape, int64_t n)
{
    drawing d = {.entries = {.n = n}, .random = {(uint64_t)(n * 100 + shape)}, .n = n};
    for (int64_t i = 0; i < n; i++)
        shapes[shape].fill_row(&d, i);
    for (int64_t k = d.entries.count - 1; k > 0; k--) {
        const int64_t other = any(&d, k + 1);
        const csr_triplet entry = d.entries.entries[k];
        d.entries.entries[k] = d.entries.entries[other];
        d.entries.entries[other] = entry;
    }
    return d.entries;
}

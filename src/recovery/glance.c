#include "recovery/glance.h"

#include "base/error.h"

enum {
    GLANCED_COLUMNS = 24, /* at most */
    FURTHER_LOOKS = 3,    /* at a row that seems dense */
    SPARSEST_STENCIL = 4  /* classes for each diagonal, all of whose products are held at once */
};

/* Of those columns, so that they seldom share a row. */
static const double glance_spacing = 128;

/* Each further column of a stencil adds at most this share of its length to the diagonals. */
static const double new_diagonals = 0.1;

/* Random rows of length k collide over and over, and take about so many classes times k. */
static const double classes_per_entry = 8;

/* Grids and blocks tend to have sizes with these factors, and a modulus with them would collide
 * everywhere. */
static const int32_t small_primes[] = {2 * 3 * 5};

static int32_t common_divisor(int32_t a, int32_t b)
{
    while (b != 0) {
        const int32_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* The least from `wanted` that has no factor in common with these. */
static int32_t coprime_from(int32_t wanted, const int32_t *others, int count)
{
    for (int k = 0; k < count; k++)
        if (common_divisor(wanted, others[k]) != 1) {
            wanted++;
            k = -1;
        }
    return wanted;
}

int32_t phimix_modulus_from(const phimix_probed *map, double wanted, const int32_t *others,
                            int count)
{
    const int32_t modulus = coprime_from((int32_t)fmin(wanted, map->n), others, count);
    return 2.0 * modulus * phimix_probes_in_class(map, modulus) < map->n ? modulus : map->n;
}

/* False once there are too many. */
static bool add_diagonal(phimix_glance *g, int32_t offset)
{
    int k = 0;
    while (k < g->diagonals && g->offset[k] < offset)
        k++;
    if (k < g->diagonals && g->offset[k] == offset)
        return true;
    if (g->diagonals == PHIMIX_MOST_DIAGONALS)
        return false;
    for (int l = g->diagonals++; l > k; l--)
        g->offset[l] = g->offset[l - 1];
    g->offset[k] = offset;
    return true;
}

static bool meets(const phimix_classes *c, int32_t i)
{
    return phimix_magnitude(c->y[0], c->map->width, i) != 0;
}

/* The first and the last column hold what a periodic boundary adds, unless they are long. */
static phimix_status add_edges(phimix_classes *c, phimix_glance *g, bool *is_stencil)
{
    const int32_t n = c->map->n;
    for (int32_t j = 0; j<n && * is_stencil; j += n> 1 ? n - 1 : 1) {
        phimix_start_round(c, n);
        PHIMIX_TRY(phimix_touch_class(c, j, NULL));
        for (int32_t i = 0; i < n && *is_stencil; i++)
            *is_stencil = !meets(c, i) || phimix_is_listed(&g->dense, i) || add_diagonal(g, j - i);
    }
    return PHIMIX_OK;
}

static bool separates(const phimix_glance *g, int32_t modulus)
{
    for (int k = 0; k < g->diagonals; k++)
        for (int l = 0; l < k; l++)
            if (((int64_t)g->offset[k] - g->offset[l]) % modulus == 0)
                return false;
    return true;
}

/* Differences get a spare class, in which an entry off the diagonals shows however faint it is. */
static phimix_status find_stencil(phimix_classes *c, int32_t columns, phimix_glance *g)
{
    const phimix_triplets *const found = &c->found;
    bool is_stencil = true;
    for (int64_t e = 0; e < found->count && is_stencil; e++)
        is_stencil = add_diagonal(g, found->column[e] - found->row[e]);
    is_stencil &= g->diagonals <= (1 + new_diagonals * (columns - 1)) * g->length + 1;
    PHIMIX_TRY(add_edges(c, g, &is_stencil));
    g->modulus = g->diagonals + (c->map->coupling > 0 || g->diagonals == 0);
    while (is_stencil && !separates(g, g->modulus))
        g->modulus++;
    if (!is_stencil || g->modulus > SPARSEST_STENCIL * g->diagonals || g->modulus >= c->map->n)
        g->diagonals = 0;
    return PHIMIX_OK;
}

static void forecast(const phimix_probed *map, phimix_glance *g)
{
    g->probes = g->modulus;
    if (g->diagonals > 0)
        return;
    g->modulus = phimix_modulus_from(map, 1.5 * g->length + 2, small_primes, 1);
    g->probes = classes_per_entry * g->length * phimix_probes_in_class(map, g->modulus);
    if (g->modulus == map->n || g->probes >= map->n)
        g->probes = g->modulus = map->n;
}

/* A row in which far-apart columns have collided is dense if it meets the next few classes too. */
static phimix_status find_dense_rows(phimix_classes *c, int32_t residue, phimix_glance *g)
{
    c->open_rows = 0;
    for (int32_t i = 0; i < c->map->n; i++)
        if (c->collisions[i] > 0)
            c->open[c->open_rows++] = i;
    for (int k = 1; k <= FURTHER_LOOKS && c->open_rows > 0; k++) {
        const int32_t *const end = c->open + c->open_rows;
        phimix_start_round(c, c->modulus);
        PHIMIX_TRY(phimix_touch_class(c, residue - k * residue / (FURTHER_LOOKS + 1), NULL));
        c->open_rows = 0;
        for (const int32_t *i = c->open; i < end; i++)
            if (meets(c, *i))
                c->open[c->open_rows++] = *i;
    }
    g->dense_rows = c->open_rows;
    phimix_list_as_dense(&g->dense, c->open, c->open_rows);
    return PHIMIX_OK;
}

static phimix_status glance_by(phimix_classes *c, phimix_glance *glance)
{
    const int32_t n = c->map->n,
                  wanted = (int32_t)fmin(fmax(n / glance_spacing, 2), GLANCED_COLUMNS);
    const int32_t stride = (int32_t)fmin(coprime_from(n / wanted + 1, small_primes, 1), n);
    const int32_t residue = stride / 2, columns = (n - 1 - residue) / stride + 1;
    int32_t rows = 0, collided = 0;
    phimix_start_round(c, stride);
    PHIMIX_TRY(phimix_touch_class(c, residue, &rows));
    if (rows > n / 2 && rows > PHIMIX_MOST_DIAGONALS / 4)
        return PHIMIX_OK;
    for (int64_t i = 0; i < n; i++)
        c->size[i] = phimix_magnitude(c->y[0], c->map->width, (int)i);
    PHIMIX_TRY(phimix_read_class(c, residue, &collided));
    if (2 * c->found.count < rows)
        return PHIMIX_OK;
    glance->length = (double)rows / columns;
    PHIMIX_TRY(find_dense_rows(c, residue, glance));
    PHIMIX_TRY(find_stencil(c, columns, glance));
    forecast(c->map, glance);
    return PHIMIX_OK;
}

phimix_status phimix_glance_at(const phimix_probed *map, phimix_glance *glance)
{
    phimix_classes c;
    *glance = (phimix_glance){INFINITY, .probes = INFINITY};
    phimix_status status = phimix_open_classes(&c, map, map->n);
    if (status == PHIMIX_OK)
        status = glance_by(&c, glance);
    phimix_release_classes(&c);
    return status;
}

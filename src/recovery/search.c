#include "recovery/search.h"

#include <string.h>

#include "base/error.h"
#include "recovery/stencil.h"

enum {
    MOST_ROUNDS = 24,
    IDLE_ROUNDS = 3,  /* that find nothing, after which the map is taken not to be linear */
    STUCK_CLASSES = 3 /* in which the same rows collide, before they are taken to be long */
};

/* If more than this share of the rows do not fit a stencil, the others may only seem to. If so many
 * do not fit though nothing has collided, the map is not linear. */
static const double misfit_share = 1.0 / 16;

/* A matrix is taken for symmetric to this share, since a wrong guess only takes more rounds. The
 * mirror images of a round's entries leave about the second share of those that have collided. */
static const double symmetry_share = 1e-11, left_by_mirrors = 0.4;

/* Rows are long if this share of those that have collided in every class do so in the next. */
static const double slow_fall = 0.75;

/* A search that has met long rows may well fail, so it gets only this share of its probes. */
static const double share_at_risk = 1.0 / 8;

typedef struct {
    phimix_classes classes;
    const phimix_search *search;
    double *residual; /* of the search's product, less that of the entries found */
    int rounds, idle_rounds;
    bool has_long_rows, is_symmetric;
    int32_t used[1 + MOST_ROUNDS]; /* the factors that the next modulus is to avoid */
} searching;

static bool is_linear(const searching *s)
{
    return s->classes.map->coupling == 0;
}

static bool is_explained(const searching *s, int64_t i)
{
    const phimix_classes *const c = &s->classes;
    const double *const rest = s->residual + i * c->map->width;
    return phimix_larger(fabs(rest[0]), fabs(rest[c->map->width - 1])) <=
           c->map->noise * c->size[i];
}

/* For the entries from `first` on. Returns how many rows they have completed. */
static int32_t explain(const searching *s, int64_t first)
{
    const phimix_triplets *const f = &s->classes.found;
    const int width = s->classes.map->width;
    int32_t completed = 0;
    for (int64_t e = first; e < f->count && is_linear(s); e++) {
        const int32_t i = f->row[e];
        completed -= s->rounds > 0 && is_explained(s, i);
        if (width == 1)
            s->residual[i] -= f->value[e] * s->search->product.x[f->column[e]];
        else
            phimix_set_entry(s->residual, 2, i,
                             phimix_entry(s->residual, 2, i) -
                                 phimix_times(phimix_entry(f->value, 2, e),
                                              phimix_entry(s->search->product.x, 2, f->column[e])));
        completed += s->rounds > 0 && is_explained(s, i);
    }
    return completed;
}

static void swap_entries(const phimix_triplets *f, int width, int64_t a, int64_t b)
{
    const int32_t row = f->row[a], column = f->column[a];
    const double complex value = phimix_entry(f->value, width, a);
    f->row[a] = f->row[b];
    f->column[a] = f->column[b];
    phimix_set_entry(f->value, width, a, phimix_entry(f->value, width, b));
    f->row[b] = row;
    f->column[b] = column;
    phimix_set_entry(f->value, width, b, value);
}

/* Keeps the rows that need another round, with their entries last. Closed ones get -1 collisions.
 * Returns the most that any has had. */
static int32_t close_rows(searching *s)
{
    phimix_classes *const c = &s->classes;
    int32_t kept = 0, most = 0;
    for (const int32_t *i = c->open; i < c->open + c->open_rows; i++) {
        if (is_linear(s) ? is_explained(s, *i) : c->collisions[*i] == 0) {
            c->collisions[*i] = -1;
            continue;
        }
        most = c->collisions[*i] > most ? c->collisions[*i] : most;
        c->open[kept++] = *i;
    }
    c->open_rows = kept;
    int64_t first = c->known_end = c->found.count;
    for (int64_t e = first - 1; kept > 0 && e >= c->known_from; e--)
        if (c->collisions[c->found.row[e]] >= 0)
            swap_entries(&c->found, c->map->width, e, --first);
    c->known_from = first;
    return most;
}

static phimix_status no_room(void)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to search for entries");
}

static phimix_status give_up(void)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "the entries take too many products to find");
}

/* By x . A z = z . A x, for the known product and the class that has just been probed. */
static bool seems_symmetric(const searching *s)
{
    const phimix_classes *const c = &s->classes;
    const phimix_known_product *const known = &s->search->product;
    double gap = 0, squares = 0;
    for (int32_t i = 0; i < c->map->n; i++) {
        const double term = known->x[i] * c->y[0][i];
        gap += term - c->x[0][i] * known->y[i];
        squares += term * term;
    }
    return fabs(gap) <= symmetry_share * sqrt(squares);
}

/* An entry from `first` on gives its mirror image, where that has been lost in a collision. */
static void mirror_entries(searching *s, int64_t first)
{
    phimix_classes *const c = &s->classes;
    phimix_triplets *const f = &c->found;
    const int64_t end = f->count;
    for (int64_t e = first; e < end && f->count < f->most; e++) {
        const int32_t i = f->row[f->count] = f->column[e], j = f->column[f->count] = f->row[e];
        f->value[f->count] = f->value[e];
        if (c->collisions[i] > 0 && c->collided[i] >> j % c->modulus & 1) {
            c->size[i] += fabs(f->value[f->count++]);
            c->has_remainders = true;
        }
    }
    explain(s, end);
}

/* A later round ends as soon as it has completed all its rows. */
static phimix_status run_round(searching *s, int32_t modulus)
{
    phimix_classes *const c = &s->classes;
    const int probes = phimix_probes_in_class(c->map, modulus);
    int32_t left = c->open_rows, stuck = 0, slow = 0;
    if (modulus == c->map->n) { /* which reads every value whole */
        c->found.count = c->known_end = c->known_from;
        for (const int32_t *i = c->open; i < c->open + c->open_rows; i++)
            phimix_set_entry(s->residual, c->map->width, *i,
                             phimix_entry(s->search->product.y, c->map->width, *i));
    }
    const int64_t found = c->found.count;
    phimix_start_round(c, modulus);
    for (int32_t residue = 0; residue < modulus && left > 0; residue++) {
        const double share = s->has_long_rows && is_linear(s) ? share_at_risk : 1;
        if ((double)c->probes + (double)(modulus - residue) * probes >
            share * s->search->most_probes)
            return give_up();
        const int64_t first = c->found.count;
        const int32_t before = stuck;
        PHIMIX_TRY(phimix_touch_class(c, residue, NULL));
        if (c->probes == 1 && is_linear(s) && c->map->width == 1 && c->open_rows == c->map->n)
            s->is_symmetric = seems_symmetric(s);
        PHIMIX_TRY(phimix_read_class(c, residue, &stuck));
        left -= explain(s, first);
        slow = stuck > 0 && stuck >= slow_fall * before ? slow + 1 : 0;
        s->has_long_rows |= slow >= STUCK_CLASSES;
    }
    if (s->is_symmetric && modulus <= 64 && left > 0)
        mirror_entries(s, found);
    s->idle_rounds += c->found.count == found && stuck == 0;
    s->has_long_rows = stuck > 0 && modulus > STUCK_CLASSES;
    s->used[++s->rounds] = modulus;
    return PHIMIX_OK;
}

/* Each class in which a row has collided holds two unknown columns or more. */
static int32_t next_modulus(const searching *s, int32_t collisions)
{
    const double share = (double)collisions / s->classes.modulus;
    return phimix_modulus_from(
        s->classes.map,
        fmax(collisions * (2 + share) *
                 (s->is_symmetric && !s->has_long_rows ? left_by_mirrors : 1),
             3),
        s->used, 1 + s->rounds);
}

/* A pattern can do without a few rows that are long, and without what further rounds would be slow
 * to find. */
static bool is_enough(searching *s, int32_t collisions, phimix_dense_rows *dense)
{
    const phimix_classes *const c = &s->classes;
    if (c->open_rows == 0 || is_linear(s))
        return c->open_rows == 0;
    if (s->has_long_rows && collisions > PHIMIX_FEW_DENSE_ROWS &&
        phimix_list_as_dense(dense, c->open, c->open_rows)) {
        s->classes.open_rows = 0;
        return true;
    }
    const int32_t next = next_modulus(s, collisions);
    return s->idle_rounds > 0 || c->modulus == c->map->n ||
           (!s->has_long_rows &&
            (double)c->probes + (double)next * phimix_probes_in_class(c->map, next) >
                s->search->most_probes);
}

static phimix_status run_rounds(searching *s, int32_t modulus, phimix_dense_rows *dense)
{
    phimix_classes *const c = &s->classes;
    const phimix_known_product *const known = &s->search->product;
    const int32_t n = c->map->n;
    memcpy(s->residual, known->y, (size_t)n * c->map->width * sizeof *s->residual);
    for (int32_t i = 0; i < n; i++)
        c->size[i] = phimix_least_terms(c->map, known, i);
    for (;;) {
        PHIMIX_TRY(run_round(s, modulus));
        const int32_t collisions = close_rows(s);
        if (is_enough(s, collisions, dense))
            return PHIMIX_OK;
        if (modulus == n || s->rounds == MOST_ROUNDS || s->idle_rounds == IDLE_ROUNDS ||
            (collisions == 0 && c->open_rows > n * misfit_share))
            return give_up();
        modulus = next_modulus(s, collisions);
    }
}

/* Adds the entries of the listed rows to the findings, and leaves those in the list that it could
 * not finish. The entries of a stencil across a periodic boundary collide for the factors of n. */
static phimix_status search_rows(const phimix_probed *map, const phimix_search *search,
                                 int32_t *open, int32_t *count, phimix_findings *findings)
{
    const phimix_glance *const glance = &search->glance;
    searching s = {.search = search,
                   .used = {glance->diagonals > 0 ? map->n : 1},
                   .residual = phimix_allocate(map->n, map->width * sizeof *s.residual)};
    phimix_classes *const c = &s.classes;
    phimix_rows found = {0};
    bool has_repeats = false;
    phimix_status status =
        s.residual ? phimix_open_classes(c, map, search->most_entries) : no_room();
    if (status == PHIMIX_OK) {
        memcpy(c->open, open, (size_t)(c->open_rows = *count) * sizeof *open);
        status = run_rounds(&s, phimix_modulus_from(map, fmax(glance->modulus, 2), NULL, 0),
                            &findings->dense);
    }
    if (status == PHIMIX_OK) {
        memcpy(open, c->open, (size_t)(*count = c->open_rows) * sizeof *open);
        status = phimix_rows_from_triplets(&found, map->n, map->width, &c->found, &has_repeats);
    }
    findings->has_exact_values = !c->has_remainders && !has_repeats;
    phimix_release_classes(c);
    phimix_free(s.residual);
    if (status == PHIMIX_OK && findings->rows.start)
        status = phimix_unite_rows(&findings->rows, &found, true, INFINITY);
    else if (status == PHIMIX_OK)
        phimix_swap_rows(&findings->rows, &found);
    phimix_buffer_release(&found.block);
    return status;
}

/* `open` has room for all rows. */
static phimix_status search_with(const phimix_probed *map, const phimix_search *search,
                                 int32_t *open, phimix_findings *findings)
{
    phimix_dense_rows *const dense = &findings->dense;
    int32_t count = map->n, kept = 0;
    if (search->glance.diagonals > 0)
        PHIMIX_TRY(phimix_read_stencil(map, &search->glance, &search->product, search->most_entries,
                                       &findings->rows, open, &count));
    if (count > map->n * misfit_share) {
        phimix_buffer_release(&findings->rows.block);
        findings->rows = (phimix_rows){0};
        for (count = 0; count < map->n; count++)
            open[count] = count;
    }
    if (map->coupling > 0)
        *dense = search->glance.dense;
    for (int32_t k = 0; k < count; k++)
        if (!phimix_is_listed(dense, open[k]))
            open[kept++] = open[k];
    if (kept > 0 || !findings->rows.start)
        PHIMIX_TRY(search_rows(map, search, open, &kept, findings));
    for (int k = 0; k < dense->count; k++)
        open[kept++] = dense->row[k];
    return kept > 0 ? phimix_guess_rows(&findings->rows, open, kept) : PHIMIX_OK;
}

phimix_status phimix_search_for(const phimix_probed *map, const phimix_search *search,
                                phimix_findings *findings)
{
    int32_t *const open = phimix_allocate(map->n, sizeof *open);
    *findings = (phimix_findings){.has_exact_values = true};
    const phimix_status status = open ? search_with(map, search, open, findings) : no_room();
    phimix_free(open);
    return status;
}

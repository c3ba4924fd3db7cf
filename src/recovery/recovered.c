#include "recovery/recovered.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "base/wide.h"
#include "recovery/patterns.h"

enum {
    KEPT_VECTORS = 6,
    COLOURS_AT_ONCE = 24,   /* whose products are held, so that one pass takes all their values */
    LONGEST_COLOURED = 1024 /* a row, since colouring takes time as its square */
};

/* An entry that has vanished may well come back, so the old pattern stays part of a new one unless
 * it makes that so many times larger. */
static const double most_padding = 1.5;

/* Data below this share of the largest would underflow in a product. */
static const double faintest_data = 0x1p-900;

static size_t vector_bytes(const phimix_probed *routine)
{
    return (size_t)routine->n * routine->width * sizeof(double);
}

static phimix_status misfit(void)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "the entries do not give the routine's products");
}

static int64_t lay_out(phimix_recovered *r, const phimix_probed *routine)
{
    double **const vectors[KEPT_VECTORS] = {&r->x,    &r->y,     &r->expected,
                                            &r->size, &r->probe, &r->image};
    phimix_arena arena = phimix_arena_in(&r->vectors);
    for (int k = 0; k < KEPT_VECTORS; k++)
        *vectors[k] = phimix_arena_take(&arena, 1, vector_bytes(routine));
    return arena.used;
}

static phimix_status make_vectors(phimix_recovered *r, const phimix_probed *routine)
{
    if (!phimix_buffer_reserve(&r->vectors, lay_out(r, routine), 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to check a routine of n = %d", routine->n);
    lay_out(r, routine);
    for (int64_t i = 0; i < (int64_t)routine->n * routine->width; i++) {
        const double noise = phimix_noise((int)(~i & INT32_MAX));
        r->x[i] = noise + copysign(1, noise);
    }
    return PHIMIX_OK;
}

/* The row whose product cancels least gives the factor. */
static double find_factor(const phimix_recovered *r, int64_t n, int64_t width)
{
    const int64_t searched = n < 64 ? n : 64;
    int64_t best = 0;
    double share = 0;
    for (int64_t k = 0; k < searched; k++) {
        const int64_t i = k * n / searched;
        if (fabs(r->expected[i * width]) > share * r->size[i]) {
            share = fabs(r->expected[i * width]) / r->size[i];
            best = i * width;
        }
    }
    const double factor = r->y[best] / r->expected[best];
    if (!isnormal(factor))
        return 0;
    for (int64_t i = 0; i < n * width; i++)
        if (!(fabs(r->y[i] - factor * r->expected[i]) <=
              PHIMIX_RECOVERY_NOISE * fabs(factor) * r->size[i >> (width - 1)]))
            return 0;
    return factor;
}

phimix_status phimix_recheck(phimix_recovered *r, const phimix_probed *routine, double *factor,
                             bool *is_exact)
{
    *factor = 0;
    *is_exact = false;
    if (!r->vectors.data)
        PHIMIX_TRY(make_vectors(r, routine));
    PHIMIX_TRY(routine->multiply(routine->context, r->x, r->y));
    if (!r->a)
        return PHIMIX_OK;
    *is_exact = memcmp((char *)r->y, (char *)r->expected, vector_bytes(routine)) == 0;
    *factor = *is_exact ? 1 : find_factor(r, routine->n, routine->width);
    return PHIMIX_OK;
}

static inline __attribute__((always_inline)) bool gives_as(const phimix_rows *a, int width,
                                                           double factor, const double *x,
                                                           const double *y, double *size)
{
    for (int32_t i = 0; i < a->n; i++) {
        double complex sum = 0;
        double terms = 0;
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
            const double complex term = width == 1 ? a->value[e] * x[a->column[e]]
                                                   : phimix_times(phimix_entry(a->value, 2, e),
                                                                  phimix_entry(x, 2, a->column[e]));
            sum += term;
            terms += width == 1 ? fabs(creal(term)) : fabs(creal(term)) + fabs(cimag(term));
        }
        const double complex gap = factor * sum - phimix_entry(y, width, i);
        if (!(fabs(creal(gap)) + (width == 2 ? fabs(cimag(gap)) : 0) <=
              2 * PHIMIX_RECOVERY_NOISE * fabs(factor) * terms + DBL_MIN))
            return false;
        size[i] = terms;
    }
    return true;
}

/* Whether y = factor A x, to the rounding of each row's terms, whose size it leaves. */
static bool gives(const phimix_rows *a, double factor, const double *x, const double *y,
                  double *size)
{
    return a->width == 1 ? gives_as(a, 1, factor, x, y, size) : gives_as(a, 2, factor, x, y, size);
}

/* Of the values that are now the operator's. */
static void expect_product(phimix_recovered *r)
{
    double *const expected = r->expected, *const size = r->size;
    r->expected = r->y;
    r->y = expected;
    r->size = r->probe;
    r->probe = size;
    memcpy(r->y, r->expected, (size_t)r->rows.n * r->rows.width * sizeof *r->y);
}

static int32_t longest_row(const phimix_rows *a)
{
    int32_t longest = 0;
    for (int32_t i = 0; i < a->n; i++)
        longest = a->start[i + 1] - a->start[i] > longest ? a->start[i + 1] - a->start[i] : longest;
    return longest;
}

/* Takes the values of the colours from `first` on out of their products. */
static inline __attribute__((always_inline)) void pick_values(const phimix_rows *rows, int width,
                                                              const int32_t *colour, int32_t first,
                                                              const double *images)
{
    for (int64_t i = 0; i < rows->n; i++)
        for (int32_t e = rows->start[i]; e < rows->start[i + 1]; e++) {
            const int64_t k = colour[rows->column[e]] - first;
            if (k >= 0 && k < COLOURS_AT_ONCE)
                phimix_set_entry(rows->value, width, e,
                                 phimix_entry(images, width, k * rows->n + i));
        }
}

static void set_colour(const phimix_colouring *c, int32_t colour, int64_t width, double *x,
                       double to)
{
    for (int32_t k = c->colour_start[colour]; k < c->colour_start[colour + 1]; k++)
        x[c->column[k] * width] = to;
}

static phimix_status read_values(phimix_recovered *r, const phimix_probed *routine,
                                 const phimix_rows *rows, phimix_colouring *c)
{
    const int64_t width = routine->width;
    if (!c->memory)
        PHIMIX_TRY(longest_row(rows) > LONGEST_COLOURED ? misfit() : phimix_colour(c, rows));
    double *const images = phimix_buffer_reserve(
        &r->images, c->colours < COLOURS_AT_ONCE ? c->colours : COLOURS_AT_ONCE,
        vector_bytes(routine));
    if (!images)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to read the values of a routine");
    memset(r->probe, 0, vector_bytes(routine));
    for (int32_t colour = 0; colour < c->colours; colour++) {
        const int32_t k = colour % COLOURS_AT_ONCE;
        set_colour(c, colour, width, r->probe, 1);
        PHIMIX_TRY(routine->multiply(routine->context, r->probe, images + k * width * rows->n));
        set_colour(c, colour, width, r->probe, 0);
        if (k < COLOURS_AT_ONCE - 1 && colour < c->colours - 1)
            continue;
        if (width == 1)
            pick_values(rows, 1, c->colour, colour - k, images);
        else
            pick_values(rows, 2, c->colour, colour - k, images);
    }
    return PHIMIX_OK;
}

double phimix_renewal_probes(const phimix_recovered *r)
{
    if (r->colouring.memory)
        return r->colouring.colours;
    const int32_t longest = longest_row(&r->rows);
    return longest > LONGEST_COLOURED ? INFINITY : (double)longest;
}

phimix_status phimix_renew_values(phimix_recovered *r, const phimix_probed *routine)
{
    phimix_rows rows = r->rows;
    if (!r->other_values)
        r->other_values = phimix_buffer_reserve(&r->values, phimix_rows_entries(&rows),
                                                rows.width * sizeof(double));
    rows.value = r->other_values;
    if (!rows.value)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the new values of a routine");
    PHIMIX_TRY(read_values(r, routine, &rows, &r->colouring));
    if (!gives(&rows, 1, r->x, r->y, r->probe))
        return misfit();
    PHIMIX_TRY(phimix_matrix_set_values(r->a->matrix, PHIMIX_OK, rows.value));
    r->other_values = r->rows.value;
    r->rows = rows;
    expect_product(r);
    return PHIMIX_OK;
}

/* The routine, for unknowns in units of the data. */
typedef struct {
    const phimix_probed *routine;
    const double *data;
    double *x;
} on_data;

static phimix_status multiply_on_data(void *context, const double *x, double *y)
{
    const on_data *const d = context;
    const int64_t width = d->routine->width;
    for (int64_t i = 0; i < d->routine->n * width; i++) {
        const double unit = d->data[i >> (width - 1)];
        d->x[i] = unit > faintest_data ? unit * x[i] : 0;
    }
    return d->routine->multiply(d->routine->context, d->x, y);
}

phimix_status phimix_check_on_data(const phimix_recovered *r, const phimix_probed *routine,
                                   double factor, const double *data)
{
    PHIMIX_TRY(multiply_on_data(&(on_data){routine, data, r->probe}, r->x, r->image));
    return gives(&r->rows, factor, r->probe, r->image, r->image) ? PHIMIX_OK : misfit();
}

static void release_entries(phimix_recovered *r)
{
    phimix_operator_destroy(r->a);
    phimix_buffer_release(&r->rows.block);
    phimix_buffer_release(&r->values);
    phimix_free(r->colouring.memory);
}

/* Into the entries of `made`. */
static phimix_status find_entries(phimix_recovered *r, const phimix_probed *routine,
                                  phimix_search search, const double *data, phimix_recovered *made)
{
    on_data scaled = {routine, data, r->probe};
    phimix_probed map = *routine;
    search.product = (phimix_known_product){r->x, data ? r->image : r->y, NULL};
    if (data) {
        map.multiply = multiply_on_data;
        map.context = &scaled;
        PHIMIX_TRY(multiply_on_data(&scaled, r->x, r->image));
    }
    phimix_findings findings;
    const phimix_status status = phimix_search_for(&map, &search, &findings);
    made->rows = findings.rows;
    PHIMIX_TRY(status);
    if (r->a)
        PHIMIX_TRY(phimix_unite_rows(&made->rows, &r->rows, false, data ? INFINITY : most_padding));
    if (data || !findings.has_exact_values)
        PHIMIX_TRY(read_values(r, routine, &made->rows, &made->colouring));
    if (!gives(&made->rows, 1, r->x, r->y, r->probe))
        return misfit();
    return phimix_operator_of_rows(&made->rows, &made->a);
}

phimix_status phimix_recover(phimix_recovered *r, const phimix_probed *routine,
                             phimix_search search, const double *data)
{
    phimix_recovered made = {0};
    const phimix_status status = find_entries(r, routine, search, data, &made);
    phimix_buffer_release(&r->images);
    release_entries(status == PHIMIX_OK ? r : &made);
    PHIMIX_TRY(status);
    r->a = made.a;
    r->rows = made.rows;
    r->colouring = made.colouring;
    r->other_values = NULL;
    expect_product(r);
    return PHIMIX_OK;
}

/* An entry is in the operator and in the rows. */
double phimix_bytes_to_recover(const phimix_probed *routine, double entries)
{
    return phimix_stored_bytes(entries, routine->width) + entries * (4 + 8 * routine->width) +
           (KEPT_VECTORS + 4) * (double)vector_bytes(routine);
}

static int64_t colouring_bytes(const phimix_rows *rows)
{
    return (2 * (int64_t)phimix_rows_entries(rows) + 4 * (int64_t)rows->n) *
           (int64_t)sizeof(int32_t);
}

/* The operator pads its slices, and an entry outside their runs has a column and a row. */
static double bytes_as_found(const phimix_recovered *r)
{
    const phimix_pattern *const pattern = &r->a->matrix->pattern;
    const phimix_slice end = pattern->slice[pattern->slices];
    const double entries = (double)pattern->entries, lanes = (double)end.lanes;
    return phimix_bytes_to_recover(&(phimix_probed){.n = r->rows.n, .width = r->rows.width},
                                   entries) +
           phimix_stored_bytes((double)(phimix_first_run(pattern) + end.runs) * PHIMIX_SLICE -
                                   entries,
                               r->rows.width) +
           lanes * (sizeof *pattern->column + sizeof *pattern->near + sizeof *pattern->row) +
           (double)pattern->panel[end.panels].columns * sizeof *pattern->panel_column;
}

double phimix_bytes_to_renew(const phimix_recovered *r)
{
    const double values =
        phimix_rows_entries(&r->rows) + fmin(phimix_renewal_probes(r), COLOURS_AT_ONCE) * r->rows.n;
    return bytes_as_found(r) + values * r->rows.width * sizeof(double) +
           (double)colouring_bytes(&r->rows);
}

int64_t phimix_recovered_bytes(const phimix_recovered *r)
{
    return r->a ? (int64_t)bytes_as_found(r) + r->values.bytes + r->images.bytes +
                      (r->colouring.memory ? colouring_bytes(&r->rows) : 0)
                : r->vectors.bytes;
}

void phimix_release_recovered(phimix_recovered *r)
{
    release_entries(r);
    phimix_buffer_release(&r->vectors);
    phimix_buffer_release(&r->images);
    *r = (phimix_recovered){0};
}

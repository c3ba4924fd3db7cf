#include "problem/system.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/small.h"
#include "problem/simulation.h"

enum {
    LAUNCHES_IN_SWEEP = 6 /* two margins, the update, the product, its sums and the wait */
};

/* Beside terms of size 1, a term of this size is far below the rounding of any format. */
static const double negligible_share = 0x1p-70;

/* Terms that are alike round alike, so a sum's error can grow as their number: by one unit roundoff
 * for about this many. */
static const double terms_per_roundoff = 16;

phimix_system phimix_system_for(const phimix_operator *a, int width, int p, int threads,
                                phimix_isa isa)
{
    const int parts = phimix_parts_for(threads, a->n);
    return (phimix_system){.a = a,
                           .typical_unit = 1,
                           .p = p,
                           .team = {.isa = isa,
                                    .rows = phimix_round_up(a->n, PHIMIX_SLICE),
                                    .ghosts = a->group && a->matrix ? a->matrix->halo->ghosts : 0,
                                    .group = a->group,
                                    .width = width,
                                    .parts = parts,
                                    .fewest_parts = parts}};
}

double phimix_busiest_padded_rows(const phimix_system *system)
{
    return (double)phimix_round_up(phimix_most_rows(system->a), PHIMIX_SLICE);
}

double phimix_product_cost(const phimix_system *system)
{
    const phimix_matrix *const matrix = system->a->matrix;
    return matrix ? matrix->product_cost
                  : phimix_larger(system->a->product_cost,
                                  phimix_callback_cost(phimix_busiest_padded_rows(system)));
}

static int parts_of(const phimix_system *system)
{
    return system->device_pays ? PHIMIX_DEVICE_PARTS : system->team.fewest_parts;
}

static double latency(const phimix_system *system, int launches)
{
    return system->device_pays
               ? phimix_device_latency(launches, (double)system->a->matrix->pattern.depth)
               : 0;
}

double phimix_iteration_cost(const phimix_system *system, double length)
{
    return phimix_sweep_cost(phimix_product_cost(system), phimix_busiest_padded_rows(system),
                             system->team.width, length, parts_of(system)) +
           latency(system, LAUNCHES_IN_SWEEP);
}

double phimix_term_cost(const phimix_system *system)
{
    return phimix_recurrence_cost(phimix_product_cost(system), phimix_busiest_padded_rows(system),
                                  system->team.width, system->p > 0, parts_of(system)) +
           latency(system, 1);
}

double phimix_sum_cost(const phimix_system *system)
{
    return phimix_partial_sum_cost(phimix_busiest_padded_rows(system), system->team.width) /
           (system->device_pays ? PHIMIX_DEVICE_PARTS : 1);
}

double phimix_row_gain(const phimix_system *system)
{
    const phimix_matrix *const matrix = system->a->matrix;
    if (matrix)
        return fmax(matrix->longest_row / terms_per_roundoff, 1);
    return fmax(fabs(system->t) * system->single_error /
                    (phimix_format_roundoff(PHIMIX_SINGLE) * fmax(system->size, 1)),
                1);
}

void phimix_clear_margins(const phimix_team *team, phimix_vector v)
{
    phimix_clear_rows(team, v, -PHIMIX_SLICE, PHIMIX_SLICE);
    phimix_clear_rows(team, v, team->rows, PHIMIX_SLICE);
    if (team->ghosts > 0)
        phimix_clear_rows(team, v, phimix_first_ghost(team->rows) + team->ghosts, PHIMIX_SLICE);
}

void phimix_count_products(const phimix_system *system, phimix_format format, int products)
{
    system->counts->products[format > PHIMIX_SINGLE ? 2 : format] += products;
    system->counts->products_on_device += system->team.device ? products : 0;
}

static void count_product(phimix_system *system, phimix_format values, phimix_formats formats)
{
    const phimix_format other = formats.result > formats.operand ? formats.result : formats.operand;
    phimix_count_products(system, values > other ? values : other, 1);
}

/* How the product's y relates to tA times the head: that is `factor` y, of norm at most `bound`. */
typedef struct {
    double factor, bound;
} product_size;

static product_size use_matrix(phimix_system *system, const phimix_factor *factor,
                               phimix_sliced *values, phimix_sweep *sweep)
{
    const phimix_matrix *const matrix = system->a->matrix;
    const phimix_formats formats = factor->formats;
    *values = formats.values > PHIMIX_SINGLE ? system->narrow
                                             : phimix_matrix_view(matrix, formats.values);
    sweep->product.matrix = values;
    sweep->product.halo = phimix_halo_of(matrix);
    sweep->product.values = formats.values;
    double scale = factor->scale;
    if (formats.operand != formats.vector) {
        const phimix_vector copy = {system->operand, formats.operand};
        sweep->operand =
            (phimix_sweep_operand){copy, formats.operand, phimix_format_target(formats.operand)};
        phimix_clear_margins(&system->team, copy);
        scale /= sweep->operand.scale;
    }
    count_product(system, formats.values, formats);
    return (product_size){system->t * matrix->scale * values->scale * scale,
                          system->size * factor->norm};
}

/* Only the same product in double shows how long the rows are that the user sums in single. */
static phimix_status check_single(phimix_system *system, const float *x, const float *y)
{
    const int64_t reals = system->a->n * system->team.width;
    double *const wide_x = system->spare, *const gap = system->z[PHIMIX_DOUBLE];
    system->checks_single = false;
    system->counts->products[0]++;
    for (int64_t i = 0; i < reals; i++)
        wide_x[i] = x[i];
    phimix_float_mode_restore(system->caller);
    const phimix_status status =
        phimix_operator_call(system->a, PHIMIX_DOUBLE, system->team.width, wide_x, gap, NULL);
    system->caller = phimix_float_mode_enter();
    double squares[2] = {0};
    for (int64_t i = 0; status == PHIMIX_OK && i < reals; i++) {
        squares[0] += (gap[i] - y[i]) * (gap[i] - y[i]);
        squares[1] += wide_x[i] * wide_x[i];
    }
    phimix_group_combine(system->team.group, squares, 2, 0);
    system->single_error = squares[0] > 0 ? sqrt(squares[0] / squares[1]) : 0;
    return phimix_group_defer(system->team.group, status);
}

/* y = A x, padded, by the routine for y's format. After a failure that is deferred, `largest` of
 * its entries is 0. */
static phimix_status call_routine(phimix_system *system, const void *x, phimix_vector y,
                                  double *largest)
{
    const phimix_team *const team = &system->team;
    phimix_float_mode_restore(system->caller);
    phimix_status status =
        phimix_operator_call(system->a, y.format, team->width, x, y.data, system->spare);
    system->caller = phimix_float_mode_enter();

    const int64_t n = status == PHIMIX_OK ? system->a->n : 0;
    memset(phimix_vector_at(team, y, n), 0,
           (size_t)(team->rows - n) * team->width * phimix_format_size(y.format));
    *largest = phimix_team_kernels(team, y.format, y.format)->largest(n * team->width, y.data);
    if (!isfinite(*largest)) {
        status = PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "the operator's callback gave %g", *largest);
        *largest = 0;
    }
    return phimix_group_defer(team->group, status);
}

/* Runs the sweep's update and then the user's routine, and leaves the sweep with the rest to do.
 * The product's size is guessed unless it is `measured`, which takes a reduction. */
static phimix_status use_callback(phimix_system *system, const phimix_factor *factor, bool measured,
                                  phimix_sweep *sweep, product_size *size)
{
    const phimix_formats formats = factor->formats;
    const phimix_team *const team = &system->team;
    const phimix_format format =
        formats.values != PHIMIX_DOUBLE && phimix_has_single_routine(system->a, team->width)
            ? PHIMIX_SINGLE
            : PHIMIX_DOUBLE;
    const double target = phimix_format_target(formats.vector);
    phimix_sweep update = {.x = sweep->x, .update = sweep->update};
    if (formats.vector != format || formats.operand != format)
        update.operand =
            (phimix_sweep_operand){{system->operand, format}, formats.operand, 1 / target};
    phimix_run_sweep(&system->team, &update, NULL);
    sweep->update.from.data = NULL;

    const phimix_vector y = {system->z[format], format};
    const void *const x = update.operand.copy.data ? system->operand : sweep->x.data;
    count_product(system, format, formats);
    double largest = 0;
    PHIMIX_TRY(call_routine(system, x, y, &largest));
    if (format == PHIMIX_SINGLE && system->checks_single)
        PHIMIX_TRY(check_single(system, x, y.data));
    sweep->product.given = y;
    size->factor = system->t * factor->scale * target;
    const double seen = measured ? fabs(size->factor) * phimix_group_max(team->group, largest)
                                 : fmax(system->size, 1) * factor->norm;
    size->bound = fmax(seen, fabs(size->factor) * (format == PHIMIX_DOUBLE ? 0x1p-1020 : 0x1p-120));
    return PHIMIX_OK;
}

const void *phimix_source_data(const phimix_system *system, phimix_source *source,
                               phimix_format format)
{
    if (format == PHIMIX_DOUBLE)
        return source->b.data;
    const phimix_sweep narrowing = {.x = {source->single, PHIMIX_SINGLE},
                                    .update = {{source->b.data, PHIMIX_DOUBLE}, .weight = 1}};
    if (!source->has_single)
        phimix_run_sweep(&system->team, &narrowing, NULL);
    source->has_single = true;
    return source->single;
}

static double source_size(const phimix_system *system, const double *tail, int k)
{
    return phimix_magnitude(tail, system->team.width, k) * fabs(system->source[k].weight) *
           system->source[k].b.norm;
}

/* The iteration's one reduction, which also spreads failures and checks a lagged sum. */
static phimix_status total_sums(const phimix_system *system, int count, double *sums, bool *lost)
{
    phimix_lagged_sum *const lagged = system->a->lagged;
    const bool placed = lagged && lagged->placed;
    if (placed) {
        sums[count] = lagged->term;
        lagged->placed = false;
    }
    PHIMIX_TRY(phimix_group_check(system->team.group, PHIMIX_OK, sums, count + placed, 0));
    *lost = placed && !(sums[count] <= lagged->assumed * PHIMIX_LAG_FACTOR &&
                        sums[count] >= lagged->assumed / PHIMIX_LAG_FACTOR);
    if (placed)
        lagged->assumed = sums[count];
    return PHIMIX_OK;
}

phimix_status phimix_call_operator(phimix_system *system, const double *x, double *y)
{
    bool lost = true;
    for (int calls = 0; lost && calls < 2; calls++) {
        double largest = 0, sums[2];
        system->counts->products[PHIMIX_DOUBLE]++;
        PHIMIX_TRY(call_routine(system, x, (phimix_vector){y, PHIMIX_DOUBLE}, &largest));
        if (!system->a->lagged || !system->a->lagged->placed)
            break;
        PHIMIX_TRY(total_sums(system, 0, sums, &lost));
    }
    return PHIMIX_OK;
}

static phimix_status multiply(phimix_system *system, const phimix_factor *factor, bool measured,
                              phimix_sweep sweep, phimix_image *image, double *sums, bool *again)
{
    phimix_sliced values;
    product_size size = {0};
    if (factor->norm > 0 && system->a->matrix)
        size = use_matrix(system, factor, &values, &sweep);
    else if (factor->norm > 0)
        PHIMIX_TRY(use_callback(system, factor, measured, &sweep, &size));

    const phimix_format working = phimix_format_arithmetic(factor->formats.vector);
    *image = (phimix_image){.z = {system->z[working], working}};
    for (int k = 0; k < system->p; k++)
        image->forcing += source_size(system, factor->tail, k);

    /* z is scaled to about 1, by a weight that is a power of two and so adds no rounding. */
    const double bound = size.bound + image->forcing, negligible = negligible_share * bound;
    if (!isfinite(bound) || !isfinite(size.factor))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of double, with t = %g", system->t);
    image->scale = bound;
    if (size.bound > negligible && size.factor != 0) {
        sweep.product.weight = copysign(phimix_power_below(size.factor / bound), size.factor);
        image->scale = size.factor / sweep.product.weight;
    }

    const void *source[PHIMIX_MOST_SOURCES];
    double weight[2 * PHIMIX_MOST_SOURCES];
    const int width = system->team.width;
    int sources = 0;
    /* A source that is small in norm may feed entries that are smaller still, and grow later. */
    const double faintest = working == PHIMIX_DOUBLE ? 0 : negligible;
    for (int k = 0; k < system->p; k++) {
        if (source_size(system, factor->tail, k) > faintest) {
            source[sources] = phimix_source_data(system, system->source + k, working);
            for (int part = 0; part < width; part++)
                weight[sources * width + part] =
                    factor->tail[k * width + part] * system->source[k].weight / image->scale;
            sources++;
        }
    }
    sweep.product.z = image->z;
    sweep.product.sources = sources;
    sweep.product.source = source;
    sweep.product.source_weight = weight;
    if (factor->formats.result != PHIMIX_DOUBLE && image->scale > 0)
        phimix_run_simulated_sweep(&system->team, &sweep, factor->formats.result, image->scale,
                                   sums);
    else
        phimix_run_sweep(&system->team, &sweep, sums);
    return total_sums(system, phimix_sweep_sums(&system->team, &sweep), sums, again);
}

phimix_status phimix_system_apply(phimix_system *system, const phimix_factor *factor,
                                  phimix_sweep sweep, phimix_image *image, double *sums)
{
    const bool guessing = system->team.group && !system->a->matrix;
    bool again = false;
    PHIMIX_TRY(multiply(system, factor, !guessing, sweep, image, sums, &again));
    sweep.update.from.data = NULL;
    if (again)
        PHIMIX_TRY(multiply(system, factor, !guessing, sweep, image, sums, &again));
    if (guessing && !isfinite(sums[PHIMIX_SUM_ZZ]))
        PHIMIX_TRY(multiply(system, factor, true, sweep, image, sums, &again));

    const double norm = image->scale * sqrt(sums[PHIMIX_SUM_ZZ]);
    if (!isfinite(norm))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "a product with A is not finite%s",
                           factor->formats.result == PHIMIX_DOUBLE
                               ? ""
                               : " in the simulated format, which is not scaled");
    if (!system->a->matrix && norm > 2 * image->forcing)
        system->size = fmax(system->size, (norm - image->forcing) / factor->norm);
    return PHIMIX_OK;
}

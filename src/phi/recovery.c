#include "phi/recovery.h"

#include "base/error.h"
#include "phi/faint.h"
#include "problem/problem.h"

enum {
    PROBES_BETWEEN_REPORTS = 8,
    MOST_SETBACKS = 3
};

/* A call must be worth so many products for a glance, which then adds under a tenth to it. One
 * under a memory limit must start again for that, and needs the second number. */
static const double worth_a_glance = 64, worth_starting_again = 512;

/* A time loop is taken to go on for this many times as long as it has run. Each purchase that has
 * not paid divides that by the same number. */
static const double optimism = 12;

/* Krylov may end far sooner than is forecast, so that counts for at most so many times its work. */
static const double most_trust = 6;

/* Of the tolerance, that faint entries may take without a check. The bound on them is generous. */
static const double share_of_tolerance = 0.5;

/* The entries may take the memory of the usual basis, or this much. */
static const double small_memory = 16e6;

/* Of a memory limit: what the entries may hold, and what a search may plan for. Its scratch, the
 * operator's padding and a colouring come on top of that plan. */
static const double share_to_hold = 0.5, share_to_plan = 1.0 / 3;

/* In cycles. A stored matrix saves the share `gain` of a routine's time. */
typedef struct {
    double per_product, per_class, to_build, to_renew; /* for each entry; a class, for each row */
    double gain;
} kind_costs;

static const kind_costs of_stencils = {0.3, 3, 35, 20, 0.75}, of_others = {1.5, 25, 130, 30, 0.4};
static const double iteration_per_row = 3, iteration_overhead = 1000, purchase_overhead = 5e4;

/* For each entry, to touch fresh memory. Arrays of a huge page or more are spared most of that. */
static const double first_touch = 60, huge_page = 2e6;

static const kind_costs *costs_of(const phimix_glance *glance)
{
    return glance->diagonals > 0 ? &of_stencils : &of_others;
}

/* What the routine must be worth, for these probes and cycles for each row to pay. */
static double price_of(const phimix_dealing *d, double probes, double cycles)
{
    const phimix_glance *const glance = &d->kept->glance;
    const kind_costs *const costs = costs_of(glance);
    const double n = d->routine.n;
    const double iteration =
        iteration_per_row + costs->per_product * glance->length + iteration_overhead / n;
    return (probes + (cycles + purchase_overhead / n) / iteration) / costs->gain;
}

static double most_bytes(const phimix_dealing *d)
{
    const phimix_settings *const s = d->settings;
    const double vector = (double)d->routine.n * d->routine.width * sizeof(double);
    const double basis = s->basis_size && !d->insists
                             ? s->basis_size * vector
                             : fmax(PHIMIX_USUAL_BASIS * vector, small_memory);
    return s->memory_limit > 0 ? fmin(basis, share_to_plan * (double)s->memory_limit) : basis;
}

/* Under a limit, purchases are made only between runs. */
static void make_room(const phimix_dealing *d)
{
    if (d->settings->memory_limit > 0)
        phimix_buffer_release(d->engine_block);
}

static bool has_room_to_renew(const phimix_dealing *d)
{
    return d->settings->memory_limit == 0 || phimix_bytes_to_renew(&d->kept->found) <=
                                                 share_to_hold * (double)d->settings->memory_limit;
}

int64_t phimix_products_of(const phimix_dealing *d)
{
    const int64_t *const products = d->counts->products;
    return products[0] + products[1] + products[2] - d->products_before;
}

static phimix_status probe(void *context, const double *x, double *y)
{
    phimix_dealing *const d = context;
    const phimix_settings *const s = d->settings;
    if (phimix_products_of(d) >= s->work_limit)
        return PHIMIX_ERROR_WORK_LIMIT; /* which the run on the routine then reports */
    d->counts->products[PHIMIX_DOUBLE]++;
    phimix_status status = phimix_status_of_product(
        phimix_multiply(d->request->a, d->routine.width, x, y, NULL, d->caller));
    if (status == PHIMIX_OK && phimix_products_of(d) % PROBES_BETWEEN_REPORTS == 0)
        status = phimix_tell_progress(s, d->done, d->caller);
    d->has_stopped |= status != PHIMIX_OK;
    return status;
}

static phimix_status if_stopped(const phimix_dealing *d)
{
    return d->has_stopped ? PHIMIX_ERROR_CALLBACK : PHIMIX_OK;
}

/* A multiple would need other solves than the user's, and is known only to the noise. */
static phimix_status recheck(phimix_dealing *d)
{
    const phimix_user_solves *const solves = &d->request->a->solves;
    double factor = 0;
    bool is_exact = false;
    if (d->has_rechecked)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_recheck(&d->kept->found, &d->routine, &factor, &is_exact));
    d->has_rechecked = true;
    d->factor = is_exact || (factor > 0 && !solves->real && !solves->z) ? factor : 0;
    if (d->factor != 0 && !is_exact && phimix_is_sensitive(d, -1))
        d->factor = 0;
    return PHIMIX_OK;
}

static void record_purchase(phimix_dealing *d, phimix_status status, double price)
{
    phimix_recovery *const k = d->kept;
    d->factor = status == PHIMIX_OK;
    k->savings = -price;
    k->setbacks += k->setbacks < MOST_SETBACKS;
    k->rent = k->glanced_at = 0;
}

/* The longer the entries have not served, the rarer the calls that try them. */
static void try_kept(phimix_dealing *d, double worth)
{
    phimix_recovery *const k = d->kept;
    const bool is_due = (k->misses & (k->misses - 1)) == 0 || worth >= k->price;
    if (!k->found.a || d->has_renewed || !(is_due || d->has_rechecked) || recheck(d) != PHIMIX_OK ||
        d->factor != 0)
        return;
    const double price = price_of(d, phimix_renewal_probes(&k->found),
                                  costs_of(&k->glance)->to_renew * k->glance.length);
    d->has_renewed = price <= fmax(worth, k->usual) && has_room_to_renew(d);
    if (d->has_renewed && !k->found.images.data) /* which an earlier renewal would have left */
        make_room(d);
    if (d->has_renewed && phimix_renew_values(&k->found, &d->routine) == PHIMIX_OK)
        record_purchase(d, PHIMIX_OK, price);
}

static phimix_search search_within(const phimix_dealing *d, double worth)
{
    const phimix_glance *const glance = &d->kept->glance;
    const double n = d->routine.n, fixed = phimix_bytes_to_recover(&d->routine, 0);
    const double entries =
        (most_bytes(d) - fixed) / (phimix_bytes_to_recover(&d->routine, 1) - fixed);
    return (phimix_search){.glance = *glance,
                           .most_entries = (int64_t)fmin(fmin(entries, n * n), INT32_MAX - 1 - n),
                           .most_probes = worth * costs_of(glance)->gain};
}

/* After a glance that was too dear or a search that has failed, the work must double for another.
 */
static bool wants_glance(const phimix_recovery *k, double worth, double work)
{
    return worth >= worth_a_glance && (worth >= k->price || work >= 2 * k->glanced_at);
}

static void try_search(phimix_dealing *d, double worth, double work)
{
    phimix_recovery *const k = d->kept;
    phimix_glance glance;
    if (d->has_searched || !wants_glance(k, worth, work) || search_within(d, 0).most_entries < k->n)
        return;
    k->glanced_at = work;
    k->price = INFINITY;
    make_room(d);
    if (phimix_glance_at(&d->routine, &glance) != PHIMIX_OK ||
        !(glance.length * (double)k->n <= (double)search_within(d, 0).most_entries))
        return;
    const kind_costs *const costs = costs_of(&glance);
    if (glance.dense_rows > 0) /* which only single columns can read */
        glance = (phimix_glance){glance.length, .modulus = (int32_t)k->n, .probes = (double)k->n};
    k->glance = glance;
    const bool is_small = glance.length * (double)k->n * sizeof(double) < huge_page;
    k->price = price_of(d, glance.probes,
                        costs->per_class * fmin(glance.modulus, PHIMIX_MOST_DIAGONALS) +
                            (costs->to_build + is_small * first_touch) * glance.length);
    if (worth < k->price || recheck(d) != PHIMIX_OK || d->factor != 0)
        return;
    d->has_searched = true;
    record_purchase(d, phimix_recover(&k->found, &d->routine, search_within(d, worth), NULL),
                    k->price);
    k->glanced_at = d->factor != 0 ? 0 : work;
    k->price = d->factor != 0 ? k->price : INFINITY;
}

static void release_entries(phimix_recovery *k)
{
    phimix_release_recovered(&k->found);
    phimix_buffer_release(&k->magnitudes);
    phimix_buffer_release(&k->result);
}

/* Under a limit, there is no room for entries that do not serve. */
static void release_if_idle(phimix_dealing *d)
{
    if (d->factor == 0 && d->settings->memory_limit > 0) {
        release_entries(d->kept);
        d->has_rechecked = false;
    }
}

static phimix_status acquire(phimix_dealing *d, double worth, double work)
{
    worth = fmin(worth, (double)(d->settings->work_limit - phimix_products_of(d)));
    try_kept(d, worth);
    release_if_idle(d);
    if (d->factor == 0 && !d->has_stopped)
        try_search(d, worth, work);
    release_if_idle(d);
    return if_stopped(d);
}

bool phimix_may_recover(const phimix_request *r, const phimix_settings *settings)
{
    return !r->a->matrix && settings->recovery && !r->is_stage && !r->a->group &&
           r->a->n <= PHIMIX_LARGEST_ORDER && phimix_is_adaptive(settings) &&
           settings->norm == PHIMIX_NORM_TWO;
}

/* Nothing else lets these calls go ahead, or they would take a product for each column. */
static bool needs_entries(const phimix_dealing *d)
{
    const phimix_operator *const a = d->request->a;
    return d->insists || a->mass.is_singular ||
           (d->settings->engine == PHIMIX_ENGINE_RATIONAL &&
            !phimix_solves_by_user(a, phimix_width_of(d->request)));
}

static double worth_by_history(const phimix_recovery *k)
{
    double worth = optimism * k->rent;
    for (int i = 0; i < k->setbacks; i++)
        worth /= optimism;
    return worth;
}

phimix_status phimix_open_dealing(phimix_dealing *d)
{
    const double worth_when_needed = 2e4;
    const phimix_operator *const a = d->request->a;
    phimix_recovery *const k = d->kept;
    d->routine = (phimix_probed){(int32_t)a->n,         phimix_operator_width(a),  probe, d,
                                 PHIMIX_RECOVERY_NOISE, PHIMIX_RECOVERY_NOISE / 4, 0};
    d->products_before = phimix_products_of(d);
    d->data_norm = -1;
    if (k->n != a->n || k->apply != a->apply || k->apply_z != a->apply_z ||
        (d->settings->memory_limit > 0 && (double)phimix_recovered_bytes(&k->found) >
                                              share_to_hold * (double)d->settings->memory_limit)) {
        phimix_forget_recovery(k);
        *k = (phimix_recovery){.n = a->n, .apply = a->apply, .apply_z = a->apply_z};
    }
    if (!isnormal(phimix_latest_time(d->request)))
        return PHIMIX_OK;
    const double worth = worth_by_history(k);
    if (needs_entries(d))
        k->glanced_at = k->price = 0;
    return acquire(d, needs_entries(d) ? fmax(worth, worth_when_needed) : worth, k->rent);
}

phimix_status phimix_offer_entries(phimix_dealing *d, double rest, bool is_firm)
{
    phimix_recovery *const k = d->kept;
    const double spent = (double)phimix_products_of(d);
    const double worth = is_firm ? rest : fmin(rest, most_trust * spent);
    if (d->settings->memory_limit > 0) {
        const bool postpones = d->postponed == 0 && !d->has_searched &&
                               worth >= worth_starting_again && k->price < INFINITY;
        d->postponed = postpones ? worth : d->postponed;
        return postpones ? PHIMIX_RUN_STARTS_AGAIN : PHIMIX_OK;
    }
    PHIMIX_TRY(acquire(d, worth, k->rent + spent + rest));
    if (d->factor == 0)
        return PHIMIX_OK;
    k->usual = spent + rest;
    return PHIMIX_RUN_STARTS_AGAIN;
}

phimix_status phimix_take_postponed_offer(phimix_dealing *d)
{
    const double worth = d->postponed;
    d->postponed = worth > 0 ? -1 : worth;
    return worth > 0 ? acquire(d, worth, d->kept->rent + worth) : PHIMIX_OK;
}

/* New values may do, or else a search in the data's own units. */
static phimix_status mend(phimix_dealing *d, const double *data)
{
    phimix_recovered *const found = &d->kept->found;
    const double worth = optimism * fmax(d->kept->usual, fmin(d->kept->price, 1e4));
    make_room(d);
    if (!d->has_renewed && !d->has_searched &&
        phimix_renew_values(found, &d->routine) == PHIMIX_OK &&
        phimix_check_on_data(found, &d->routine, 1, data) == PHIMIX_OK)
        return PHIMIX_OK;
    PHIMIX_TRY(if_stopped(d));
    PHIMIX_TRY(phimix_recover(found, &d->routine, search_within(d, worth), data));
    return phimix_check_on_data(found, &d->routine, 1, data);
}

phimix_status phimix_mend_entries(phimix_dealing *d)
{
    const double *const data = d->kept->magnitudes.data;
    d->factor = data && d->mends++ < PHIMIX_MOST_MENDS && has_room_to_renew(d) &&
                mend(d, data) == PHIMIX_OK;
    d->has_renewed = true;
    return if_stopped(d);
}

bool phimix_is_sensitive(phimix_dealing *d, double norm)
{
    const phimix_tolerance user = d->settings->tolerance;
    if (d->data_norm < 0)
        d->data_norm = phimix_norm_of_data(d->request);
    return !(phimix_reach_of_faint(d->request, d->kept->found.a, d->factor) * d->data_norm <=
             share_of_tolerance * (user.rtol * (norm < 0 ? d->data_norm : norm) + user.atol));
}

phimix_status phimix_vouch_for(phimix_dealing *d, const double *w)
{
    phimix_recovery *const k = d->kept;
    double *const data = phimix_buffer_reserve(&k->magnitudes, k->n, sizeof *data);
    if (!data)
        return PHIMIX_RUN_STARTS_AGAIN;
    phimix_find_magnitudes(d->request, w, data);
    phimix_status status = phimix_check_on_data(&k->found, &d->routine, d->factor, data);
    for (int pass = 0; pass < 2 && !w && status == PHIMIX_OK; pass++)
        if (phimix_spread_magnitudes(d->request, &k->found, d->factor, pass == 0, data))
            status = phimix_check_on_data(&k->found, &d->routine, d->factor, data);
    return status == PHIMIX_OK || d->has_stopped ? status : PHIMIX_RUN_STARTS_AGAIN;
}

void phimix_give_up_entries(phimix_dealing *d)
{
    phimix_recovery *const k = d->kept;
    release_entries(k);
    record_purchase(d, PHIMIX_ERROR_MEMORY, 0);
    d->has_searched = true;
    k->price = INFINITY;
    k->glanced_at = k->usual;
}

/* A routine would also have had a sample taken, and often a random vector followed. */
void phimix_close_dealing(const phimix_dealing *d, phimix_engine engine, double products)
{
    phimix_recovery *const k = d->kept;
    k->misses = d->factor == 0 && k->found.a ? k->misses + 1 : 0;
    if (d->factor == 0) {
        k->rent += k->usual = products;
        return;
    }
    if (engine == PHIMIX_ENGINE_KRYLOV || engine == PHIMIX_ENGINE_CHEBYSHEV)
        k->usual = 1.5 * products + 8;
    k->savings += k->usual;
    k->setbacks = k->savings >= 0 ? 0 : k->setbacks;
}

int64_t phimix_recovery_bytes(const phimix_recovery *kept)
{
    return phimix_recovered_bytes(&kept->found) + kept->result.bytes +
           (kept->found.a ? kept->n * (int64_t)sizeof(double) : 0);
}

void phimix_forget_recovery(phimix_recovery *kept)
{
    release_entries(kept);
    *kept = (phimix_recovery){0};
}

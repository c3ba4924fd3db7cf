#include "engine/chebyshev/terms.h"

#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "kernels/wavefront.h"

enum {
    /* The kernel has three terms at hand, so only every third need touch the sums. */
    TERMS_AT_HAND = 3,
    MOST_ADDITIONS = PHIMIX_MOST_TERMS_AT_ONCE / TERMS_AT_HAND
};

/* Bounds on terms that are never formed may be huge, but must not overflow. */
static const double largest_forcing = 1e100;

/* Terms that go to the kernels together, with all that they point at. */
typedef struct {
    phimix_sliced matrix;
    phimix_term term[PHIMIX_MOST_TERMS_AT_ONCE];
    const void *source[MOST_SOURCES];
    double source_weight[PHIMIX_MOST_TERMS_AT_ONCE][2 * MOST_SOURCES];
    phimix_partial_sum sum[MOST_ADDITIONS][PHIMIX_MOST_PARTIAL_SUMS];
} batch;

void phimix_lay_out_terms(phimix_terms_of_series *terms, phimix_problem *problem, int sums,
                          phimix_arena *arena, phimix_vector_room *room)
{
    const phimix_team *const team = &problem->system.team;
    terms->problem = problem;
    terms->system = &problem->system;
    for (int i = 0; i < 2; i++)
        terms->room[i] =
            phimix_take_vectors(room, phimix_vector_extent(team) * team->width, sizeof(double));
    for (int i = 0; sums >= SUMS_TO_KEEP_TERMS && i < KEPT_TERMS + 2; i++)
        terms->ring[i] =
            phimix_take_vectors(room, phimix_vector_extent(team) * team->width, sizeof(double));
    terms->norm = phimix_arena_take(arena, MOST_TERMS + 2, sizeof(double));
    terms->forcing = phimix_arena_take(arena, MOST_TERMS + 2, sizeof(double));
}

static phimix_vector vector_in(const phimix_team *team, void *room, phimix_format format)
{
    return (phimix_vector){phimix_vector_at(team, (phimix_vector){room, format}, PHIMIX_SLICE),
                           format};
}

/* Both in single fit the first room, which leaves the pages of the second untouched. */
void phimix_vectors_in_room(const phimix_terms_of_series *terms, phimix_format format,
                            phimix_vector vector[2])
{
    const phimix_team *const team = &terms->system->team;
    void *const half_way = (float *)terms->room[0] + phimix_vector_extent(team) * team->width;
    vector[0] = vector_in(team, terms->room[0], format);
    vector[1] = vector_in(team, format == PHIMIX_DOUBLE ? terms->room[1] : half_way, format);
}

static double sign_of(const phimix_segment *segment)
{
    return cimag(segment->direction) == 0 ? -segment->flatness : segment->flatness;
}

void phimix_choose_first_term(phimix_terms_of_series *terms, bool is_at_start)
{
    const phimix_system *const system = terms->system = &terms->problem->system;
    const phimix_state *const state = &terms->problem->state;
    terms->order = 0;
    terms->first = state->head.data;
    terms->first_scale = state->head_scale;
    terms->norm[0] = state->head_scale * state->head.norm;
    while (is_at_start && terms->norm[0] == 0 && terms->order < system->p) {
        const phimix_source *const source = system->source + terms->order++;
        terms->first = source->b.data;
        terms->first_scale = state->tail[0] * source->weight;
        terms->norm[0] = source->b.norm > 0 ? fabs(terms->first_scale) * source->b.norm : 0;
    }
}

static void start_tails(const phimix_terms_of_series *terms, phimix_tails *tails)
{
    const phimix_problem *const problem = terms->problem;
    for (int s = 0; s < problem->system.p; s++) {
        tails->now[s] =
            s < terms->order
                ? 0
                : phimix_entry(problem->state.tail, problem->system.team.width, s - terms->order);
        tails->before[s] = 0;
    }
}

/* From term k to the next. */
static void advance_tails(const phimix_segment *segment, int p, int k, phimix_tails *tails)
{
    for (int s = p - 1; s >= 0; s--) {
        const double complex twice = phimix_times(segment->shift, tails->now[s]) +
                                     (s ? tails->now[s - 1] * (2 / segment->radius) : 0);
        const double complex next = k ? twice + sign_of(segment) * tails->before[s] : twice / 2;
        tails->before[s] = tails->now[s];
        tails->now[s] = next;
    }
}

void phimix_bound_forcing(phimix_terms_of_series *terms, int count)
{
    const phimix_system *const system = terms->system;
    phimix_tails tails;
    start_tails(terms, &tails);
    for (int k = 0; k < count; k++) {
        double sum = 0;
        for (int s = 0; s < system->p; s++)
            if (system->source[s].b.norm > 0)
                sum += phimix_modulus(tails.now[s]) * fabs(system->source[s].weight) *
                       system->source[s].b.norm;
        terms->forcing[k] = fmin(sum * (k ? 2 : 1) / terms->segment.radius, largest_forcing);
        advance_tails(&terms->segment, system->p, k, &tails);
    }
}

static bool are_real(const phimix_terms_of_series *terms)
{
    const phimix_system *const system = &terms->problem->system;
    const phimix_team *const team = &system->team;
    return team->width == 2 && phimix_operator_width(system->a) == 1 &&
           system->a->product_cost == 0 && system->p == 0 && !team->device && !terms->are_kept &&
           cimag(terms->segment.shift) == 0 &&
           phimix_group_max(team->group, phimix_measure(team, PHIMIX_PASS_MINUS_LEAST, system->a->n,
                                                        terms->first)) < INFINITY;
}

static int half_of(const phimix_system *system, const double *x)
{
    int halves = 0;
    for (int64_t i = 0; i < system->a->n; i++)
        halves |= phimix_entry(x, system->team.width, i) != 0 ? system->halves->of_row[i] : 0;
    return halves == PHIMIX_DISPLACEMENTS || halves == PHIMIX_VELOCITIES ? halves : 0;
}

/* Real terms leave the second half of each room free. */
static double *real_first(const phimix_terms_of_series *terms)
{
    return terms->room[1] + phimix_vector_extent(&terms->system->team);
}

void phimix_arrange_terms(phimix_terms_of_series *terms, int sums)
{
    phimix_system *const system = terms->system = &terms->problem->system;
    terms->are_kept = sums >= SUMS_TO_KEEP_TERMS;
    terms->first_half = phimix_has_halves(system) && system->p == 0 && terms->segment.shift == 0
                            ? half_of(system, terms->first)
                            : 0;
    terms->parts = 1 + are_real(terms);
    if (terms->parts == 1)
        return;
    terms->real_system = *system;
    terms->real_system.team.width = 1;
    terms->system = &terms->real_system;
    double *const first = real_first(terms);
    for (int64_t i = 0; i < system->team.rows; i++)
        first[i] = terms->first[2 * i];
}

void phimix_finish_expansion(const phimix_terms_of_series *terms, const phimix_expansion *expansion)
{
    if (terms->parts == 1)
        return;
    const int64_t rows = terms->system->team.rows;
    const double *const apart =
        memcpy(terms->room[0], expansion->data, (size_t)(2 * rows) * sizeof *apart);
    for (int64_t i = 0; i < rows; i++)
        phimix_set_entry(expansion->data, 2, i, phimix_complex_of(apart[i], apart[rows + i]));
}

static phimix_first_look look_at(const phimix_terms_of_series *terms, const double *sums)
{
    const phimix_system *const system = terms->system;
    const int width = system->team.width;
    const double square = sums[(int64_t)PHIMIX_SUM_XX * width], scale = terms->image.scale;
    const double complex quotient = phimix_entry(sums, width, PHIMIX_SUM_ZX) / square;
    const double whole = sums[PHIMIX_SUM_ZZ] / square;
    const double rest = whole - creal(phimix_times(quotient, conj(quotient)));
    const double noise = phimix_format_roundoff(terms->vector->format) * system->size;
    return (phimix_first_look){
        scale * (system->phase[0] * creal(quotient) - system->phase[1] * cimag(quotient)),
        rest <= NEARLY_EIGENVECTOR * NEARLY_EIGENVECTOR * whole || scale * sqrt(rest) <= noise};
}

phimix_status phimix_start_terms(phimix_terms_of_series *terms, phimix_format format,
                                 phimix_first_look *look)
{
    phimix_problem *const problem = terms->problem;
    phimix_system *const system = terms->system;
    phimix_vectors_in_room(terms, format, terms->vector);
    phimix_clear_margins(&system->team, terms->vector[0]);
    phimix_clear_margins(&system->team, terms->vector[1]);
    start_tails(terms, &terms->tails);
    terms->last = 0;
    terms->spare = system->z[PHIMIX_SINGLE]; /* once the next term has taken the product from it */

    double tail[2 * MOST_SOURCES];
    for (int s = 0; s < system->p; s++)
        phimix_set_entry(tail, system->team.width, s, terms->tails.now[s]);
    const phimix_factor factor = {{format, format, format, PHIMIX_DOUBLE}, 1, terms->norm[0], tail};
    const phimix_sweep sweep = {
        .x = terms->vector[0],
        .update = {
            .from = {terms->parts == 2 ? real_first(terms) : (void *)terms->first, PHIMIX_DOUBLE},
            .weight = terms->first_scale}};
    double sums[2 * PHIMIX_SUM_OTHERS + 2];
    PHIMIX_TRY(phimix_spend_products(problem, 1));
    system->caller = problem->system.caller;
    const phimix_status status = phimix_system_apply(system, &factor, sweep, &terms->image, sums);
    problem->system.caller = system->caller;
    problem->system.size = system->size;
    PHIMIX_TRY(status);
    *look = look_at(terms, sums);
    look->is_eigenvector &= terms->order == system->p;
    if (system->p > 0)
        look->rate = -INFINITY;
    return PHIMIX_OK;
}

/* The first goes where products in single do, and the second where the first was. */
void phimix_narrow_terms(phimix_terms_of_series *terms)
{
    const phimix_system *const system = terms->system;
    void *room = system->z[PHIMIX_SINGLE];
    for (int i = 0; i < 2; i++) {
        const phimix_vector wide = terms->vector[i];
        terms->vector[i] = vector_in(&system->team, room, PHIMIX_SINGLE);
        phimix_run_sweep(
            &system->team,
            &(phimix_sweep){.x = terms->vector[i], .update = {.from = wide, .weight = 1}}, NULL);
        phimix_clear_margins(&system->team, terms->vector[i]);
        room = phimix_vector_at(&system->team, wide, -PHIMIX_SLICE);
    }
    terms->spare = room;
}

static void attach_sources(const phimix_terms_of_series *terms, batch *b, int i)
{
    phimix_system *const system = terms->system;
    phimix_term *const term = b->term + i;
    term->source = b->source;
    term->source_weight = b->source_weight[i];
    for (int s = terms->order; s < system->p; s++) {
        phimix_source *const source = system->source + s;
        if (source->b.norm == 0 || source->weight == 0)
            continue;
        b->source[term->sources] = phimix_source_data(system, source, terms->vector->format);
        phimix_set_entry(b->source_weight[i], system->team.width, term->sources++,
                         terms->tails.now[s] * (2 * source->weight / terms->segment.radius));
    }
}

/* Describes the next term as term i of the batch, and moves on to it. */
static void describe_term(phimix_terms_of_series *terms, batch *b, int i)
{
    const phimix_system *const system = terms->system;
    const phimix_segment *const segment = &terms->segment;
    const phimix_matrix *const matrix = system->a->matrix;
    const phimix_vector x = terms->vector[0], previous = terms->vector[1];
    const phimix_vector next =
        terms->are_kept
            ? vector_in(&system->team, terms->ring[terms->last % (KEPT_TERMS + 2)], x.format)
            : previous;
    if (terms->are_kept)
        phimix_clear_margins(&system->team, next);
    const double complex shift = terms->last ? segment->shift : segment->shift / 2;
    phimix_term *const term = b->term + i;
    *term = (phimix_term){.shift = {creal(shift), cimag(shift)}, .x = x.data, .next = next.data};
    if (terms->last == 0) { /* its product is there, sources and all */
        term->given = terms->image.z.data;
        term->weight = terms->image.scale / segment->radius;
        term->previous = x.data;
    } else {
        const double unit = matrix ? matrix->scale * b->matrix.scale : 1;
        term->matrix = matrix ? &b->matrix : NULL;
        term->given = system->operand;
        term->weight = 2 * (system->t * unit) / segment->radius;
        term->sign = sign_of(segment);
        term->previous = previous.data;
        attach_sources(terms, b, i);
        term->halves = terms->first_half ? system->halves->of_slice : NULL;
        term->half = (uint8_t)(terms->last % 2 ? terms->first_half
                                               : terms->first_half ^
                                                     (PHIMIX_DISPLACEMENTS | PHIMIX_VELOCITIES));
    }
    advance_tails(segment, system->p, terms->last++, &terms->tails);
    terms->vector[0] = next;
    terms->vector[1] = x;
}

/* Has the latest term add those from `first` on to a sum. */
static phimix_partial_sum partial_sum(const phimix_terms_of_series *terms,
                                      const phimix_expansion *expansion, int part, int first,
                                      bool opens_batch, bool closes_batch)
{
    const int k = terms->last;
    const int64_t at = part * terms->system->team.rows;
    float *const gathered = terms->vector->format == PHIMIX_DOUBLE
                                ? NULL
                                : (expansion->gathered ? expansion->gathered : terms->spare) + at;
    phimix_partial_sum sum = {.before = opens_batch ? NULL : gathered,
                              .after = closes_batch ? NULL : gathered,
                              .total = expansion->data + at,
                              .is_first = expansion->is_empty && (gathered || opens_batch)};
    for (int j = first; j <= k && j < expansion->table.count; j++)
        phimix_set_entry(sum.c[j - k + TERMS_AT_HAND - 1], 2, 0,
                         part ? cimag(expansion->table.c[j]) : expansion->table.c[j]);
    return sum;
}

/* The batch has formed the terms up to the latest, from `first` on. */
static void add_kept_terms(const phimix_terms_of_series *terms, const batch *b, int first,
                           int series, phimix_expansion *const *expansion, double *squares)
{
    const phimix_team *const team = &terms->system->team;
    phimix_vector v[KEPT_TERMS + 1];
    double c[PHIMIX_MOST_PARTIAL_SUMS][2 * (KEPT_TERMS + 1)];
    phimix_combinations sums = {
        .terms = terms->last + 1 - first, .count = series, .adds = first > 0};
    for (int k = 0; k < sums.terms; k++)
        v[k] = (phimix_vector){first + k ? b->term[k - !first].next : (void *)b->term->x,
                               terms->vector->format};
    for (int j = 0; j < series; j++) {
        const phimix_coefficients *const table = &expansion[j]->table;
        for (int k = 0; k < sums.terms; k++)
            phimix_set_entry(c[j], team->width, k,
                             first + k < table->count ? table->c[first + k] : 0);
        sums.c[j] = c[j];
        sums.out[j] = expansion[j]->data;
    }
    phimix_combine_together(team, &sums, v, squares);
}

/* A callback makes one product at a time. */
static phimix_status run_batch(phimix_system *system, phimix_format format, const batch *b,
                               int count, double *squares)
{
    if (system->a->matrix) {
        const phimix_recurrence all = {format, count, b->term, phimix_halo_of(system->a->matrix)};
        phimix_run_recurrence(&system->team, &all, squares);
        return PHIMIX_OK;
    }
    for (int i = 0; i < count; i++) {
        if (b->term[i].given == system->operand)
            PHIMIX_TRY(phimix_call_operator(system, b->term[i].x, system->operand));
        phimix_run_recurrence(&system->team, &(phimix_recurrence){format, 1, b->term + i, {0}},
                              squares + i);
    }
    return PHIMIX_OK;
}

phimix_status phimix_add_terms(phimix_terms_of_series *terms, int count, int series,
                               phimix_expansion *const *expansion)
{
    phimix_system *const system = terms->system;
    const phimix_format format = terms->vector->format;
    const int before = terms->last, products = before ? count : count - 1, parts = terms->parts;
    PHIMIX_TRY(phimix_spend_products(terms->problem, products));
    PHIMIX_TRY(phimix_report_progress(terms->problem));
    if (system->a->matrix)
        phimix_count_products(system, format, products);
    system->counts->iteration_cycles +=
        count * phimix_term_cost(system) * phimix_format_cost(format);

    batch b;
    if (system->a->matrix)
        b.matrix = phimix_matrix_view(system->a->matrix, format);
    for (int i = 0, additions = 0, first = before ? before + 1 : 0; i < count; i++) {
        describe_term(terms, &b, i);
        if (terms->are_kept || (i < count - 1 && terms->last - first < TERMS_AT_HAND - 1))
            continue;
        for (int j = 0; j < series * parts; j++)
            b.sum[additions][j] = partial_sum(terms, expansion[j / parts], j % parts, first,
                                              additions == 0, i == count - 1);
        b.term[i].sum = b.sum[additions++];
        b.term[i].sums = series * parts;
        first = terms->last + 1;
    }
    double squares[PHIMIX_WAVEFRONT_SUMS + 1];
    system->caller = terms->problem->system.caller;
    const phimix_status status = run_batch(system, format, &b, count, squares);
    terms->problem->system.caller = system->caller;
    PHIMIX_TRY(status);
    if (terms->are_kept)
        add_kept_terms(terms, &b, before ? before + 1 : 0, series, expansion, squares + count);
    PHIMIX_TRY(
        phimix_group_check(system->team.group, PHIMIX_OK, squares, count + series * parts, 0));
    for (int i = 0; i < count; i++)
        terms->norm[before + 1 + i] = sqrt(squares[i]);
    for (int j = 0; j < series; j++) {
        expansion[j]->norm =
            sqrt(squares[count + j * parts] + (parts == 2 ? squares[count + 2 * j + 1] : 0));
        expansion[j]->is_empty = false;
    }
    return PHIMIX_OK;
}

/* Making a sum of operators: the shared pattern, and each term's values in its layout. */
#include <string.h>

#include "base/digest.h"
#include "base/error.h"
#include "operator/copy.h"
#include "operator/sum.h"

/* The entries of all stored terms, row by row and within a row term by term. */
typedef struct {
    phimix_csr *of_term, all;
    int64_t *position; /* of each among the shared values */
    double *spread;    /* room for those */
} merging;

static phimix_status no_room(const phimix_operator_sum *sum)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a sum of %d terms", sum->terms);
}

/* A whole number that stands for a term's value. Such numbers add up without rounding, so two runs
 * of their sums are equal only if every term's are. */
static double token_of(int term, double complex value)
{
    return 1 + fmod(PHIMIX_DIGEST(term, creal(value), cimag(value)), 0x1p40);
}

static phimix_status merge_rows(const phimix_operator_sum *sum, const phimix_operator *const *term,
                                merging *m)
{
    const int64_t n = term[0]->n;
    int64_t entries = 0;
    m->of_term = phimix_allocate_zeroed(sum->terms, sizeof *m->of_term);
    if (!m->of_term)
        return no_room(sum);
    for (int k = 0; k < sum->terms; k++) {
        if (term[k]->matrix) {
            PHIMIX_TRY(phimix_copy_rows(term[k]->matrix, false, m->of_term + k));
            entries += m->of_term[k].start[n];
        }
    }
    PHIMIX_TRY(phimix_allocate_csr(&m->all, n, entries, sum->width));
    for (int64_t i = 0, at = 0; i < n; m->all.start[++i] = at) {
        for (int k = 0; k < sum->terms; k++) {
            const phimix_csr *const rows = m->of_term + k;
            for (int64_t e = rows->start ? rows->start[i] : 0;
                 rows->start && e < rows->start[i + 1]; e++) {
                m->all.column[at] = rows->column[e];
                phimix_set_entry(m->all.value, sum->width, at++,
                                 token_of(k, phimix_entry(rows->value, term[k]->matrix->width, e)));
            }
        }
    }
    return PHIMIX_OK;
}

static void find_positions(const phimix_matrix *shared, int64_t *position)
{
    const phimix_pattern *const p = &shared->pattern;
    for (int64_t s = 0; s < p->slices; s++) {
        const phimix_slice *const slice = p->slice + s;
        const int64_t in_runs = (slice[1].runs - slice->runs) * PHIMIX_SLICE;
        for (int64_t e = p->first_entry[s]; e < p->first_entry[s + 1]; e++) {
            const int64_t place = phimix_place_of_entry(p, s, e),
                          beyond = slice->lanes + place - in_runs;
            position[phimix_users_entry(shared, e)] =
                place < in_runs
                    ? (int64_t)p->run[slice->runs + place / PHIMIX_SLICE].at * PHIMIX_SLICE +
                          place % PHIMIX_SLICE
                : beyond < slice[1].lanes ? beyond
                                          : phimix_panel_values(p, s) + beyond - slice[1].lanes;
        }
    }
}

/* Puts a part's values in their positions, among zeros. */
static void spread_part(const phimix_operator_sum *sum, const merging *m,
                        const phimix_summand *part, int width)
{
    const phimix_csr *const rows = m->of_term + part->term;
    memset(m->spread, 0, (size_t)sum->stored->matrix->stored * sizeof *m->spread);
    for (int64_t i = 0; i < sum->stored->n; i++) {
        int64_t at = m->all.start[i];
        for (const phimix_csr *before = m->of_term; before < rows; before++)
            at += before->start ? before->start[i + 1] - before->start[i] : 0;
        for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            m->spread[m->position[at++]] =
                rows->value[e * width + part->is_imaginary] / part->scale;
    }
}

static phimix_status keep_slices(const phimix_operator_sum *sum, const double *spread,
                                 phimix_summand *part)
{
    const int64_t all = sum->stored->matrix->stored / PHIMIX_SLICE;
    int64_t count = 0;
    for (int64_t s = 0; s < all; s++)
        count += phimix_largest(PHIMIX_SLICE, spread + s * PHIMIX_SLICE) > 0;
    part->slice = phimix_allocate(count, sizeof *part->slice);
    part->value = phimix_allocate(count, PHIMIX_SLICE * sizeof *part->value);
    if (!part->slice || !part->value)
        return no_room(sum);
    for (int64_t s = 0; s < all; s++) {
        if (phimix_largest(PHIMIX_SLICE, spread + s * PHIMIX_SLICE) > 0) {
            memcpy(part->value + part->slices * PHIMIX_SLICE, spread + s * PHIMIX_SLICE,
                   PHIMIX_SLICE * sizeof *spread);
            part->slice[part->slices++] = s;
        }
    }
    return PHIMIX_OK;
}

static phimix_status fill_parts(phimix_operator_sum *sum, const phimix_operator *const *term,
                                merging *m)
{
    const phimix_matrix *const shared = sum->stored->matrix;
    m->position = phimix_allocate(shared->pattern.entries, sizeof *m->position);
    m->spread = phimix_allocate(shared->stored, sizeof *m->spread);
    if (!m->position || !m->spread)
        return no_room(sum);
    find_positions(shared, m->position);
    for (phimix_summand *part = sum->part; part < sum->part + sum->parts; part++) {
        if (term[part->term]->matrix) {
            spread_part(sum, m, part, term[part->term]->matrix->width);
            PHIMIX_TRY(keep_slices(sum, m->spread, part));
        }
    }
    return PHIMIX_OK;
}

static phimix_status share_pattern(phimix_operator_sum *sum, const phimix_operator *const *term)
{
    merging m = {0};
    phimix_status status = phimix_operator_of_csr(sum->group, merge_rows(sum, term, &m), term[0]->n,
                                                  &m.all, sum->width, &sum->stored);
    if (status == PHIMIX_OK)
        status = phimix_group_agree(sum->group, fill_parts(sum, term, &m));
    for (int k = 0; m.of_term && k < sum->terms; k++)
        phimix_release_csr(m.of_term + k);
    phimix_release_csr(&m.all);
    phimix_free(m.of_term);
    phimix_free(m.position);
    phimix_free(m.spread);
    return status;
}

static void list_parts(phimix_operator_sum *sum, int k, const phimix_operator *term)
{
    const phimix_matrix *const m = term->matrix;
    if (!m) {
        phimix_summand *const part = sum->part + sum->parts++;
        *part = (phimix_summand){.term = k,
                                 .bounds = {.size = 1, .symmetry = term->hint},
                                 .scale = 1,
                                 .callback = *term};
        part->callback.group = sum->group;
    }
    for (int i = 0; m && i < m->width; i++)
        if (m->bounds[i].size > 0)
            sum->part[sum->parts++] = (phimix_summand){.term = k,
                                                       .is_imaginary = i,
                                                       .bounds = m->bounds[i],
                                                       .sample = m->sample,
                                                       .scale = m->scale,
                                                       .largest = 2 * m->single_scale};
}

static phimix_status allocate(int terms, const phimix_operator *const *term, int width,
                              phimix_operator_sum **made)
{
    phimix_operator_sum *const sum = *made = phimix_allocate_zeroed(1, sizeof *sum);
    if (!sum)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a sum of %d terms", terms);
    sum->terms = terms;
    sum->width = width;
    sum->group = phimix_group_retain(term[0]->group);
    sum->matrix_free = (phimix_operator){.n = term[0]->n, .group = sum->group, .context = sum};
    sum->part = phimix_allocate(terms, 2 * sizeof *sum->part);
    sum->product = phimix_allocate(term[0]->n, width * sizeof(double));
    sum->spare = phimix_allocate(term[0]->n, 2 * sizeof(double));
    if (!sum->part || !sum->product || !sum->spare)
        return no_room(sum);
    for (int k = 0; k < terms; k++)
        list_parts(sum, k, term[k]);
    return PHIMIX_OK;
}

phimix_status phimix_create_sum(int terms, const phimix_operator *const *term, int width,
                                phimix_operator_sum **sum)
{
    PHIMIX_TRY(phimix_group_agree(term[0]->group, allocate(terms, term, width, sum)));
    for (int k = 0; k < terms; k++)
        if (term[k]->matrix)
            return share_pattern(*sum, term);
    return PHIMIX_OK;
}

void phimix_destroy_sum(phimix_operator_sum *sum)
{
    if (!sum)
        return;
    for (int i = 0; i < sum->parts; i++) {
        phimix_free(sum->part[i].slice);
        phimix_free(sum->part[i].value);
    }
    phimix_operator_destroy(sum->stored);
    phimix_group_release(sum->group);
    phimix_free(sum->part);
    phimix_free(sum->product);
    phimix_free(sum->spare);
    phimix_free(sum);
}

#include "kernels/vectors.h"

#include <float.h>
#include <string.h>

#include "kernels/device.h"

/* The usual copy, which the threads share. */
static void copy_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                      double *sums)
{
    const phimix_pass copy = *(const phimix_pass *)job;
    const int64_t last = (end * PHIMIX_BLOCK < copy.n ? end * PHIMIX_BLOCK : copy.n) * team->width;
    const double least = copy.is_nonnegative ? 0 : -INFINITY;
    double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(8)
    for (int64_t i = begin * PHIMIX_BLOCK * team->width; i < last; i++) {
        const double x = copy.from[i] * copy.factor[0] * copy.factor[1];
        copy.to[i] = least > x ? least : x;
        squares += x * x;
    }
    sums[0] = squares;
}

static bool is_usual_copy(const phimix_pass *p)
{
    return p->kind == PHIMIX_PASS_COPY && !p->from_order && !p->to_order && !p->times && !p->over &&
           !(p->is_nonnegative && p->width == 2);
}

static inline __attribute__((always_inline)) void pass_with(phimix_pass p, phimix_pass_kind kind,
                                                            int width, double *results)
{
    const bool is_maximum = phimix_gives_maximum(kind);
    const int count = phimix_results_of(kind);
    for (int k = 0; k < count; k++)
        results[k] = phimix_empty_result(is_maximum);
    double result = *results;
    for (int64_t i = 0; i < p.n; i++) {
        double *const sum = count > 1 ? results + (p.first + i) % count : &result;
        *sum = phimix_merge(is_maximum, *sum, phimix_pass_entry(&p, kind, width, i));
    }
    *results = count > 1 ? *results : result;
}

/* The kinds that every call may meet get loops of their own. */
static void pass_on_host(const phimix_pass *p, double *results)
{
    if (p->width == 1 && p->kind == PHIMIX_PASS_COPY)
        pass_with(*p, PHIMIX_PASS_COPY, 1, results);
    else if (p->width == 1 && p->kind == PHIMIX_PASS_NOISE)
        pass_with(*p, PHIMIX_PASS_NOISE, 1, results);
    else if (p->width == 1 && p->kind == PHIMIX_PASS_MINUS_LEAST)
        pass_with(*p, PHIMIX_PASS_MINUS_LEAST, 1, results);
    else
        pass_with(*p, p->kind, p->width == 1 ? 1 : 2, results);
}

void phimix_run_pass(const phimix_team *team, phimix_pass pass, double *results)
{
    pass.width = team->width;
    pass.first = phimix_first_row(team->group);
    *results = 0;
    if (team->device)
        team->device->table->pass(team->device, &pass, results);
    else if (!is_usual_copy(&pass))
        pass_on_host(&pass, results);
    else if (pass.n <= PHIMIX_BLOCK)
        copy_part(team, &pass, 0, 1, results);
    else
        phimix_team_run(team, copy_part, &pass, false, 1, results);
}

double phimix_measure(const phimix_team *team, phimix_pass_kind kind, int64_t n, const double *x)
{
    if (kind == PHIMIX_PASS_LARGEST && !team->device)
        return phimix_largest(n * team->width, x);
    double result[PHIMIX_SKETCH_SUMS];
    phimix_run_pass(team, (phimix_pass){kind, n, .from = x}, result);
    return *result;
}

double phimix_copy_scaled(const phimix_team *team, phimix_pass copy, phimix_wide factor)
{
    const int half = factor.exponent / 2;
    double squares[PHIMIX_SKETCH_SUMS];
    copy.kind = PHIMIX_PASS_COPY;
    copy.factor[0] = phimix_shifted(factor.fraction, half);
    copy.factor[1] = phimix_shifted(1, factor.exponent - half);
    phimix_run_pass(team, copy, squares);
    return *squares;
}

void phimix_copy(const phimix_team *team, int64_t n, const double *from, double *to)
{
    phimix_copy_scaled(team, (phimix_pass){.n = n, .from = from, .to = to}, (phimix_wide){1, 0});
}

void phimix_clear_rows(const phimix_team *team, phimix_vector v, int64_t first, int64_t rows)
{
    const int64_t bytes = rows * team->width * (int64_t)phimix_format_size(v.format);
    if (team->device)
        team->device->table->clear(team->device, phimix_vector_at(team, v, first), bytes);
    else
        memset(phimix_vector_at(team, v, first), 0, (size_t)bytes);
}

void phimix_import(const phimix_team *team, int64_t n, const double *from, const int32_t *order,
                   double largest, phimix_scaled *x)
{
    const int exponent = phimix_widen(largest, 0).exponent;
    const int64_t filled = largest > 0 ? n : 0;
    const phimix_pass copy = {.n = n, .from = from, .to = x->data, .from_order = order};
    x->scale = phimix_widen(1, exponent);
    x->norm = largest > 0
                  ? sqrt(phimix_group_sum(
                        team->group, phimix_copy_scaled(team, copy, phimix_widen(1, -exponent))))
                  : 0;
    phimix_clear_rows(team, (phimix_vector){x->data, PHIMIX_DOUBLE}, filled, team->rows - filled);
}

static double largest_in(const phimix_team *team, int64_t n, const phimix_scaled *x)
{
    return phimix_group_max(team->group, phimix_measure(team, PHIMIX_PASS_LARGEST, n, x->data));
}

void phimix_rescale(const phimix_team *team, int64_t n, phimix_scaled *x)
{
    const phimix_wide before = x->scale;
    phimix_import(team, n, x->data, NULL, largest_in(team, n, x), x);
    x->scale =
        phimix_widen(x->scale.fraction * before.fraction, x->scale.exponent + before.exponent);
}

bool phimix_fits(const phimix_team *team, int64_t n, const phimix_scaled *x)
{
    return phimix_scaled_norm(x).exponent < DBL_MAX_EXP ||
           phimix_wide_times(x->scale, largest_in(team, n, x)).exponent <= DBL_MAX_EXP;
}

double phimix_fill_with_noise(const phimix_team *team, int64_t n, const double *where, double *x)
{
    double square[PHIMIX_SKETCH_SUMS];
    phimix_run_pass(team, (phimix_pass){PHIMIX_PASS_NOISE, n, .from = where, .to = x}, square);
    phimix_clear_rows(team, (phimix_vector){x, PHIMIX_DOUBLE}, n, team->rows - n);
    return sqrt(phimix_group_sum(team->group, *square));
}

typedef struct {
    int terms;
    const double *c;
    const phimix_vector *v;
    double *out;
} combine_job;

static void combine_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                         double *sums)
{
    const combine_job *const c = job;
    /* Long stretches let the prefetcher get going on each vector; the sum stays in the cache. */
    const int64_t stretch = (int64_t)32 * PHIMIX_BLOCK / team->width;
    const int64_t last = end * PHIMIX_BLOCK < team->rows ? end * PHIMIX_BLOCK : team->rows;
    for (int64_t first = begin * PHIMIX_BLOCK; first < last; first += stretch) {
        const int64_t length = (last - first < stretch ? last - first : stretch) * team->width;
        double *const out = memset(c->out + first * team->width, 0, (size_t)length * sizeof *out);
        for (int done = 0, terms = 0; done < c->terms; done += terms) {
            const phimix_format format = c->v[done].format;
            const void *term[PHIMIX_FUSED];
            for (terms = 0; terms < PHIMIX_FUSED && done + terms < c->terms &&
                            c->v[done + terms].format == format;
                 terms++)
                term[terms] = phimix_vector_at(team, c->v[done + terms], first);
            phimix_team_kernels(team, format, format)
                ->accumulate(length, terms, c->c + (int64_t)done * team->width, term, out);
        }
        double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(8)
        for (int64_t i = 0; i < length; i++)
            squares += out[i] * out[i];
        sums[0] += squares;
    }
}

double phimix_combine(const phimix_team *team, int terms, const double *c, const phimix_vector *v,
                      double *out)
{
    const combine_job job = {terms, c, v, out};
    double squares = 0;
    if (team->device)
        team->device->table->combine(
            team, &(phimix_combinations){.terms = terms, .count = 1, .c = {c}, .out = {out}}, v,
            &squares);
    else
        phimix_team_run(team, combine_part, &job, true, 1, &squares);
    return sqrt(phimix_group_sum(team->group, squares));
}

typedef struct {
    const phimix_combinations *sums;
    const phimix_vector *v;
} together_job;

/* Each call of the kernel takes vectors of one format, on a stretch that stays in the cache. */
static void combine_part_together(const phimix_team *team, const void *shared_job, int64_t begin,
                                  int64_t end, double *squares)
{
    enum {
        MOST_VECTORS = 32
    };
    const together_job *const job = shared_job;
    const int terms = job->sums->terms;
    for (int64_t first = begin * PHIMIX_BLOCK; first < end * PHIMIX_BLOCK; first += PHIMIX_BLOCK) {
        const void *v[MOST_VECTORS];
        phimix_combinations part = *job->sums;
        part.v = v;
        for (int done = 0; done < terms; done += part.terms) {
            const phimix_format format = job->v[done].format;
            for (part.terms = 0; part.terms < MOST_VECTORS && done + part.terms < terms &&
                                 job->v[done + part.terms].format == format;
                 part.terms++)
                v[part.terms] = job->v[done + part.terms].data;
            phimix_team_kernels(team, format, format)
                ->combine(&part, first * team->width,
                          (first + phimix_block_rows(team, first)) * team->width,
                          done + part.terms == terms ? squares : NULL);
            for (int j = 0; j < part.count; j++)
                part.c[j] += (int64_t)part.terms * team->width;
            part.adds = true;
        }
    }
}

void phimix_combine_together(const phimix_team *team, const phimix_combinations *sums,
                             const phimix_vector *v, double *square)
{
    memset(square, 0, (size_t)sums->count * sizeof *square);
    if (team->device)
        team->device->table->combine(team, sums, v, square);
    else
        phimix_team_run(team, combine_part_together, &(together_job){sums, v}, true, sums->count,
                        square);
}

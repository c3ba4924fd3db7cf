#include "kernels/vectors.h"

#include <float.h>
#include <string.h>

#include "base/noise.h"

/* to = factor[0] factor[1] from. Two factors span the range from subnormals to the largest. */
typedef struct {
    int64_t n;
    const double *from;
    double *to;
    double factor[2];
} copy_job;

static void copy_part(const phimix_team *team, const void *job, int64_t begin, int64_t end,
                      double *sums)
{
    const copy_job copy = *(const copy_job *)job;
    const int64_t last = (end * PHIMIX_BLOCK < copy.n ? end * PHIMIX_BLOCK : copy.n) * team->width;
    double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(8)
    for (int64_t i = begin * PHIMIX_BLOCK * team->width; i < last; i++) {
        const double x = copy.from[i] * copy.factor[0] * copy.factor[1];
        copy.to[i] = x;
        squares += x * x;
    }
    sums[0] = squares;
}

/* Returns the sum of the squares of the copy. */
static double copy_scaled(const phimix_team *team, int64_t n, const double *from, phimix_wide scale,
                          double *to)
{
    const int half = scale.exponent / 2;
    const copy_job job = {
        n,
        from,
        to,
        {phimix_shifted(scale.fraction, half), phimix_shifted(1, scale.exponent - half)}};
    double squares = 0;
    if (n <= PHIMIX_BLOCK)
        copy_part(team, &job, 0, 1, &squares);
    else
        phimix_team_run(team, copy_part, &job, false, 1, &squares);
    return squares;
}

void phimix_import(const phimix_team *team, int64_t n, const double *from, double largest,
                   phimix_scaled *x)
{
    const int exponent = phimix_widen(largest, 0).exponent;
    x->scale = phimix_widen(1, exponent);
    x->norm =
        largest > 0
            ? sqrt(phimix_group_sum(
                  team->group, copy_scaled(team, n, from, phimix_widen(1, -exponent), x->data)))
            : 0;
    for (int64_t i = largest > 0 ? n * team->width : 0; i < team->rows * team->width; i++)
        x->data[i] = 0;
}

bool phimix_fits(const phimix_team *team, int64_t n, const phimix_scaled *x)
{
    return phimix_scaled_norm(x).exponent < DBL_MAX_EXP ||
           phimix_wide_times(
               x->scale, phimix_group_max(team->group, phimix_largest(n * team->width, x->data)))
                   .exponent <= DBL_MAX_EXP;
}

void phimix_export(const phimix_team *team, int64_t n, const phimix_scaled *x, double *to)
{
    copy_scaled(team, n, x->data, x->norm > 0 ? x->scale : phimix_widen(0, 0), to);
}

double phimix_fill_with_noise(const phimix_team *team, int64_t n, double *x)
{
    const int64_t first = phimix_first_row(team->group) * team->width;
    double square = 0;
    for (int64_t i = 0; i < team->rows * team->width; i++) {
        const double noise = phimix_noise((int)((first + i) % INT32_MAX));
        x[i] = i < n * team->width ? noise + copysign(0.5, noise) : 0;
        square += x[i] * x[i];
    }
    return sqrt(phimix_group_sum(team->group, square));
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
    phimix_team_run(team, combine_part_together, &(together_job){sums, v}, true, sums->count,
                    square);
}

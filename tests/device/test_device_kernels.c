/* A device's kernels against the CPU's, which tests/kernels checks against plain arithmetic. Each
 * vector has an allocation of its own, so that a memory checker sees any step beyond it. */
#include <math.h>
#include <string.h>

#include "accuracy/harness.h"
#include "device/devices.h"
#include "kernels/samples.h"
#include "kernels/wavefront.h"
#include "operator/narrow.h"
#include "problem/system.h"
#include "support/allocate.h"
#include "support/test.h"

enum {
    MOST_VECTORS = 80,
    HOST = 0,
    DEVICE = 1,
    LONG_ORTHO = 19,
    TERMS = 7
};

/* The same vectors on both sides. */
typedef struct {
    phimix_team team[2];
    const phimix_operator *a;
    phimix_sliced matrix;
    void *narrow;
    int count;
    phimix_vector v[2][MOST_VECTORS];
    random_state random;
    double partial[512];
} pair;

static phimix_device *device;

static int64_t bytes_of(const pair *p, phimix_format format)
{
    return phimix_vector_extent(p->team) * p->team->width * (int64_t)phimix_format_size(format);
}

static void *start_of(const pair *p, int side, int i)
{
    return phimix_vector_at(p->team, p->v[side][i], -PHIMIX_SLICE);
}

/* Returns its number. */
static int add_vector(pair *p, phimix_format format)
{
    const int64_t width = p->team->width, reals = phimix_vector_extent(p->team) * width;
    double *const exact = allocate_zeroed(reals, sizeof *exact);
    void *start[2] = {allocate_zeroed(reals, phimix_format_size(format))};
    for (int64_t i = 0; i < p->a->n * width; i++)
        exact[PHIMIX_SLICE * width + i] = random_uniform(&p->random, -1, 1);
    phimix_convert(PHIMIX_ISA_PORTABLE, reals, 1, PHIMIX_DOUBLE, exact, format, start[HOST]);
    start[DEVICE] = copy_to_device(device, start[HOST], bytes_of(p, format));
    ASSERT_FATAL(p->count < MOST_VECTORS);
    for (int side = HOST; side <= DEVICE; side++)
        p->v[side][p->count] = (phimix_vector){
            phimix_vector_at(p->team, (phimix_vector){start[side], format}, PHIMIX_SLICE), format};
    free(exact);
    return p->count++;
}

static void open_pair(pair *p, const phimix_operator *a, int width, phimix_format values)
{
    *p = (pair){.a = a, .random = {7}};
    p->team[HOST] = phimix_system_for(a, width, 0, 1, PHIMIX_ISA_PORTABLE).team;
    p->team[HOST].partial = p->partial;
    p->team[DEVICE] = p->team[HOST];
    p->team[DEVICE].device = device;
    p->matrix = phimix_matrix_view(a->matrix, PHIMIX_DOUBLE);
    device->table->hold(device, &p->matrix, p->team->rows, PHIMIX_DOUBLE, a->matrix->stamp);
    p->narrow = allocate_zeroed(phimix_narrow_bytes(a->matrix, values), 1);
    p->matrix = values > PHIMIX_SINGLE ? phimix_narrow(a->matrix, values, p->narrow)
                                       : phimix_matrix_view(a->matrix, values);
    device->table->hold(device, &p->matrix, p->team->rows, values, a->matrix->stamp);
}

/* In norm, so that the rare entry may round the other way. Margins must agree too. */
static double gap_in_vector(const pair *p, int i)
{
    const phimix_format format = p->v[HOST][i].format;
    const int64_t reals = phimix_vector_extent(p->team) * p->team->width;
    double *const wide = allocate_zeroed(3 * reals, sizeof *wide), gap = 0, size = 0;
    device->table->transfer(device, wide + 2 * reals, start_of(p, DEVICE, i), bytes_of(p, format));
    phimix_convert(PHIMIX_ISA_PORTABLE, reals, 1, format, start_of(p, HOST, i), PHIMIX_DOUBLE,
                   wide);
    phimix_convert(PHIMIX_ISA_PORTABLE, reals, 1, format, wide + 2 * reals, PHIMIX_DOUBLE,
                   wide + reals);
    for (int64_t k = 0; k < reals; k++) {
        gap += (wide[k] - wide[reals + k]) * (wide[k] - wide[reals + k]);
        size += wide[k] * wide[k];
    }
    free(wide);
    return gap == 0 ? 0 : sqrt(gap / size);
}

static void close_pair(pair *p, double bound, int count, double (*sums)[512])
{
    const double size = phimix_largest(count, sums[HOST]);
    for (int k = 0; k < count; k++)
        ASSERT_AT_MOST(fabs(sums[DEVICE][k] - sums[HOST][k]), bound * size);
    for (int i = 0; i < p->count; i++) {
        ASSERT_AT_MOST(gap_in_vector(p, i), bound);
        device->table->release(device, start_of(p, DEVICE, i));
        free(start_of(p, HOST, i));
    }
    free(p->narrow);
    CU_ASSERT_EQUAL(phimix_device_status(device), PHIMIX_OK);
}

/* Sums go in another order, so a few entries of a narrow format may round the other way. A wrong
 * rule of rounding would change half of them. */
static double bound_for(phimix_format format)
{
    return format > PHIMIX_SINGLE ? phimix_format_roundoff(format) / 4
                                  : 64 * phimix_format_roundoff(format);
}

static double *random_numbers(pair *p, int count, double size, double *x)
{
    for (int i = 0; i < count; i++)
        x[i] = random_uniform(&p->random, -size, size);
    return x;
}

typedef struct {
    phimix_format values, operand, vector;
    phimix_format earlier; /* the first term's, and what x is made from */
    int terms, sources;
    bool is_given; /* so that there is no matrix */
} sweep_kind;

static void check_sweep(const phimix_operator *a, int width, sweep_kind kind)
{
    pair p;
    double c[2 * LONG_ORTHO], weight[4], sums[2][512];
    const phimix_format working = phimix_format_arithmetic(kind.vector);
    open_pair(&p, a, width, kind.values);
    for (int i = 0; i < kind.terms; i++)
        add_vector(&p, i ? kind.vector : kind.earlier);
    const int x = add_vector(&p, kind.vector), z = add_vector(&p, working),
              from = add_vector(&p, phimix_format_arithmetic(kind.earlier)),
              operand = add_vector(&p, kind.operand), first_source = add_vector(&p, working);
    add_vector(&p, working);
    random_numbers(&p, LENGTH(c), 0.5, c);
    random_numbers(&p, LENGTH(weight), 1, weight);
    for (int side = HOST; side <= DEVICE; side++) {
        const phimix_vector *const v = p.v[side];
        const void *const source[] = {v[first_source].data, v[first_source + 1].data};
        phimix_sweep s = {.x = v[x],
                          .update = {v[from], 0.5, kind.terms, v, c},
                          .product = {.matrix = kind.is_given ? NULL : &p.matrix,
                                      .values = kind.values,
                                      .given = kind.is_given ? v[z] : (phimix_vector){0},
                                      .z = v[z],
                                      .weight = kind.is_given ? 2 : p.matrix.scale / 4,
                                      .sources = kind.sources,
                                      .source = source,
                                      .source_weight = weight,
                                      .others = kind.terms ? kind.terms - 1 : 0,
                                      .other = v}};
        if (kind.operand != kind.vector)
            s.operand = (phimix_sweep_operand){v[operand], kind.operand, 2};
        phimix_run_sweep(p.team + side, &s, sums[side]);
    }
    close_pair(&p, bound_for(kind.operand), (1 + 2 * (kind.terms ? kind.terms : 1)) * width, sums);
}

static void check_sweeps(const phimix_operator *a, int width)
{
    const int lengths[] = {0, 2, 3, PHIMIX_FUSED, 8, LONG_ORTHO};
    const phimix_format s = PHIMIX_SINGLE, h = PHIMIX_HALF, d = PHIMIX_DOUBLE;
    for (int i = 0; i < LENGTH(lengths); i++) {
        for (phimix_format f = 0; f < PHIMIX_FORMATS; f++) {
            check_sweep(a, width, (sweep_kind){f, f, f, f, lengths[i], i % 3, false});
            if ((i + f) % 3 == 0) /* the paper's products */
                check_sweep(a, width, (sweep_kind){f, f, d, d, lengths[i], i % 3, false});
        }
        check_sweep(a, width, (sweep_kind){s, h, h, i % 2 ? h : s, lengths[i], 1, false});
        check_sweep(a, width, (sweep_kind){s, s, s, d, lengths[i], 0, i % 2});
    }
    check_sweep(a, width, (sweep_kind){d, d, d, d, 2, 1, true});
}

static void check_recurrence(const phimix_operator *a, int width, phimix_format format, int sums)
{
    pair p;
    double c[TERMS][PHIMIX_MOST_PARTIAL_SUMS][6], squares[2][512];
    const double source_weight[] = {0.5, -0.25};
    const bool gathers = format == PHIMIX_SINGLE;
    open_pair(&p, a, width, format);
    for (int i = 0; i < 4 + 2 * sums; i++) /* two terms, a product, a source, and the sums */
        add_vector(&p, i < 4 + sums ? format : PHIMIX_DOUBLE);
    random_numbers(&p, sizeof c / sizeof(double), 1, (double *)c);
    for (int side = HOST; side <= DEVICE; side++) {
        const phimix_vector *const v = p.v[side];
        phimix_term term[TERMS];
        phimix_partial_sum sum[TERMS][PHIMIX_MOST_PARTIAL_SUMS];
        for (int k = 0; k < TERMS; k++) {
            term[k] = (phimix_term){.matrix = k ? &p.matrix : NULL,
                                    .given = v[2].data,
                                    .weight = k ? p.matrix.scale / phimix_known_size(a, 1) : 0.5,
                                    .shift = {0.25, 0.125},
                                    .sign = -1,
                                    .x = v[k % 2].data,
                                    .previous = v[1 - k % 2].data,
                                    .next = v[1 - k % 2].data,
                                    .sources = k % 2,
                                    .source = (const void *const *)&v[3].data,
                                    .source_weight = source_weight,
                                    .sums = k % 3 == 0 ? sums : 0,
                                    .sum = sum[k]};
            for (int j = 0; j < sums; j++) {
                sum[k][j] =
                    (phimix_partial_sum){.before = gathers && k > 0 ? v[4 + j].data : NULL,
                                         .after = gathers && k < TERMS - 1 ? v[4 + j].data : NULL,
                                         .total = v[4 + sums + j].data,
                                         .is_first = j % 2 && (gathers || k == 0)};
                memcpy(sum[k][j].c, c[k][j], sizeof c[k][j]);
            }
        }
        phimix_run_recurrence(p.team + side, &(phimix_recurrence){format, TERMS, term, {0}},
                              squares[side]);
    }
    close_pair(&p, bound_for(format), TERMS + sums, squares);
}

static void check_recurrences(const phimix_operator *a, int width)
{
    const int sums[] = {0, 1, 2, PHIMIX_MOST_PARTIAL_SUMS};
    for (int i = 0; i < 2 * LENGTH(sums); i++)
        check_recurrence(a, width, i % 2 ? PHIMIX_SINGLE : PHIMIX_DOUBLE, sums[i / 2]);
}

/* More vectors of one format than a kernel takes, and then some of each other. */
static void check_combinations(const phimix_operator *a, int width)
{
    enum {
        IN_ONE_FORMAT = 50,
        VECTORS = IN_ONE_FORMAT + 2 * PHIMIX_FORMATS
    };
    for (int count = 1; count <= 7; count += 2) {
        pair p;
        double c[7][2 * VECTORS], squares[2][512];
        open_pair(&p, a, width, PHIMIX_DOUBLE);
        for (int i = 0; i < VECTORS + count; i++)
            add_vector(&p, i < IN_ONE_FORMAT ? PHIMIX_HALF
                           : i < VECTORS     ? (i - IN_ONE_FORMAT) / 2
                                             : PHIMIX_DOUBLE);
        random_numbers(&p, sizeof c / sizeof(double), 1, (double *)c);
        for (int side = HOST; side <= DEVICE; side++) {
            phimix_combinations sums = {.terms = VECTORS, .count = count, .adds = count > 3};
            for (int j = 0; j < count; j++) {
                sums.c[j] = c[j];
                sums.out[j] = p.v[side][VECTORS + j].data;
            }
            phimix_combine_together(p.team + side, &sums, p.v[side], squares[side]);
        }
        close_pair(&p, bound_for(PHIMIX_DOUBLE), count, squares);
    }
}

/* Each kind plainly, and then with all that it may have. */
static void check_passes(const phimix_operator *a, int width)
{
    int32_t *order[2] = {allocate_zeroed(a->n, sizeof **order)};
    for (int64_t i = 0; i < a->n; i++)
        order[HOST][i] = (int32_t)((a->n - 1 - i + 5) % a->n);
    order[DEVICE] = copy_to_device(device, order[HOST], a->n * (int64_t)sizeof **order);
    for (int run = 0; run < 2 * (PHIMIX_PASS_MINUS_MODULUS + 1); run++) {
        pair p;
        double results[2][512];
        const phimix_pass_kind kind = run / 2;
        open_pair(&p, a, width, PHIMIX_DOUBLE);
        for (int i = 0; i < 4; i++)
            add_vector(&p, PHIMIX_DOUBLE);
        for (int side = HOST; side <= DEVICE; side++) {
            const phimix_vector *const v = p.v[side];
            phimix_pass pass = {kind, a->n, .from = kind == PHIMIX_PASS_NOISE ? NULL : v[0].data,
                                .to = v[1].data, .factor = {0.75, 4}};
            if (run % 2) {
                phimix_clear_rows(p.team + side, v[0], 0, a->n / 2);
                phimix_clear_rows(p.team + side, v[1], a->n / 4, a->n / 2);
                pass.from = v[0].data;
                pass.from_order = kind == PHIMIX_PASS_NOISE ? NULL : order[side];
                pass.to_order = order[side];
                pass.times = v[2].data;
                pass.over = v[3].data;
                pass.is_nonnegative = true;
            }
            phimix_run_pass(p.team + side, pass, results[side]);
        }
        const bool is_exact = phimix_gives_maximum(kind) && kind != PHIMIX_PASS_MINUS_MODULUS;
        CU_ASSERT(!is_exact || *results[DEVICE] == *results[HOST]);
        close_pair(&p, bound_for(PHIMIX_DOUBLE) * sqrt((double)a->n),
                   is_exact ? 0 : phimix_results_of(kind), results);
    }
    device->table->release(device, order[DEVICE]);
    free(order[HOST]);
}

/* A real matrix on real and on complex vectors, and a complex one. Frees the matrix. */
static void check_on(csr_matrix m, void (*check)(const phimix_operator *, int width))
{
    const int64_t entries = m.row_start[m.n];
    double *const paired = allocate_zeroed(2 * entries, sizeof *paired);
    phimix_operator *a = operator_of(&m, STORED), *z = NULL;
    for (int64_t i = 0; i < 2 * entries; i++)
        paired[i] = m.value[i / 2] * (i % 2 ? m.value[i / 2] - 0.25 : 1);
    ASSERT_FATAL(
        !phimix_operator_from_csr_z(m.n, m.row_start, m.column, (phimix_complex *)paired, 0, &z));
    device = open_test_device();
    ASSERT_FATAL(device);
    check(a, 1);
    check(a, 2);
    check(z, 2);
    device->table->close(device);
    phimix_operator_destroy(a);
    phimix_operator_destroy(z);
    free(paired);
    csr_free(&m);
}

/* A periodic grid, half of it uniform, with a full first row. */
static csr_matrix bordered_grid(int64_t n)
{
    const int64_t offsets[] = {0, 1, -1, 2, -7, 64, -132};
    random_state random = {1};
    csr_builder a = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        csr_add(&a, 0, i, random_uniform(&random, -1, 1) / sqrt((double)n));
        for (int k = 0; k < LENGTH(offsets); k++)
            csr_add(&a, i, (i + offsets[k] + n) % n,
                    2 * i < n ? k / 4.0 - 0.6 : random_uniform(&random, -1, 1));
    }
    return csr_build(&a);
}

/* With values that vary, and a few that break the symmetry. */
static csr_matrix nearly_symmetric_grid(int64_t n)
{
    const int64_t strides[] = {1, 6, 44, 128, 191};
    random_state random = {2};
    csr_builder a = {.n = n};
    for (int64_t i = 0; i < n; i++) {
        for (int k = 0; k < LENGTH(strides) && i + strides[k] < n; k++) {
            const double value = random_uniform(&random, -1, 1);
            csr_add(&a, i, i + strides[k], value);
            csr_add(&a, i + strides[k], i, i % 331 == 0 ? -value : value);
        }
    }
    return csr_build(&a);
}

static void check_on_all(void (*check)(const phimix_operator *, int width))
{
    check_on(every_kind_of_entry(&(random_state){3}), check);
    check_on(bordered_grid(2601), check);
    check_on(nearly_symmetric_grid(1500), check);
}

static void sweeps_agree_in_every_format(void)
{
    check_on_all(check_sweeps);
}

static void recurrences_agree(void)
{
    check_on_all(check_recurrences);
}

static void sums_of_vectors_agree(void)
{
    check_on(bordered_grid(2601), check_combinations);
}

static void passes_agree(void)
{
    check_on(bordered_grid(2601), check_passes);
    check_on(diagonal_matrix(1, 2, 0), check_passes);
}

static void check_briefly(const phimix_operator *a, int width)
{
    const phimix_format s = PHIMIX_SINGLE;
    if (width == 2)
        return;
    check_sweep(a, width, (sweep_kind){s, s, s, s, 2, 1, false});
    check_recurrence(a, width, s, 1);
}

static void blocks_take_several_tiles_of_a_long_vector(void)
{
    check_on(tridiagonal_matrix(2200007, 0.5, -1, 0.25, true), check_briefly);
}

TESTS(TEST(sweeps_agree_in_every_format), TEST(recurrences_agree), TEST(sums_of_vectors_agree),
      TEST(passes_agree), TEST(blocks_take_several_tiles_of_a_long_vector))

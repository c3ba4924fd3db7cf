/* The product of small dense matrices. Unlike a BLAS of unknown make, it has a known speed. */
#include "kernels/simd.h"

enum {
    /* A tile of the result stays in registers. Complex entries need some for their turned copies.
     */
    TILE_REGISTERS = WIDTH == 1 ? 3 : 2,
    TILE_REALS = TILE_REGISTERS * LANES,
    TILE_COLUMNS = 4,
    PANEL_COLUMNS = 128,  /* of the left factor, which stay in the nearest cache */
    UNCOPIED_COLUMNS = 64 /* and so many do that where they lie */
};

/* Part of the left factor, padded with zeros to whole tiles. */
typedef struct {
    reals column[PANEL_COLUMNS][TILE_REGISTERS];
    int64_t length, columns;
} panel;

/* The first `count` reals of a tile's column. */
INLINE void copy_reals(void *to, const void *from, int64_t count)
{
    if (count == TILE_REALS) {
        UNROLLED
        for (int r = 0; r < TILE_REGISTERS; r++)
            store(WORKING, to, (int64_t)r * LANES, load(WORKING, from, (int64_t)r * LANES));
        return;
    }
#if KERNEL_BYTES == 64
    UNROLLED
    for (int64_t i = 0; i < TILE_REALS; i += LANES) {
        const __mmask8 own = (__mmask8)((((uint64_t)1 << count) - 1) >> i);
        _mm512_mask_storeu_pd((double *)to + i, own,
                              _mm512_maskz_loadu_pd(own, (const double *)from + i));
    }
#else
    UNROLLED
    for (int i = 0; i < TILE_REALS; i++)
        if (i < count)
            memcpy((double *)to + i, (const double *)from + i, sizeof(double));
#endif
}

/* In reals: from one column to the next, and for b also from one row. */
typedef struct {
    int64_t a, b, b_row, c;
} strides;

/* Rows of the left factor. The last of their registers starts at `last`, and may overlap another.
 */
typedef struct {
    const double *first;
    int64_t stride, columns, last;
    int registers;
} band;

INLINE int64_t register_start(band a, int r)
{
    return r == a.registers - 1 ? a.last : (int64_t)r * LANES;
}

INLINE void add_up_tile(band a, strides step, int columns, const double *b,
                        reals sum[TILE_COLUMNS][TILE_REGISTERS])
{
    for (int64_t k = 0; k < a.columns; k++) {
        reals left[TILE_REGISTERS];
        UNROLLED
        for (int r = 0; r < a.registers; r++)
            left[r] = load(WORKING, a.first, k * a.stride + register_start(a, r));
        UNROLLED
        for (int j = 0; j < columns; j++) {
            const factor f = factor_of(b + j * step.b + k * step.b_row);
            UNROLLED
            for (int r = 0; r < a.registers; r++)
                sum[j][r] += times(f, left[r]);
        }
    }
}

INLINE void dense_tile(const phimix_dense_product *job, strides step, const panel *p, int columns,
                       const double *b, bool add, double *c)
{
    const band a = {(const double *)p->column, TILE_REALS, p->columns, TILE_REALS - LANES,
                    TILE_REGISTERS};
    reals sum[TILE_COLUMNS][TILE_REGISTERS] = {{{0}}};
    add_up_tile(a, step, columns, b, sum);
    UNROLLED
    for (int j = 0; j < columns; j++) {
        reals result[TILE_REGISTERS] = {{0}};
        if (add)
            copy_reals(result, c + j * step.c, p->length);
        UNROLLED
        for (int r = 0; r < TILE_REGISTERS; r++)
            result[r] += job->sign * sum[j][r];
        copy_reals(c + j * step.c, result, p->length);
    }
}

/* Of the result, for the rows that end with real number `end`. */
INLINE int64_t wanted_columns(const phimix_dense_product *job, int64_t end)
{
    return job->is_lower && end / WIDTH < job->columns ? end / WIDTH : job->columns;
}

static void product_by_panels(const phimix_dense_product *job, strides step)
{
    const int64_t length = job->rows * WIDTH;
    panel p;
    for (int64_t from = 0; from < job->inner; from += PANEL_COLUMNS) {
        const bool add = job->add || from > 0;
        p.columns = job->inner - from < PANEL_COLUMNS ? job->inner - from : PANEL_COLUMNS;
        for (int64_t first = 0; first < length; first += TILE_REALS) {
            p.length = length - first < TILE_REALS ? length - first : TILE_REALS;
            for (int64_t k = 0; k < p.columns; k++) {
                UNROLLED
                for (int r = 0; r < TILE_REGISTERS; r++)
                    p.column[k][r] = (reals){0};
                copy_reals(p.column[k], job->a + (from + k) * step.a + first, p.length);
            }
            const double *const b = job->b + from * step.b_row;
            const int64_t end = wanted_columns(job, first + p.length);
            int64_t j = 0;
            for (; j + TILE_COLUMNS <= end; j += TILE_COLUMNS)
                dense_tile(job, step, &p, TILE_COLUMNS, b + j * step.b, add,
                           job->c + j * step.c + first);
            for (; j < end; j++)
                dense_tile(job, step, &p, 1, b + j * step.b, add, job->c + j * step.c + first);
        }
    }
}

INLINE void uncopied_tile(band a, strides step, int columns, double sign, const double *b, bool add,
                          double *c)
{
    reals sum[TILE_COLUMNS][TILE_REGISTERS] = {{{0}}};
    add_up_tile(a, step, columns, b, sum);
    UNROLLED
    for (int j = 0; j < columns; j++) {
        UNROLLED
        for (int r = 0; r < a.registers; r++)
            sum[j][r] = sign * sum[j][r] +
                        (add ? load(WORKING, c, j * step.c + register_start(a, r)) : (reals){0});
        UNROLLED
        for (int r = 0; r < a.registers; r++)
            store(WORKING, c, j * step.c + register_start(a, r), sum[j][r]);
    }
}

INLINE void uncopied_rows(const phimix_dense_product *job, strides step, int registers,
                          int64_t first, int64_t end)
{
    const band a = {job->a + first, step.a, job->inner, end - first - LANES, registers};
    const int64_t columns = wanted_columns(job, end);
    const double sign = job->sign, *const b = job->b;
    double *const c = job->c + first;
    const bool add = job->add;
    int64_t j = 0;
    for (; j + TILE_COLUMNS <= columns; j += TILE_COLUMNS)
        uncopied_tile(a, step, TILE_COLUMNS, sign, b + j * step.b, add, c + j * step.c);
    for (; j + 2 <= columns; j += 2)
        uncopied_tile(a, step, 2, sign, b + j * step.b, add, c + j * step.c);
    if (j < columns)
        uncopied_tile(a, step, 1, sign, b + j * step.b, add, c + j * step.c);
}

/* For columns that fill a register. The last is never left alone, since it may overlap another. */
static void uncopied_product(const phimix_dense_product *job, strides step)
{
    const int64_t length = job->rows * WIDTH;
    for (int64_t first = 0, end = 0; first < length; first = end) {
        const int64_t left = (length - first + LANES - 1) / LANES;
        const int64_t registers = left == TILE_REGISTERS + 1 ? TILE_REGISTERS - 1
                                  : left < TILE_REGISTERS    ? left
                                                             : TILE_REGISTERS;
        end = registers == left ? length : first + registers * LANES;
        if (registers == TILE_REGISTERS)
            uncopied_rows(job, step, TILE_REGISTERS, first, end);
        else if (registers == 1)
            uncopied_rows(job, step, 1, first, end);
        else
            uncopied_rows(job, step, TILE_REGISTERS - 1, first, end);
    }
}

/* Every entry is summed in the same order, wherever it lies. */
static void dense_product(const phimix_dense_product *job)
{
    const int64_t length = job->rows * WIDTH, given = job->a_stride * WIDTH;
    const strides step = given ? (strides){given, WIDTH, given, job->c_stride * WIDTH}
                               : (strides){length, length, WIDTH, length};
    if (!given && length >= LANES && job->inner <= UNCOPIED_COLUMNS)
        uncopied_product(job, step);
    else
        product_by_panels(job, step);
}

/* A sweep as two kernels: the update, and then the product with its sources and dot products.
 * Where formats differ or the orthogonalisation is long, a kernel without a matrix takes the rest.
 */
#include "kernels/cuda/multiply.cuh"

namespace phimix
{

/* The most other vectors of that kernel: all of the longest orthogonalisation that is not full. */
constexpr int mixed_others = 7;

template <class real, int OTHERS> struct product_job {
    tiling tiles;
    matrix_view a;
    phimix_vector given, x; /* the first stands for A x if there is no matrix, and may be NULL */
    void *z;                /* NULL if it is not to be stored */
    real weight;
    int others;
    phimix_vector other[OTHERS];
    double *partial;
    source_terms<real> sources;
};

/* Adds the conjugate of y times x to a sum of WIDTH reals. */
template <int WIDTH, class real>
INLINE void add_dot(real *dot, const item<real> &x, const item<real> &y)
{
    UNROLLED
    for (int i = 0; i < reals_in_item<real>; i++) {
        dot[0] += x.r[i] * y.r[i];
        if constexpr (WIDTH == 2)
            dot[1] += (i % 2 ? x.r[i] : -x.r[i]) * y.r[i ^ 1];
    }
}

/* With vectors of any format, there is no matrix. */
template <int VALUES, int VECTORS, class real, int WIDTH, int OTHERS>
static __global__ void __maxnreg__(WIDTH == 2 || OTHERS > PHIMIX_FUSED ? many_registers
                                   : OTHERS > 1                        ? more_registers
                                                                       : few_registers)
    product_items(const __grid_constant__ product_job<real, OTHERS> job)
{
    real dot[(PHIMIX_SUM_OTHERS + 2 * OTHERS) * WIDTH] = {};
    for_own_items(job.tiles, [&](position i) {
        const position at = i * reals_in_item<real>;
        constexpr bool is_fixed = VECTORS != any_format;
        UNROLLED
        for (int k = 0; k < OTHERS; k++)
            if (is_fixed && k < job.others)
                prefetch<storage<VECTORS>>(job.other[k].data, at);
        item<real> z = {};
        if constexpr (is_fixed)
            z = multiply<VALUES, VECTORS, WIDTH>(job.a, job.x.data, at);
        else if (job.given.data)
            z = load<any_format, real>(job.given, at);
        const item<real> x = load<VECTORS, real>(job.x, at);
        z = scaled(job.weight, z);
        add_sources<WIDTH>(z, job.sources, at);
        if (job.z)
            put(job.z, at, z);
        add_squares(dot[PHIMIX_SUM_ZZ * WIDTH], z);
        add_squares(dot[PHIMIX_SUM_XX * WIDTH], x);
        add_dot<WIDTH>(dot + PHIMIX_SUM_ZX * WIDTH, z, x);
        UNROLLED
        for (int k = 0; k < OTHERS; k++) {
            if (k < job.others) {
                const item<real> other = load<VECTORS, real>(job.other[k], at);
                add_dot<WIDTH>(dot + (PHIMIX_SUM_OTHERS + 2 * k) * WIDTH, z, other);
                add_dot<WIDTH>(dot + (PHIMIX_SUM_OTHERS + 2 * k + 1) * WIDTH, x, other);
            }
        }
    });
    leave_results(dot, (PHIMIX_SUM_OTHERS + 2 * job.others) * WIDTH, false, job.partial);
}

/* `sums` may be NULL. */
template <int VALUES, int VECTORS, class real, int WIDTH, int OTHERS>
static void run_product(gpu &g, const phimix_team &team, const phimix_sweep_product &p,
                        phimix_vector x, double *sums)
{
    const auto kernel = product_items<VALUES, VECTORS, real, WIDTH, OTHERS>;
    product_job<real, OTHERS> job = {};
    job.tiles = tiling_for(g, kernel, items_of<real>(team));
    job.a = view_of(g, team, p.matrix, p.values, job.tiles, false);
    job.given = p.given;
    job.x = x;
    job.z = p.z.data;
    job.weight = (real)p.weight;
    job.others = p.others;
    job.partial = g.partial;
    for (int k = 0; k < p.others; k++)
        job.other[k] = p.other[k];
    set_sources(job.sources, p.sources, p.source, p.source_weight, WIDTH);
    if constexpr (VECTORS != any_format)
        sum_pieces<VALUES, VECTORS, WIDTH>(g, job.a, x.data);
    launch(g, kernel, job.tiles.blocks, job);
    if (sums)
        collect(g, job.tiles.blocks, (PHIMIX_SUM_OTHERS + 2 * p.others) * WIDTH, false, sums);
}

/* Values and vectors share a format, or the values are single and the vectors half. */
template <int VALUES, int VECTORS>
static void multiply_in(gpu &g, const phimix_team &team, const phimix_sweep_product &p,
                        phimix_vector x, double *sums)
{
    with_constant<1, 2>(team.width, [&](auto width) {
        if (p.others <= 1)
            run_product<VALUES, VECTORS, arithmetic<VECTORS>, width, 1>(g, team, p, x, sums);
        else
            run_product<VALUES, VECTORS, arithmetic<VECTORS>, width, PHIMIX_FUSED - 1>(g, team, p,
                                                                                       x, sums);
    });
}

static void multiply_fused(gpu &g, const phimix_team &team, const phimix_sweep_product &p,
                           phimix_vector x, double *sums)
{
    if (p.values != x.format)
        multiply_in<PHIMIX_SINGLE, PHIMIX_HALF>(g, team, p, x, sums);
    else
        with_format(x.format,
                    [&](auto format) { multiply_in<format, format>(g, team, p, x, sums); });
}

static void finish_mixed(gpu &g, const phimix_team &team, const phimix_sweep_product &p,
                         phimix_vector x, double *sums)
{
    with_arithmetic(x.format, team.width, [&](auto working, auto width) {
        run_product<any_format, any_format, arithmetic<working>, width, mixed_others>(g, team, p, x,
                                                                                      sums);
    });
}

/* Forms z, and the sums with the first other vectors. Returns their number. */
static int form_z(gpu &g, const phimix_team &team, const phimix_sweep &s, double *sums)
{
    phimix_sweep_product p = s.product;
    const phimix_vector operand = s.operand.copy;
    if (p.matrix && !operand.data) {
        if (p.others >= PHIMIX_FUSED || !are_all_in(s.x.format, p.others, p.other))
            p.others = 0;
        multiply_fused(g, team, p, s.x, sums);
        return p.others;
    }
    if (p.matrix) {
        phimix_sweep_product alone = p;
        alone.z = p.given = scratch_vector(g, team, phimix_format_arithmetic(operand.format));
        alone.weight = 1;
        alone.sources = alone.others = 0;
        multiply_fused(g, team, alone, operand, nullptr);
    }
    p.others = p.others < mixed_others ? p.others : mixed_others;
    finish_mixed(g, team, p, s.x, sums);
    return p.others;
}

void sweep(const phimix_team *team, const phimix_sweep *sweep, double *sums)
{
    gpu &g = gpu_of(team->device);
    const on_device guard(g);
    const phimix_sweep_product &p = sweep->product;
    const int width = team->width;
    if (sweep->update.from.data)
        update(g, *team, sweep->update, sweep->x);
    if (sweep->operand.copy.data)
        convert(g, team->rows * width, sweep->operand.scale, sweep->x, sweep->operand.copy);
    if (!p.z.data)
        return;
    phimix_sweep_product dots = {};
    dots.given = p.z;
    dots.weight = 1;
    for (int done = form_z(g, *team, *sweep, sums); done < p.others; done += dots.others) {
        double group[most_results];
        dots.other = p.other + done;
        dots.others = p.others - done < mixed_others ? p.others - done : mixed_others;
        finish_mixed(g, *team, dots, sweep->x, group);
        for (int i = PHIMIX_SUM_OTHERS * width; i < (PHIMIX_SUM_OTHERS + 2 * dots.others) * width;
             i++)
            sums[2 * done * width + i] = group[i];
    }
}

} // namespace phimix

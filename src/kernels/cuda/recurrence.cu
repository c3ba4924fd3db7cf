/* A kernel for each term of a three-term recurrence, fused with the sums of such terms. The host
 * waits only for the last. */
#include "kernels/cuda/multiply.cuh"

namespace phimix
{

template <class real> struct partial_sum {
    factor<real> c[3];
    const void *before;
    void *after;
    double *total;
    bool is_first;
};

template <class real, int SUMS> struct term_job {
    tiling tiles;
    bool is_backward; /* so that it starts with what the term before has left in the cache */
    matrix_view a;
    const void *given, *x, *previous;
    void *next;
    real weight, sign;
    factor<real> shift;
    int sums;
    int results; /* the term's square, and perhaps those of the sums */
    double *partial;
    partial_sum<real> sum[SUMS];
    source_terms<real> sources;
};

/* Adds the three terms at hand. */
template <int WIDTH, class real>
INLINE void add_to_sum(const partial_sum<real> &sum, position at, const item<real> (&term)[3],
                       double &square)
{
    constexpr int reals = reals_in_item<real>;
    constexpr bool gathers = !std::is_same_v<real, double>;
    item<real> part = {};
    if (gathers && sum.before)
        part = load_working<real>(sum.before, at);
    UNROLLED
    for (int j = 0; j < 3; j++)
        add<WIDTH>(part, sum.c[j], term[j]);
    if (gathers && sum.after) {
        put(sum.after, at, part);
        return;
    }
    pack<double, reals> total = cast<double>(part);
    if (!sum.is_first)
        add<1>(total, factor<double>{1, 0}, fetch<double, reals>(sum.total, at));
    put(sum.total, at, total);
    add_squares(square, total);
}

template <int FORMAT, int WIDTH, int SUMS>
static __global__ void __maxnreg__(WIDTH == 1 && SUMS == 1 ? few_registers : many_registers)
    term_items(const __grid_constant__ term_job<arithmetic<FORMAT>, SUMS> job)
{
    using real = arithmetic<FORMAT>;
    real own_square = 0;
    double square[1 + SUMS] = {};
    for_own_items(job.tiles, [&](position i) {
        const position at = (job.is_backward ? job.tiles.items - 1 - i : i) * reals_in_item<real>;
        prefetch<real>(job.previous, at);
        const item<real> product = job.a.slice ? multiply<FORMAT, FORMAT, WIDTH>(job.a, job.x, at)
                                               : load_working<real>(job.given, at);
        item<real> next = scaled(job.weight, product);
        const item<real> previous = load_working<real>(job.previous, at);
        const item<real> x = load_working<real>(job.x, at);
        add<WIDTH>(next, job.shift, x);
        add<1>(next, factor<real>{job.sign, 0}, previous);
        add_sources<WIDTH>(next, job.sources, at);
        UNROLLED
        for (int k = 0; k < SUMS; k++)
            if (k < job.sums)
                add_to_sum<WIDTH>(job.sum[k], at, {previous, x, next}, square[1 + k]);
        put(job.next, at, next);
        add_squares(own_square, next);
    });
    square[0] = own_square;
    leave_results(square, job.results, false, job.partial);
}

template <int FORMAT, int WIDTH, int SUMS>
static void start_term(gpu &g, const phimix_team &team, tiling tiles, const phimix_recurrence &r,
                       int k)
{
    using real = arithmetic<FORMAT>;
    const phimix_term &t = r.term[k];
    term_job<real, SUMS> job = {};
    job.tiles = tiles;
    job.is_backward = k % 2 == 1;
    job.a = view_of(g, team, t.matrix, r.format, tiles, job.is_backward);
    job.given = t.given;
    job.x = t.x;
    job.previous = t.previous;
    job.next = t.next;
    job.weight = (real)t.weight;
    job.sign = (real)t.sign;
    job.shift = factor_of<real>(t.shift, WIDTH);
    job.sums = t.sums;
    job.results = k == r.terms - 1 ? 1 + t.sums : 1;
    job.partial = g.partial + k * most_blocks;
    for (int j = 0; j < t.sums; j++) {
        const phimix_partial_sum &sum = t.sum[j];
        job.sum[j] = {{}, sum.before, sum.after, sum.total, sum.is_first};
        for (int i = 0; i < 3; i++)
            job.sum[j].c[i] = factor_of<real>(sum.c[i], WIDTH);
    }
    set_sources(job.sources, t.sources, t.source, t.source_weight, WIDTH);
    sum_pieces<FORMAT, FORMAT, WIDTH>(g, job.a, t.x);
    launch(g, term_items<FORMAT, WIDTH, SUMS>, job.tiles.blocks, job);
}

void recur(const phimix_team *team, const phimix_recurrence *recurrence, double *squares)
{
    gpu &g = gpu_of(team->device);
    const on_device guard(g);
    const phimix_recurrence &r = *recurrence;
    with_arithmetic(r.format, team->width, [&](auto format, auto width) {
        const tiling tiles =
            tiling_for(g, term_items<format, width, 1>, items_of<arithmetic<format>>(*team));
        for (int k = 0; k < r.terms; k++) {
            if (r.term[k].sums <= 1)
                start_term<format, width, 1>(g, *team, tiles, r, k);
            else
                start_term<format, width, PHIMIX_MOST_PARTIAL_SUMS>(g, *team, tiles, r, k);
        }
        collect(g, tiles.blocks, r.terms + r.term[r.terms - 1].sums, false, squares);
    });
}

} // namespace phimix

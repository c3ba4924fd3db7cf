/* x = weight from - the sum of c[i] term[i]: the first half of a sweep, and any change of format.
 */
#include "kernels/cuda/packs.cuh"

namespace phimix
{

/* The most terms of a kernel whose vectors may have any formats. */
constexpr int mixed_terms = 16;

template <class real, int TERMS> struct update_job {
    tiling tiles;
    phimix_vector from, x;
    double weight;
    int terms;
    phimix_vector term[TERMS];
    factor<real> minus_c[TERMS];
};

/* With one format, that is x's and the terms', and `from` is working. Otherwise the weight may be
 * beyond single's range. */
template <int FORMAT, class real, int WIDTH, int TERMS>
static __global__ void update_items(const __grid_constant__ update_job<real, TERMS> job)
{
    constexpr int reals = reals_in_item<real>;
    const real weight = (real)job.weight;
    for_own_items(job.tiles, [&](position i) {
        const position at = i * reals;
        item<real> sum;
        if constexpr (FORMAT == any_format) {
            sum = cast<real>(scaled(job.weight, load<any_format, double, reals>(job.from, at)));
#pragma unroll 4
            for (int k = 0; k < job.terms; k++)
                add<WIDTH>(sum, job.minus_c[k], load<any_format, real>(job.term[k], at));
        } else {
            pack<storage<FORMAT>, reals> term[TERMS];
            sum = load_working<real>(job.from.data, at);
            UNROLLED
            for (int k = 0; k < TERMS; k++)
                if (k < job.terms)
                    term[k] = fetch<storage<FORMAT>, reals>(job.term[k].data, at);
            sum = scaled(weight, sum);
            UNROLLED
            for (int k = 0; k < TERMS; k++)
                if (k < job.terms)
                    add<WIDTH>(sum, job.minus_c[k], cast<real>(term[k]));
        }
        store<FORMAT, real>(job.x, at, sum);
    });
}

template <int FORMAT, class real, int WIDTH, int TERMS>
static void start_update(gpu &g, int64_t length, const phimix_sweep_update &u, phimix_vector x)
{
    const auto kernel = update_items<FORMAT, real, WIDTH, TERMS>;
    update_job<real, TERMS> job = {
        tiling_for(g, kernel, length / reals_in_item<real>), u.from, x, u.weight, u.terms, {}, {}};
    for (int k = 0; k < u.terms; k++) {
        job.term[k] = u.term[k];
        job.minus_c[k] = factor_of<real>(u.c + k * WIDTH, WIDTH, -1);
    }
    launch(g, kernel, job.tiles.blocks, job);
}

static void update_mixed(gpu &g, int64_t length, int width, const phimix_sweep_update &u,
                         phimix_vector x)
{
    with_arithmetic(x.format, width, [&](auto working, auto fixed_width) {
        start_update<any_format, arithmetic<working>, fixed_width, mixed_terms>(g, length, u, x);
    });
}

/* A matrix may have more values than a position can count. */
void convert(gpu &g, int64_t length, double scale, phimix_vector from, phimix_vector to)
{
    const int64_t most = INT32_MAX / PHIMIX_SLICE * PHIMIX_SLICE;
    for (int64_t done = 0; done < length; done += most) {
        const auto rest = [=](phimix_vector v) {
            return phimix_vector{static_cast<char *>(v.data) + done * phimix_format_size(v.format),
                                 v.format};
        };
        update_mixed(g, std::min(length - done, most), 1, {rest(from), scale, 0, nullptr, nullptr},
                     rest(to));
    }
}

void update(gpu &g, const phimix_team &team, const phimix_sweep_update &u, phimix_vector x)
{
    const int64_t length = team.rows * team.width;
    const phimix_format working = phimix_format_arithmetic(x.format);
    if (u.terms <= PHIMIX_FUSED && u.from.format == working &&
        are_all_in(x.format, u.terms, u.term)) {
        with_format(x.format, [&](auto format) {
            with_constant<1, 2>(team.width, [&](auto width) {
                constexpr int fixed = decltype(format)::value;
                start_update<fixed, arithmetic<fixed>, width, PHIMIX_FUSED>(g, length, u, x);
            });
        });
        return;
    }
    phimix_sweep_update rest = u;
    while (rest.terms > mixed_terms) {
        const phimix_vector so_far = scratch_vector(g, team, working);
        update_mixed(g, length, team.width,
                     {rest.from, rest.weight, mixed_terms, rest.term, rest.c}, so_far);
        rest = {so_far, 1, rest.terms - mixed_terms, rest.term + mixed_terms,
                rest.c + mixed_terms * team.width};
    }
    update_mixed(g, length, team.width, rest, x);
}

} // namespace phimix

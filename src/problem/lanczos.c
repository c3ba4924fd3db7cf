#include "problem/lanczos.h"

#include "base/error.h"

enum {
    BISECTIONS = 16
};

/* The remainder's square comes from a difference, so it is lost below this many roundings. */
static const double lost_remainder = 1024;

/* Of the size of the tridiagonal matrix, for a part that is rounding alone. */
static const double flat_share = 1e-12;

/* Waves give entries above the diagonal of at least this share of those below, and opposite. */
static const double share_of_waves = 0.75;

void phimix_start_lanczos(phimix_lanczos *l, phimix_problem *problem, const phimix_scaled *start,
                          const phimix_vector room[2])
{
    l->problem = problem; /* its tables are long, and are filled as it goes */
    l->steps = 0;
    l->is_invariant = false;
    l->room[0] = room[0];
    l->room[1] = room[1];
    l->norm_before = 1;
    l->sweep = (phimix_sweep){
        .update = {{start->data, PHIMIX_DOUBLE}, 1 / start->norm, 0, l->earlier, l->c},
        .product.other = l->earlier};
}

static phimix_status take_step(phimix_lanczos *l)
{
    static const double no_tail[2 * PHIMIX_MOST_SOURCES];
    phimix_system *const system = &l->problem->system;
    const int width = system->team.width, j = l->steps++;
    const phimix_format format = l->room->format;
    const phimix_factor factor = {{format, format, format, PHIMIX_DOUBLE}, 1, 1, no_tail};
    double sums[2 * PHIMIX_SUM_OTHERS + 6];
    l->sweep.x = l->room[j % 2];
    phimix_clear_margins(&system->team, l->sweep.x);
    PHIMIX_TRY(phimix_spend_products(l->problem, 1));
    PHIMIX_TRY(phimix_system_apply(system, &factor, l->sweep, &l->image, sums));

    /* In units of the image's scale. */
    const double norm = sqrt(sums[(int64_t)PHIMIX_SUM_XX * width]);
    const double whole = sums[PHIMIX_SUM_ZZ] / norm / norm;
    const double complex on = phimix_entry(sums, width, PHIMIX_SUM_ZX) / norm / norm;
    const double complex above =
        j ? phimix_entry(sums, width, PHIMIX_SUM_OTHERS) / norm / l->norm_before : 0;
    const double rest =
        whole - creal(phimix_times(on, conj(on)) + phimix_times(above, conj(above)));
    const double lost = lost_remainder * phimix_format_roundoff(format) * whole;
    l->is_invariant = !(rest > lost);
    l->above[j] = l->image.scale * above;
    l->on[j] = l->image.scale * on;
    l->below[j] = l->image.scale * sqrt(l->is_invariant ? lost : rest);

    const double root = l->is_invariant ? 1 : sqrt(rest);
    phimix_set_entry(l->c, width, 0, on / norm / root);
    phimix_set_entry(l->c, width, 1, above / l->norm_before / root);
    l->earlier[0] = l->sweep.x;
    l->earlier[1] = l->room[(j + 1) % 2];
    l->sweep.update =
        (phimix_sweep_update){l->image.z, 1 / norm / root, j ? 2 : 1, l->earlier, l->c};
    l->sweep.product.others = 1;
    l->norm_before = norm;
    return PHIMIX_OK;
}

phimix_status phimix_extend_lanczos(phimix_lanczos *l, int steps)
{
    while (l->steps < steps && !l->is_invariant)
        PHIMIX_TRY(take_step(l));
    return PHIMIX_OK;
}

phimix_status phimix_multiply_alone(phimix_problem *problem, const phimix_scaled *x,
                                    phimix_scaled *product)
{
    const phimix_vector room = {problem->system.operand, PHIMIX_DOUBLE};
    phimix_lanczos l;
    phimix_start_lanczos(&l, problem, x, (const phimix_vector[]){room, room});
    PHIMIX_TRY(take_step(&l));
    *product = (phimix_scaled){l.image.z.data, phimix_widen(l.image.scale, 0), 0};
    return PHIMIX_OK;
}

/* A Hermitian tridiagonal matrix. Entry j of `beside` couples rows j - 1 and j. */
typedef struct {
    double diagonal[PHIMIX_MOST_LANCZOS_STEPS], beside[PHIMIX_MOST_LANCZOS_STEPS];
    double size;
} tridiagonal;

/* By Sylvester's law, x is above all eigenvalues of sign T if x - sign T has positive pivots. */
static bool is_above_spectrum(const tridiagonal *t, int order, double sign, double x)
{
    double pivot = 1;
    for (int j = 0; j < order && pivot > 0; j++)
        pivot = x - sign * t->diagonal[j] - t->beside[j] * (t->beside[j] / pivot);
    return pivot > 0;
}

/* The highest eigenvalue of T, or with a sign of -1, the lowest. */
static double extreme_eigenvalue(const tridiagonal *t, int order, double sign)
{
    double low = -INFINITY, coupling = 0;
    for (int j = 0; j < order; j++) {
        low = phimix_larger(low, sign * t->diagonal[j]);
        coupling = phimix_larger(coupling, t->beside[j]);
    }
    double high = low + 2 * coupling;
    for (int i = 0; i < BISECTIONS && coupling > 0; i++) {
        const double middle = (low + high) / 2;
        *(is_above_spectrum(t, order, sign, middle) ? &high : &low) = middle;
    }
    return sign * high;
}

/* Waves in unlike units have a wide field of values about a thin spectrum. So for them, the
 * tridiagonal matrix is balanced first. */
static bool shows_waves(const phimix_lanczos *l)
{
    double ratio = 1, sign = 0;
    for (int j = 1; j < l->steps; j++) {
        ratio *= phimix_modulus(l->above[j] / l->below[j - 1]) / share_of_waves;
        sign += creal(l->above[j] / l->below[j - 1]);
    }
    return ratio > 1 && sign < 0;
}

phimix_ritz phimix_ritz_of(const phimix_lanczos *l)
{
    const bool balances = shows_waves(l);
    const int order = l->steps;
    tridiagonal part[2] = {0}; /* Hermitian, and skew */
    phimix_wide product = phimix_widen(1, 0);
    for (int j = 0; j < order; j++) {
        const double complex ratio = j ? l->above[j] / l->below[j - 1] : 0;
        for (int k = 0; k < 2; k++) {
            const double below = j ? fabs(l->below[j - 1]) : 0, sign = k ? -1 : 1;
            const double apart = below * phimix_modulus(1 + sign * ratio) / 2;
            part[k].diagonal[j] = k ? cimag(l->on[j]) : creal(l->on[j]);
            part[k].beside[j] =
                balances ? below * sqrt(fmax(phimix_modulus(ratio) + sign * creal(ratio), 0) / 2)
                         : apart;
            part[k].size = phimix_larger(part[k].size, fabs(part[k].diagonal[j]) + apart);
        }
        product = phimix_wide_times(product, fabs(l->below[j]));
    }
    const double log_product = phimix_log(product.fraction) + product.exponent * phimix_log(2);
    phimix_ritz ritz = {.steps = order, .capacity = phimix_exp(log_product / order)};
    for (int k = 0; k < 2; k++) {
        const bool is_nil = order > 1 && part[k].size <= flat_share * part[1 - k].size;
        ritz.is_flat |= is_nil;
        *(k ? &ritz.box.bottom : &ritz.box.left) =
            is_nil ? 0 : extreme_eigenvalue(part + k, order, -1);
        *(k ? &ritz.box.top : &ritz.box.right) =
            is_nil ? 0 : extreme_eigenvalue(part + k, order, 1);
    }
    return ritz;
}

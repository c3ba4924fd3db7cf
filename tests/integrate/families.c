#include "integrate/families.h"

#include <math.h>

#include "support/random.h"

static const double pi = 3.14159265358979323846;

const char *const family_name[FAMILIES] = {"pulses", "stops", "caps", "rates", "roots"};

static double log_uniform(random_state *random, double low, double high)
{
    return exp(random_uniform(random, log(low), log(high)));
}

/* x'' = w^2 (force - x), with w = c[0], and a force of c[1] from c[2] to c[3]. */
EQUATIONS(oscillator)
{
    f[0] = p->c[0] * u[1];
    f[1] = p->c[0] * ((t > p->c[2] && t < p->c[3] ? p->c[1] : 0) - u[0]);
}

/* Half of them start at rest, where nothing but the pulse ever happens. */
static member pulse(random_state *random, double unit)
{
    const double span = log_uniform(random, 1, 100), length = span * log_uniform(random, 0.01, 0.1);
    const double on = random_uniform(random, 0, span - length), off = on + length;
    const double force = log_uniform(random, 0.1, 10), x = (double)random_integer(random, 0, 1);
    const number kick = force * (cexp(I * (off - span)) - cexp(I * (on - span)));
    const number end = x * cexp(-I * span) + kick;
    const double size = fmax(fmax(x, cabs(end)), force * fmin(length, 2));
    return (member){{.n = 2,
                     .f = oscillator,
                     .c = {1 / unit, force, on * unit, off * unit},
                     .u0 = {x},
                     .t_end = span * unit},
                    .exact = {creal(end), cimag(end)},
                    .size = {size, size}};
}

/* Positions, then velocities. c[1] couples them, and u[1] meets a spring of c[2] at c[3]. */
EQUATIONS(beats)
{
    (void)t;
    f[0] = p->c[0] * u[2];
    f[1] = p->c[0] * u[3];
    f[2] = p->c[0] * (p->c[1] * (u[1] - u[0]) - u[0]);
    f[3] = p->c[0] * (p->c[1] * (u[0] - u[1]) - u[1] - p->c[2] * excess(u[1] - p->c[3]));
}

/* By Taylor's series, on one side of the stop, and with c[0] = 1. */
static void beats_step(const double *c, bool touches, const double *u, double h, double *end)
{
    double term[4];
    for (int i = 0; i < 4; i++)
        end[i] = term[i] = u[i];
    for (int k = 1; k <= 16; k++) {
        const double pull = c[1] * (term[1] - term[0]);
        const double push = touches ? c[2] * (term[1] - (k == 1 ? c[3] : 0)) : 0;
        const double slope[] = {term[2], term[3], pull - term[0], -pull - term[1] - push};
        for (int i = 0; i < 4; i++)
            end[i] += term[i] = slope[i] * h / k;
    }
}

/* Steps end at each turn and at each change of side, so that no contact lies within one. Gives the
 * time reached, which is `after` past the first contact. */
static double follow_beats(const double *c, double after, double *u)
{
    double t = 0, t_end = INFINITY, end[4];
    while (t < t_end) {
        const bool touches = u[1] > c[3];
        double h = fmin(touches ? 0.5 / sqrt(c[2]) : 0.5, t_end - t), early = 0, trial = h;
        for (int k = 0; k < 50 && early < h; k++) {
            beats_step(c, touches, u, trial, end);
            if ((end[1] > c[3]) != touches || end[3] * u[3] < 0)
                h = trial;
            else
                early = trial;
            trial = (early + h) / 2;
        }
        beats_step(c, touches, u, h, end);
        for (int i = 0; i < 4; i++)
            u[i] = end[i];
        t += h;
        if (u[1] > c[3])
            t_end = fmin(t_end, t + after);
    }
    return t;
}

/* It ends after a contact or two, since many would amplify any error. */
static member stop(random_state *random, double unit)
{
    member m = {
        {.n = 4, .f = beats, .c = {1 / unit}, .u0 = {1}}, .exact = {1}, .size = {1, 1, 1, 1}};
    m.problem.c[1] = log_uniform(random, 0.01, 0.1);
    m.problem.c[2] = log_uniform(random, 10, 1000);
    m.problem.c[3] = random_uniform(random, 0.3, 0.95);
    m.problem.t_end = unit * follow_beats(m.problem.c, random_uniform(random, 1, 10), m.exact);
    return m;
}

EQUATIONS(capped)
{
    f[0] = p->c[0] * (cos(p->c[0] * t) - p->c[1] * excess(u[0] - p->c[2]));
}

/* Above the cap u soon exceeds it by (k cos t + sin t) / (k^2 + 1), and it leaves where that is 0.
 */
static member cap(random_state *random, double unit)
{
    const double k = log_uniform(random, 1e2, 1e10), level = random_uniform(random, 0.1, 0.9);
    const double span = random_uniform(random, 2, 7), exact = level + sin(span) - k / hypot(k, 1);
    return (member){{.n = 1, .f = capped, .c = {1 / unit, k, level}, .t_end = span * unit},
                    .exact = {exact},
                    .size = {fmax(level, fabs(exact))}};
}

/* The rate starts at c[1], fades at c[2], and ends at c[3]. */
EQUATIONS(released)
{
    const double s = p->c[0] * t;
    f[0] = p->c[0] * (1 - (s < p->c[3] ? p->c[1] * exp(-p->c[2] * s) : 0) * (u[0] - 1));
}

/* u(1) - 1, by Simpson's rule on the variation of constants. */
static double gain_as_it_fades(double k, double fading)
{
    const int panels = 4000;
    double sum = 0;
    for (int i = 0; i <= panels; i++) {
        const double weight = i % panels == 0 ? 1 : 2 + 2 * (i % 2);
        sum += weight * exp(-k / fading * (exp(-fading * i / panels) - exp(-fading)));
    }
    return sum / (3 * panels);
}

static member rate(random_state *random, double unit)
{
    const double k = log_uniform(random, 1e3, 1e10), when = random_uniform(random, 0.2, 0.9);
    const bool fades = random_integer(random, 0, 1);
    const double fading = fades ? log(k) / when : 0;
    const double exact = 1 + (fades ? gain_as_it_fades(k, fading) : 1 / k + 1 - when);
    return (member){{.n = 1,
                     .f = released,
                     .c = {1 / unit, k, fading, fades ? INFINITY : when},
                     .u0 = {1},
                     .t_end = unit},
                    .exact = {exact},
                    .size = {exact}};
}

/* Each half period holds one root. */
static member roots(random_state *random, double unit)
{
    const int halves = (int)log_uniform(random, 1, 300);
    const double level = random_uniform(random, -0.95, 0.95);
    return (member){{.n = 2,
                     .f = oscillator,
                     .c = {1 / unit},
                     .u0 = {1},
                     .t_end = halves * pi * unit,
                     .has_root = true,
                     .level = level},
                    .roots = halves};
}

member family_member(family kind, int seed)
{
    member (*const draw[FAMILIES])(random_state *, double) = {pulse, stop, cap, rate, roots};
    random_state random = {(uint64_t)seed * FAMILIES + kind};
    member m = draw[kind](&random, log_uniform(&random, 1e-3, 1e3));
    m.problem.rtol = log_uniform(&random, 1e-8, 1e-4);
    m.problem.atol = 1e-3 * m.problem.rtol;
    return m;
}

double member_error(const member *m, const small_result *result)
{
    const small_problem *const p = &m->problem;
    if (p->has_root)
        return result->roots == m->roots ? 0 : INFINITY;
    double norm = 0;
    for (int i = 0; i < p->n; i++)
        norm = hypot(norm, (result->u[i] - m->exact[i]) / (p->rtol * m->size[i] + p->atol));
    return norm / sqrt(p->n);
}

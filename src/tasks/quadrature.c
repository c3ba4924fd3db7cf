#include "tasks/quadrature.h"

#include <math.h>

static const double pi = 3.14159265358979323846;

/* The layer's width times the size, which was found to need the fewest nodes. */
static const double layer_width = 12;

/* A layer of this width makes u as good as linear in s. */
static const double widest_layer = 100;

/* The coefficients fall by e to at most this power from one to the next. */
static const double fastest_decay = 1.2;

/* For real a and b up to 1e16, Gauss's rule was found to gain at least this share of the digits
 * that the coefficients have lost by then; and those to start from at most the second number. */
static const double share_of_decay = 0.75, first_coefficient = 30;

/* A frequency that would take more nodes than this is left to show itself, since it is only a
 * bound. */
static const double most_nodes_for_bound = 100;

/* A plan is for at most so many. */
static const double most_planned_nodes = 1e9;

/* P[n](x), and the two before it. */
static void legendre(int n, double x, double p[3])
{
    p[0] = 1;
    p[1] = p[2] = 0;
    for (int k = 1; k <= n; k++) {
        p[2] = p[1];
        p[1] = p[0];
        p[0] = ((2 * k - 1) * x * p[1] - (k - 1) * p[2]) / k;
    }
}

static void find_gauss_rule(phimix_quadrature *rule)
{
    const int n = rule->nodes, newton_steps = 5;
    for (int q = 0; q < (n + 1) / 2; q++) {
        double x = -cos(pi * (q + 0.75) / (n + 0.5)), p[3], slope = 1;
        for (int i = 0; i < newton_steps; i++) {
            legendre(n, x, p);
            slope = n * (p[1] - x * p[0]) / (1 - x * x);
            x -= p[0] / slope;
        }
        const double weight = 2 / ((1 - x * x) * slope * slope);
        for (int side = 0; side < 2; side++) {
            const int at = side ? n - 1 - q : q;
            rule->x[at] = side ? -x : x;
            rule->weight[at][0] = weight;
            for (int r = 1; r < PHIMIX_RULES; r++)
                rule->weight[at][r] =
                    weight * sqrt(2 * (n - r) + 1) * (side && (n - r) % 2 ? -p[r] : p[r]);
        }
    }
}

/* The integrand stays bounded within pi / 2 of the real u. */
static double decay_within(double half_width)
{
    return fmin(asinh(pi / 2 / half_width), fastest_decay);
}

static double slope_at(const phimix_quadrature *rule, double u)
{
    return (1 + 2 * rule->layer) / (2 + 2 * cosh(u));
}

/* The degree that the oscillation takes up on a panel. Two modes may oscillate against each other.
 */
static double degree_of_oscillation(const phimix_quadrature *rule, phimix_subinterval panel)
{
    return rule->frequency * slope_at(rule, fmin(fmax(panel.from, 0), panel.to)) *
           (panel.to - panel.from);
}

void phimix_plan_quadrature(phimix_quadrature *rule, phimix_integrand f, double accuracy,
                            int most_nodes)
{
    rule->layer = f.is_skew ? widest_layer : fmin(layer_width / f.size, widest_layer);
    rule->end = log1p(1 / rule->layer);
    rule->frequency = f.frequency;
    const double decay = log(first_coefficient / accuracy);
    const double smooth = decay / decay_within(rule->end);
    const double waves = degree_of_oscillation(rule, (phimix_subinterval){-rule->end, rule->end});
    double nodes = fmin(smooth, smooth / (1 + share_of_decay) + waves);
    if (f.is_skew)
        nodes = fmin(smooth + waves * (1 + decay / most_nodes), most_planned_nodes);
    else if (waves < most_nodes_for_bound)
        nodes = smooth / (1 + share_of_decay) + waves;
    rule->panels = (int64_t)ceil(nodes / most_nodes);
    rule->nodes = (int)fmax(ceil(nodes / (double)rule->panels), PHIMIX_FEWEST_NODES);
    find_gauss_rule(rule);
}

void phimix_place_node(const phimix_quadrature *rule, phimix_subinterval panel, int q, double *s,
                       double *rest, double weight[PHIMIX_RULES])
{
    const double half = (panel.to - panel.from) / 2, x = rule->x[q],
                 u = panel.from + half * (1 + x);
    *s = rule->layer * expm1((rule->end + panel.from) + half * (1 + x)) / (1 + exp(u));
    *rest = rule->layer * expm1((rule->end - panel.to) + half * (1 - x)) / (1 + exp(-u));
    for (int r = 0; r < PHIMIX_RULES; r++)
        weight[r] = rule->weight[q][r] * half * slope_at(rule, u);
}

double phimix_gain_of_gauss(const phimix_quadrature *rule, phimix_subinterval panel)
{
    const double degree = fmax(rule->nodes - degree_of_oscillation(rule, panel), 0);
    return exp(-share_of_decay * degree * decay_within((panel.to - panel.from) / 2));
}

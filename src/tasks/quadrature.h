/* Gauss rules on [0, 1] for integrands such as exp(-a s - b (1 - s)), which may have a layer at
 * either end. The panels lie along u = log((s + d) / (1 - s + d)), where d is the layers' width, so
 * their nodes grow only as the logarithm of the stiffness. */
#ifndef PHIMIX_TASKS_QUADRATURE_H
#define PHIMIX_TASKS_QUADRATURE_H

#include "kernels/kernels.h"

enum {
    PHIMIX_FEWEST_NODES = 6,
    PHIMIX_MOST_PANEL_NODES = 64
};

/* What is known of a and b. */
typedef struct {
    double size;      /* a bound on them */
    double frequency; /* and on their imaginary parts, for the modes that last */
    bool is_skew;     /* they have no real parts */
} phimix_integrand;

/* Rule 0 is Gauss's. The others give the last two Legendre coefficients that the nodes resolve. */
typedef struct {
    double layer, end; /* d; u runs from -end to end */
    double frequency;
    int nodes;      /* in each panel */
    int64_t panels; /* equal ones, to start from */
    double x[PHIMIX_MOST_PANEL_NODES], weight[PHIMIX_MOST_PANEL_NODES][PHIMIX_RULES];
} phimix_quadrature;

typedef struct {
    double from, to; /* in u */
} phimix_subinterval;

/* For about this relative error, with at most so many nodes in a panel. */
void phimix_plan_quadrature(phimix_quadrature *rule, phimix_integrand f, double accuracy,
                            int most_nodes);

/* Node q of a panel: s, and 1 - s to its own last digits, and the weights. */
void phimix_place_node(const phimix_quadrature *rule, phimix_subinterval panel, int q, double *s,
                       double *rest, double weight[PHIMIX_RULES]);

/* The error of Gauss's rule on a panel is at most about this times its last coefficients. */
double phimix_gain_of_gauss(const phimix_quadrature *rule, phimix_subinterval panel);

#endif

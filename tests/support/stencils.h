/* Finite differences on a square and on a line, inline so that their callers' loops vectorise. */
#ifndef PHIMIX_TESTS_STENCILS_H
#define PHIMIX_TESTS_STENCILS_H

#include "support/csr.h"

/* The weights of a node's neighbours before it and after it, on either axis. */
typedef struct {
    double before, after;
} stencil;

/* Offsets of the neighbours. Beyond an edge they mirror the node on the inside. */
typedef struct {
    int64_t west, east, south, north;
} offsets;

static inline stencil stencil_of(int64_t cells, double diffusivity, double velocity)
{
    const double per_length = (double)cells, diffusion = diffusivity * per_length * per_length;
    return (stencil){diffusion - 0.5 * velocity * per_length,
                     diffusion + 0.5 * velocity * per_length};
}

static inline offsets offsets_at(int64_t column, int64_t row, int64_t side, int64_t species)
{
    const int64_t line = species * side;
    return (offsets){column > 0 ? -species : species, column < side - 1 ? species : -species,
                     row > 0 ? -line : line, row < side - 1 ? line : -line};
}

/* Differences come first, so that rounding is relative to them and not to x. */
static inline double transport(stencil s, offsets o, const double *x)
{
    return s.before * ((x[o.west] - *x) + (x[o.south] - *x)) +
           s.after * ((x[o.east] - *x) + (x[o.north] - *x));
}

static inline void add_transport(csr_builder *a, stencil s, offsets o, int64_t i)
{
    csr_add(a, i, i, -2.0 * (s.before + s.after));
    csr_add(a, i, i + o.west, s.before);
    csr_add(a, i, i + o.south, s.before);
    csr_add(a, i, i + o.east, s.after);
    csr_add(a, i, i + o.north, s.after);
}

/* What a routine does to the nodes from `first` up to `end`, which have the same offsets. The
 * right-hand sides have no v. */
typedef void span_fn(stencil s, offsets o, int64_t first, int64_t end, const double *u,
                     const double *v, double *restrict out);

static inline void sweep(span_fn *span, stencil s, int64_t side, int64_t species, const double *u,
                         const double *v, double *out)
{
    for (int64_t row = 0; row < side; row++) {
        const int64_t first = row * side, last = first + side - 1;
        span(s, offsets_at(0, row, side, species), first, first + 1, u, v, out);
        span(s, offsets_at(1, row, side, species), first + 1, last, u, v, out);
        span(s, offsets_at(side - 1, row, side, species), last, last + 1, u, v, out);
    }
}

/* Second differences along a line, with nothing beyond its ends. */
static inline void add_line_diffusion(csr_builder *a, int64_t species, double weight)
{
    for (int64_t i = 0; i < a->n; i++) {
        csr_add(a, i, i, -2.0 * weight);
        if (i >= species) {
            csr_add(a, i, i - species, weight);
            csr_add(a, i - species, i, weight);
        }
    }
}

/* The same for one species of a line, whose value beyond both ends is `edge`. */
static inline void line_diffusion(int64_t nodes, int64_t species, double weight, double edge,
                                  const double *x, double *restrict out)
{
    const int64_t last = (nodes - 1) * species;
    out[0] = weight * ((edge - x[0]) + (x[species] - x[0]));
    for (int64_t i = species; i < last; i += species)
        out[i] = weight * ((x[i - species] - x[i]) + (x[i + species] - x[i]));
    out[last] = weight * ((x[last - species] - x[last]) + (edge - x[last]));
}

#endif

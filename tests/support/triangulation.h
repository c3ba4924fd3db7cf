/* The Delaunay triangulation of points in the unit square. */
#ifndef PHIMIX_TESTS_TRIANGULATION_H
#define PHIMIX_TESTS_TRIANGULATION_H

#include <stdint.h>

typedef struct {
    double x, y;
} mesh_point;

typedef struct {
    int64_t from, to;
} mesh_edge;

/* Every edge once, in an array to be freed; a few on the convex hull may be missing. The
 * points must be in general position, and it is quick if each lies near the one before. */
mesh_edge *triangulate(int64_t n, const mesh_point *points, int64_t *edge_count);

#endif

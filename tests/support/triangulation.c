/* Lawson's method: split the triangle around each new point, then flip edges. Triangle t owns
 * the half-edges 3t, 3t + 1 and 3t + 2, counterclockwise. */
#include "support/triangulation.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"

enum {
    NO_TWIN = -1
};

typedef struct {
    mesh_point *points;
    int64_t *origin, *twin;
    int64_t half_edges;
} triangulation;

static int64_t next(int64_t edge)
{
    return edge % 3 == 2 ? edge - 2 : edge + 1;
}

static int64_t previous(int64_t edge)
{
    return next(next(edge));
}

/* Where a half-edge starts, seen from a point. */
static mesh_point start_from(const triangulation *mesh, int64_t edge, int64_t point)
{
    const mesh_point start = mesh->points[mesh->origin[edge]], eye = mesh->points[point];
    return (mesh_point){start.x - eye.x, start.y - eye.y};
}

static double cross(mesh_point a, mesh_point b)
{
    return a.x * b.y - a.y * b.x;
}

static bool in_circumcircle(const triangulation *mesh, int64_t edge, int64_t point)
{
    double determinant = 0.0;
    for (int corner = 0; corner < 3; corner++, edge = next(edge)) {
        const mesh_point a = start_from(mesh, edge, point);
        determinant += (a.x * a.x + a.y * a.y) * cross(start_from(mesh, next(edge), point),
                                                       start_from(mesh, previous(edge), point));
    }
    return determinant > 0.0;
}

static void join(triangulation *mesh, int64_t edge, int64_t twin)
{
    mesh->twin[edge] = twin;
    if (twin != NO_TWIN)
        mesh->twin[twin] = edge;
}

/* Walks from `edge` to a half-edge of the triangle around `point`. */
static int64_t locate(const triangulation *mesh, int64_t edge, int64_t point)
{
    for (int sides_passed = 0; sides_passed < 3; edge = next(edge)) {
        if (cross(start_from(mesh, edge, point), start_from(mesh, next(edge), point)) < 0.0) {
            edge = mesh->twin[edge];
            sides_passed = 0;
        }
        sides_passed++;
    }
    return edge;
}

/* Restores the empty-circle property beyond `edge`, which faces the new point. */
static void legalise(triangulation *mesh, int64_t edge)
{
    const int64_t far = mesh->twin[edge], point = mesh->origin[previous(edge)];
    if (far == NO_TWIN || !in_circumcircle(mesh, far, point))
        return;
    mesh->origin[edge] = mesh->origin[previous(far)];
    mesh->origin[far] = point;
    join(mesh, edge, mesh->twin[previous(far)]);
    join(mesh, far, mesh->twin[previous(edge)]);
    join(mesh, previous(edge), previous(far));
    legalise(mesh, edge);
    legalise(mesh, next(far));
}

static void split(triangulation *mesh, int64_t edge, int64_t point)
{
    const int64_t base[3] = {edge - edge % 3, mesh->half_edges, mesh->half_edges + 3};
    int64_t corner[3], outside[3];
    memcpy(corner, mesh->origin + base[0], sizeof corner);
    memcpy(outside, mesh->twin + base[0], sizeof outside);
    mesh->half_edges += 6;
    for (int side = 0; side < 3; side++) {
        const int64_t triangle[3] = {corner[side], corner[(side + 1) % 3], point};
        memcpy(mesh->origin + base[side], triangle, sizeof triangle);
        join(mesh, base[side], outside[side]);
        join(mesh, base[side] + 1, base[(side + 1) % 3] + 2);
    }
    for (int side = 0; side < 3; side++)
        legalise(mesh, base[side]);
}

mesh_edge *triangulate(int64_t n, const mesh_point *points, int64_t *edge_count)
{
    const mesh_point enclosure[3] = {{-10.0, -10.0}, {20.0, -9.0}, {0.0, 20.0}};
    triangulation mesh = {.points = allocate_zeroed(n + 3, sizeof *points),
                          .origin = allocate_zeroed(6 * n + 3, sizeof(int64_t)),
                          .twin = allocate_zeroed(6 * n + 3, sizeof(int64_t)),
                          .half_edges = 3};
    memcpy(mesh.points, points, (size_t)n * sizeof *points);
    for (int corner = 0; corner < 3; corner++) {
        mesh.points[n + corner] = enclosure[corner];
        mesh.origin[corner] = n + corner;
        mesh.twin[corner] = NO_TWIN;
    }
    for (int64_t point = 0; point < n; point++)
        split(&mesh, locate(&mesh, mesh.half_edges - 1, point), point);

    mesh_edge *edges = allocate_zeroed(3 * n, sizeof *edges);
    *edge_count = 0;
    for (int64_t edge = 0; edge < mesh.half_edges; edge++) {
        const int64_t from = mesh.origin[edge], to = mesh.origin[next(edge)];
        if (from < to && to < n)
            edges[(*edge_count)++] = (mesh_edge){from, to};
    }
    free(mesh.points);
    free(mesh.origin);
    free(mesh.twin);
    return edges;
}

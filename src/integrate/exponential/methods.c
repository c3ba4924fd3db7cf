#include "integrate/exponential/methods.h"

/* Stages are numbered from 2, as in the literature. */
enum {
    Z2 = 1 << 0,
    Z3 = 1 << 1,
    Z4 = 1 << 2,
    Z5 = 1 << 3,
    Z6 = 1 << 4,
    STEP = 1 << PHIMIX_INCREMENT,
    ERROR = 1 << PHIMIX_ESTIMATE,

    V1 = 0,
    V2,
    V3,
    V4
};

/* An estimate comes before the last call, which a rejected step can then skip; but not where the
 * paper has numbered the calls. */
// clang-format off
static const phimix_scheme schemes[] = {
    [PHIMIX_METHOD_ERE] = {"ERE", .calls = 1, .call = {{.forcing = true, .node = {{1, STEP}}}}},
    [PHIMIX_METHOD_RERE] = {"RERE", .calls = 1, .call = {{.forcing = true, .node = {{1, STEP}}}}},

    /* Luan, 2021. The embedded method is the third call, taken to the end of the step. */
    [PHIMIX_METHOD_EXPRK4S6] = {"exprk4s6", .embedded_order = 3, .any_matrix = true,
        .c = {1 / 2., 1 / 2., 1 / 3., 5 / 6., 1 / 3.}, .calls = 5, .call = {
        {.forcing = true, .node = {{1 / 2., Z2}}, .completes = Z2},
        {.forcing = true, .v[V2] = {2},
         .node = {{1 / 3., Z4}, {1 / 2., Z3}}, .completes = Z3 | Z4},
        {.forcing = true, .v[V2] = {0, -4, 9}, .v[V3] = {0, 24, -36},
         .node = {{1 / 3., Z6}, {5 / 6., Z5}}, .completes = Z5 | Z6},
        {.forcing = true, .v[V2] = {0, 0, 0, -4 / 5., 5}, .v[V3] = {0, 0, 0, 24 / 5., -12},
         .node = {{1, STEP}}},
        {.v[V2] = {0, 4, -9, -4 / 5., 5}, .v[V3] = {0, -24, 36, 24 / 5., -12},
         .node = {{1, ERROR}}}}},

    [PHIMIX_METHOD_EXPRB32] = {"exprb32", .embedded_order = 2, .c = {1}, .calls = 2, .call = {
        {.forcing = true, .node = {{1, Z2 | STEP}}, .completes = Z2},
        {.v[V3] = {2}, .node = {{1, STEP | ERROR}}}}},

    [PHIMIX_METHOD_EXPRB43] = {"exprb43", .embedded_order = 3,
        .c = {1 / 2., 1}, .calls = 4, .call = {
        {.forcing = true, .node = {{1 / 2., Z2}, {1, Z3 | STEP}}, .completes = Z2},
        {.v[V1] = {1}, .node = {{1, Z3}}, .completes = Z3},
        {.v[V4] = {-48, 12}, .node = {{1, ERROR}}},
        {.v[V3] = {16, -2}, .v[V4] = {-48, 12}, .node = {{1, STEP}}}}},

    [PHIMIX_METHOD_EPIRK4S3A] = {"EPIRK4s3A", .embedded_order = 3,
        .c = {1 / 2., 2 / 3.}, .calls = 3, .call = {
        {.forcing = true, .node = {{1 / 2., Z2}, {2 / 3., Z3}, {1, STEP}}, .completes = Z2 | Z3},
        {.v[V3] = {32 - 8, -27 / 2.}, .v[V4] = {-144, 81}, .node = {{1, ERROR}}},
        {.v[V3] = {32, -27 / 2.}, .v[V4] = {-144, 81}, .node = {{1, STEP}}}}},

    /* The variant of Luan and Ostermann's exprb54s4 whose last two stages share a call */
    [PHIMIX_METHOD_PEXPRB54S4] = {"pexprb54s4", .embedded_order = 4,
        .c = {1 / 4., 1 / 2., 9 / 10.}, .calls = 4, .call = {
        {.forcing = true, .node = {{1 / 4., Z2}, {1 / 2., Z3}, {9 / 10., Z4}, {1, STEP}},
         .completes = Z2},
        {.v[V3] = {32}, .node = {{1 / 2., Z3}, {9 / 10., Z4}}, .completes = Z3 | Z4},
        {.v[V3] = {-64, 18 + 8, -250 / 81.}, .v[V4] = {60, -60 + 285 / 8., 500 / 27. - 125 / 8.},
         .node = {{1, ERROR}}},
        {.v[V3] = {0, 18, -250 / 81.}, .v[V4] = {0, -60, 500 / 27.}, .node = {{1, STEP}}}}},

    [PHIMIX_METHOD_ETD1] = {"ETD1", .any_matrix = true, .calls = 1, .call = {
        {.forcing = true, .node = {{1, STEP}}}}},

    [PHIMIX_METHOD_ETDRK2] = {"ETDRK2", .embedded_order = 1, .any_matrix = true,
        .c = {1}, .calls = 2, .call = {
        {.forcing = true, .node = {{1, Z2 | STEP}}, .completes = Z2},
        {.v[V2] = {1}, .node = {{1, STEP | ERROR}}}}},

    /* Krogstad. The embedded method has only the last stage, as ETDRK2 does. */
    [PHIMIX_METHOD_ETDRK4] = {"ETDRK4", .embedded_order = 2, .any_matrix = true,
        .c = {1 / 2., 1 / 2., 1}, .calls = 5, .call = {
        {.forcing = true, .node = {{1 / 2., Z2}}, .completes = Z2},
        {.forcing = true, .v[V2] = {4}, .node = {{1 / 2., Z3}}, .completes = Z3},
        {.forcing = true, .v[V2] = {0, 2}, .node = {{1, Z4}}, .completes = Z4},
        {.forcing = true, .v[V2] = {2, 2, -1}, .v[V3] = {-4, -4, 4}, .node = {{1, STEP}}},
        {.v[V2] = {2, 2, -2}, .v[V3] = {-4, -4, 4}, .node = {{1, ERROR}}}}},
};
// clang-format on

const phimix_scheme *phimix_scheme_of(phimix_method method, bool linear_part)
{
    if (method == PHIMIX_METHOD_DEFAULT)
        method = linear_part ? PHIMIX_METHOD_EXPRK4S6 : PHIMIX_METHOD_PEXPRB54S4;
    return schemes + method;
}

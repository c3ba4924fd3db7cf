#include "figures.h"

#include <stddef.h>

static const int decades[] = {10,    30,     100,    300,     1000,    3000, 10000,
                              30000, 100000, 300000, 1000000, 2000000, 0};
static const int quadruplings[] = {4, 16, 64, 256, 0};
static const int doublings[] = {4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 0};

static const scheme small_ere = {"ERE", PHIMIX_METHOD_ERE, decades, 1e-5, 2};
static const scheme small_rere = {"RERE", PHIMIX_METHOD_RERE, decades, 1e-5, 2};
static const scheme large_ere = {"ERE", PHIMIX_METHOD_ERE, decades, 1e-3, 2};
static const scheme large_rere = {"RERE", PHIMIX_METHOD_RERE, decades, 1e-3, 2};
static const scheme large_exprk = {"exprk4s6", PHIMIX_METHOD_EXPRK4S6, quadruplings, 1e-5, 4};
static const scheme exprb43 = {"exprb43", PHIMIX_METHOD_EXPRB43, doublings, 1e-14, 0};
static const scheme epirk = {"EPIRK4s3A", PHIMIX_METHOD_EPIRK4S3A, doublings, 1e-14, 0};
static const scheme exprk = {"exprk4s6", PHIMIX_METHOD_EXPRK4S6, doublings, 1e-14, 0};
static const scheme pexprb = {"pexprb54s4", PHIMIX_METHOD_PEXPRB54S4, doublings, 1e-14, 0};

/* RERE has the reformulation whatever the setting; the paper's exprk4s6 has none. */
#define VARIANT(label, kind, format) \
    .name = (label), .arithmetic = (kind), .precision = PHIMIX_PRECISION_##format
#define PLAIN(label, kind, format) \
    VARIANT(label, kind, format), .reformulation = PHIMIX_REFORMULATION_OFF

static const variant in_double = {PLAIN("double", STORED, DOUBLE)};
static const variant in_single = {PLAIN("single", STORED, SINGLE)};
static const variant in_half = {PLAIN("half", STORED, HALF)};
static const variant automatic = {VARIANT("automatic", STORED, AUTO)};
static const variant single_split = {VARIANT("single reformulated", STORED, SINGLE),
                                     .reformulation = PHIMIX_REFORMULATION_ON};
static const variant raw_single = {PLAIN("single unscaled", UNSCALED, SINGLE)};
static const variant raw_half = {PLAIN("half unscaled", UNSCALED, HALF)};
static const variant kiops_double = {PLAIN("double", SIMULATED, DOUBLE)};
static const variant kiops_half = {PLAIN("half", SIMULATED, HALF)};

/* Found by trial with 4 to 30 steps: earlier switches to half cost accuracy. */
static const variant euler_mix = {PLAIN("mixed", SIMULATED, HALF), .m_chop1 = 2, .m_chop2 = 40};
static const variant exprk_mix = {PLAIN("mixed", SIMULATED, HALF), .m_chop1 = 10, .m_chop2 = 20,
                                  .last_chop1 = 25, .last_chop2 = 128};

static const curve figure1[] = {
    {&small_ere, &in_double, 100000, 2000000},   {&small_ere, &in_single, 1000000, 2000000},
    {&small_rere, &in_single, 1000000, 2000000}, {&small_ere, &raw_single, 100000, 2000000},
    {&small_rere, &raw_single, 100000, 2000000}, {0},
};

static const curve figure2[] = {
    {&small_ere, &in_double, 30000, 300000},  {&small_ere, &in_half, 30000, 300000},
    {&small_rere, &in_half, 30000, 300000},   {&small_ere, &raw_half, 100000, 300000},
    {&small_rere, &raw_half, 100000, 300000}, {0},
};

static const curve figure3[] = {
    {&large_ere, &kiops_double, 300, 3000}, {&large_ere, &kiops_half, 300, 3000},
    {&large_ere, &euler_mix, 300, 3000},    {&large_rere, &kiops_double, 300, 3000},
    {&large_rere, &kiops_half, 300, 3000},  {&large_rere, &euler_mix, 300, 3000},
    {&large_exprk, &kiops_double, 64, 256}, {&large_exprk, &kiops_half, 64, 64},
    {&large_exprk, &exprk_mix, 64, 256},    {0},
};

static const curve timed[] = {
    {&large_ere, &in_double, 300, 3000}, {&large_ere, &in_half, 300, 3000},
    {&large_ere, &automatic, 300, 3000}, {&large_rere, &in_double, 300, 3000},
    {&large_rere, &in_half, 300, 3000},  {&large_rere, &automatic, 300, 3000},
    {&large_exprk, &in_double, 64, 256}, {&large_exprk, &in_half, 64, 256},
    {&large_exprk, &automatic, 64, 256}, {0},
};

#define OFF_AND_ON(method)                                                  \
    {&(method), &in_double, 256, 2048}, {&(method), &in_single, 256, 2048}, \
    {                                                                       \
        &(method), &single_split, 256, 2048                                 \
    }

static const curve higher_orders[] = {
    OFF_AND_ON(exprb43), OFF_AND_ON(epirk), OFF_AND_ON(exprk), OFF_AND_ON(pexprb), {0},
};

const figure paper_figures[] = {
    {"figure1", "adr21", "figure1.csv", NULL, true, figure1},
    {"figure2", "adr21", "figure2.csv", NULL, true, figure2},
    {"figures3-4", "adr401", "figure3.csv", "figure4.csv", false, figure3},
    {"seconds", "adr401", NULL, "seconds.csv", false, timed},
    {"reformulation", "adr101", "reformulation.csv", NULL, false, higher_orders},
    {0},
};

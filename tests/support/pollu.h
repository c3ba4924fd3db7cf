/* The reactions of POLLU, in the Test Set for IVP Solvers of Mazzia and Magherini. */
#ifndef PHIMIX_TESTS_POLLU_H
#define PHIMIX_TESTS_POLLU_H

enum {
    REACTIONS = 25
};

/* From 1, as in the Test Set, so that 0 is none. */
// clang-format off
enum {
    NO2 = 1, NO, O3P, O3, HO2, OH, HCHO, CO, ALD, MEO2, C2O3, CO2, PAN, CH3O,
    HNO3, O1D, SO2, SO4, NO3, N2O5, POLLUTANTS = N2O5
};
// clang-format on

typedef struct {
    double constant;
    int from[2], to[3];
} reaction;

static const reaction pollu_reactions[REACTIONS] = {{0.35, {NO2}, {NO, O3P}},
                                                    {26.6, {NO, O3}, {NO2}},
                                                    {12300, {HO2, NO}, {NO2, OH}},
                                                    {8.6e-4, {HCHO}, {HO2, HO2, CO}},
                                                    {8.2e-4, {HCHO}, {CO}},
                                                    {15000, {HCHO, OH}, {HO2, CO}},
                                                    {1.3e-4, {ALD}, {MEO2, HO2, CO}},
                                                    {24000, {ALD, OH}, {C2O3}},
                                                    {16500, {C2O3, NO}, {NO2, MEO2, CO2}},
                                                    {9000, {C2O3, NO2}, {PAN}},
                                                    {0.022, {PAN}, {C2O3, NO2}},
                                                    {12000, {MEO2, NO}, {CH3O, NO2}},
                                                    {1.88, {CH3O}, {HCHO, HO2}},
                                                    {16300, {NO2, OH}, {HNO3}},
                                                    {4.8e6, {O3P}, {O3}},
                                                    {3.5e-4, {O3}, {O1D}},
                                                    {0.0175, {O3}, {O3P}},
                                                    {1e8, {O1D}, {OH, OH}},
                                                    {4.44e11, {O1D}, {O3P}},
                                                    {1240, {SO2, OH}, {SO4, HO2}},
                                                    {2.1, {NO3}, {NO}},
                                                    {5.78, {NO3}, {NO2, O3P}},
                                                    {0.0474, {NO2, O3}, {NO3}},
                                                    {1780, {NO3, NO2}, {N2O5}},
                                                    {3.12, {N2O5}, {NO3, NO2}}};

static const double pollu_air[POLLUTANTS + 1] = {
    [NO] = 0.2, [O3] = 0.04, [HCHO] = 0.1, [CO] = 0.3, [ALD] = 0.01, [SO2] = 0.007};

#endif

#include "engine/rational/approximant.h"

#include "base/wide.h"

/* The reciprocals of a pole and of a zero in the upper half-plane. The last zero is at infinity. */
static const double reciprocals[PHIMIX_POLES / 2][4] = {
    {0.026268353599286068555, -0.080121233352990153233, -0.046137453725769338844,
     -0.066645594708539605734},
    {0.062632032042894379855, -0.073267151904790646703, -0.076103606485598561217,
     -0.047352889146194967908},
    {0.090732308132228784466, -0.050657844441609962749, -0.092044654074346385653,
     -0.017016410292319358586},
    {0.10608159193987648141, -0.018044297274485196771, 0, 0}};

phimix_pade_factor phimix_pade_factor_at(int index, bool real)
{
    const double *const row = reciprocals[real ? index : index / 2];
    const double side = !real && index % 2 ? -1 : 1;
    const double complex shift = phimix_complex_of(row[0], side * row[1]),
                         zero = phimix_complex_of(row[2], side * row[3]);
    const double complex pole = phimix_reciprocal(shift), ratio = phimix_times(pole, zero);
    if (!real)
        return (phimix_pade_factor){shift, ratio, 1 - ratio};
    const double complex above = phimix_times(1 - ratio, 1 - phimix_times(pole, conj(zero)));
    const double complex weight =
        2 * phimix_times(above, phimix_reciprocal(1 - phimix_times(pole, conj(shift))));
    return (phimix_pade_factor){shift, zero == 0 ? 0 : 1 - creal(weight), weight};
}

double complex phimix_complex_exp(double complex x)
{
    const int degree = 16,
              halvings = fabs(cimag(x)) > 0.5 ? phimix_widen(cimag(x), 0).exponent + 1 : 0;
    const double angle = phimix_shifted(cimag(x), -halvings);
    double complex turn = 1;
    for (int j = degree; j > 0; j--)
        turn = 1 + phimix_times(phimix_complex_of(0, angle / j), turn);
    for (int j = 0; j < halvings; j++)
        turn = phimix_times(turn, turn);
    return phimix_exp(creal(x)) * turn;
}

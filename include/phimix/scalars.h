/* Complex numbers, as C, C++ and Fortran all lay them out: the real part, then the imaginary. */
#ifndef PHIMIX_SCALARS_H
#define PHIMIX_SCALARS_H

#ifdef __cplusplus
extern "C++" {
#include <complex>
}
typedef std::complex<double> phimix_complex;
typedef std::complex<float> phimix_complex_single;
#else
typedef double _Complex phimix_complex;
typedef float _Complex phimix_complex_single;
#endif

#endif

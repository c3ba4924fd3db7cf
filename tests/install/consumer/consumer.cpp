// A user's C++ program: exp(-1) as exp(t a) with t = a = i, in std::complex.
#include <complex>
#include <cstdio>
#include <memory>
#include <phimix.h>

int main()
{
    const std::complex<double> i(0, 1);
    std::complex<double> w = 1;
    phimix_operator *handle = nullptr;
    if (phimix_operator_from_dense_z(1, &i, 1, &handle) != PHIMIX_OK)
        return 1;
    const std::unique_ptr<phimix_operator, decltype(&phimix_operator_destroy)> a(
        handle, phimix_operator_destroy);
    const phimix_status status = phimix_expv_z(nullptr, a.get(), &i, &w, &w);
    std::printf("%.6f\n", w.real());
    return status != PHIMIX_OK;
}

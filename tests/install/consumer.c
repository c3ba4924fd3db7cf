/* A user's C or C++ program: exp(-1) by way of the library. */
#include <phimix.h>
#include <stdio.h>
#include <string.h>

int main(void)
{
    const double minus_one = -1;
    double w = 1;
    phimix_operator *a = NULL;
    if (phimix_operator_from_dense(1, &minus_one, 1, &a) == PHIMIX_OK)
        phimix_expv(NULL, a, 1, &w, &w);
    phimix_operator_destroy(a);
    printf("%.6f\n", w);
    return strcmp(phimix_version(), PHIMIX_VERSION) != 0;
}

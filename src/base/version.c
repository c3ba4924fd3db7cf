#include "phimix/version.h"

const char *phimix_version(void)
{
    return PHIMIX_VERSION;
}

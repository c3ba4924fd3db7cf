/* Internal functions that the Expokit and MPI libraries call. They are exported under names that
 * hold the version, so that libraries of different releases refuse to load together. */
#ifndef PHIMIX_BASE_BACKEND_H
#define PHIMIX_BASE_BACKEND_H

#include "phimix/version.h"

#define PHIMIX_SPELL_TOKEN(token) #token
#define PHIMIX_SPELL(macro) PHIMIX_SPELL_TOKEN(macro)

/* Follows the declaration of phimix_`name`. */
/* clang-format off */
#define PHIMIX_BACKEND(name)                                                               \
    __asm__(PHIMIX_SPELL(__USER_LABEL_PREFIX__) "phimix_private_"                          \
            PHIMIX_SPELL(PHIMIX_VERSION_MAJOR) "_" PHIMIX_SPELL(PHIMIX_VERSION_MINOR) "_"  \
            PHIMIX_SPELL(PHIMIX_VERSION_PATCH) "_" #name) PHIMIX_VISIBLE
/* clang-format on */

#endif

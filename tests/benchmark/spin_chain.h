/* The Hamiltonian of an open Heisenberg chain of spins 1/2, on all 2^spins states:
 *
 *   H = sum over j of (e^(0.3 i) S+_j S-_(j+1) + its adjoint) / 2 + Sz_j Sz_(j+1) + h_j Sz_j,
 *
 * with fields h_j drawn from [-1, 1]. Bit j of a state's index is set if spin j is up. */
#ifndef PHIMIX_BENCHMARK_SPIN_CHAIN_H
#define PHIMIX_BENCHMARK_SPIN_CHAIN_H

#include "support/csr.h"
#include "support/random.h"

enum {
    MOST_SPINS = 24
};

/* Each value is complex, and takes two doubles: of the csr_ functions, only csr_free applies. */
csr_matrix spin_chain(int spins, random_state *random);

#endif

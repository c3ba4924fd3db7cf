#!/usr/bin/env bash
# Usage: mpi_run.sh RANKS PROGRAM [ARGUMENT...]
# Runs an MPI program on this machine alone, with Open MPI or MPICH, on any number of cores.
#   MPIEXEC                 the launcher (default: mpiexec)
#   PHIMIX_MPI_TIME_LIMIT   in seconds (default: 240)
set -euo pipefail

if ! command -v "${MPIEXEC:-mpiexec}" >/dev/null; then
    echo "skipped: there is no ${MPIEXEC:-mpiexec}"
    exit 77
fi
export PHIMIX_MPI_RANKS=$1

# Open MPI: shared memory for messages, and loopback for the launcher's own traffic.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_osc=sm
export OMPI_MCA_btl_vader_single_copy_mechanism=none # containers forbid it
export OMPI_MCA_oob_tcp_if_include=127.0.0.0/8 PMIX_MCA_ptl_tcp_if_include=127.0.0.0/8
export OMPI_MCA_plm=isolated
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
export OMPI_MCA_mpi_yield_when_idle=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

# MPICH: the same. It can sleep while it waits, but not yield.
export HYDRA_LAUNCHER=fork HYDRA_IFACE=lo UCX_TLS=self,sm FI_PROVIDER=tcp FI_TCP_IFACE=lo
export MPIR_CVAR_CH4_XPMEM_ENABLE=0 MPIR_CVAR_CH4_CMA_ENABLE=0
export MPIR_CVAR_CH4_PROGRESS_THROTTLE=1 MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=10

export HWLOC_COMPONENTS=-gl,-opencl # its search for graphics cards opens displays
export OPENBLAS_NUM_THREADS=1 OMP_WAIT_POLICY=passive

# Launches at the same moment would race for one session folder.
TMPDIR=$(mktemp -d)
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT

# MPI leaks from plug-ins that it has unloaded by then. Only whole stacks lead back to its library.
printf 'leak:%s\n' libmpi.so libmpich.so libopen-pal.so libopen-rte.so libpmix.so libevent \
    libhwloc.so >"$TMPDIR/leaks"
export LSAN_OPTIONS=suppressions=$TMPDIR/leaks:print_suppressions=0:fast_unwind_on_malloc=0${LSAN_OPTIONS:+:$LSAN_OPTIONS}

timeout --kill-after=10 "${PHIMIX_MPI_TIME_LIMIT:-240}" "${MPIEXEC:-mpiexec}" -n "$@"

# PETSc's pkg-config file leaves out the MPI that its headers include.
slepc = [
  dependency('slepc', 'SLEPc', version: '>=3.18', required: false, include_type: 'system'),
  dependency('mpi-c', 'ompi-c', 'mpich', required: false, include_type: 'system'),
]
# A SLEPc that is broken, complex or not in double counts as missing, and breaks no build.
slepc_probe = '''
#include <slepcmfn.h>
_Static_assert(_Generic((PetscScalar)0, double: 1, default: 0), "real double");
int main(void) { MFN mfn; return MFNCreate(PETSC_COMM_SELF, &mfn) + MPI_Barrier(MPI_COMM_SELF); }
'''
have_slepc = slepc[0].found() and cc.links(slepc_probe, dependencies: slepc, name: 'SLEPc')

race = executable(
  'race',
  'cache.c',
  'clock.c',
  'machine.c',
  'main.c',
  'operator_cost.c',
  'options.c',
  'race.c',
  'report.c',
  'run_phimix.c',
  'run_scipy.c',
  'run_slepc.c',
  'scaling.c',
  c_args: [
    '-D_POSIX_C_SOURCE=200809L',
    '-DHAVE_SLEPC=@0@'.format(have_slepc.to_int()),
    '-DSCIPY_SCRIPT="@0@"'.format(meson.current_source_dir() / 'run_scipy.py'),
    '-DDEFAULT_CACHE="@0@"'.format(meson.current_build_dir() / 'cache'),
  ],
  dependencies: [internals_dep, support_dep, have_slepc ? slepc : []],
  build_by_default: false,
)

races = {'operator': ['--operator-cost', 'adr401'], 'scaling': ['--scaling', 'adr1001', 'adr3163']}
foreach name : ['poisson', 'orani678', 'adr401', 'adr1001', 'cube', 'mesh', 'periodic', 'species']
  races += {name: [name]}
endforeach
foreach name, arguments : races
  # The table is the whole point, so show it where Meson can.
  if meson.version().version_compare('>=0.62')
    benchmark(name, race, args: arguments, env: test_env, timeout: 0, verbose: true)
  else
    benchmark(name, race, args: arguments, env: test_env, timeout: 0)
  endif
endforeach

subdir('ode')

# PETSc's pkg-config file leaves out the MPI that its headers include.
mpi = dependency('mpi-c', 'ompi-c', 'mpich', required: false, include_type: 'system')
slepc_builds = {
  'pkg-config': [dependency('slepc', 'SLEPc', version: '>=3.18', required: false, include_type: 'system')],
}

# Debian keeps its complex build beside the real one, where pkg-config does not look.
debian_complex = []
foreach package : ['slepc', 'petsc']
  folder = '/usr/lib/@0@dir/@0@-complex'.format(package)
  found = cc.find_library(package + '_complex', dirs: folder / 'lib', required: false)
  if found.found()
    debian_complex += declare_dependency(compile_args: '-isystem' + folder / 'include', dependencies: found)
  endif
endforeach
if debian_complex.length() == 2
  slepc_builds += {'Debian': debian_complex}
endif

# A SLEPc that is broken or has other scalars counts as missing, and breaks no build.
slepc_probe = '''
#include <slepcmfn.h>
_Static_assert(_Generic((PetscScalar)0, @0@: 1, default: 0), "the race's scalar");
int main(void) { MFN mfn; return MFNCreate(PETSC_COMM_SELF, &mfn) + MPI_Barrier(MPI_COMM_SELF); }
'''

race_sources = files(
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
)

race_programs = {}
race_kinds = {
  'real': {'name': 'race', 'sources': ['problem_real.c', 'run_dgexpv.c'], 'needs': expokit_deps['phimix-expokit']},
  'complex': {'name': 'race_complex', 'sources': ['problem_complex.c', 'spin_chain.c'], 'needs': []},
}
if have_mpi
  race_kinds += {'mpi': {'name': 'race_mpi', 'sources': ['problem_real.c', 'ranks.c'], 'needs': phimix_mpi_dep}}
endif
foreach kind, parts : race_kinds
  is_complex = kind == 'complex'
  probe = slepc_probe.format(is_complex ? 'double _Complex' : 'double')
  slepc = []
  foreach source, build : slepc_builds
    if slepc.length() == 0 and build[0].found()
      if cc.links(probe, dependencies: [build, mpi], name: '@0@ SLEPc from @1@'.format(kind, source))
        slepc = [build, mpi]
      endif
    endif
  endforeach
  program = executable(
    parts['name'],
    race_sources,
    parts['sources'],
    c_args: [
      '-D_POSIX_C_SOURCE=200809L',
      '-DRACE_COMPLEX=@0@'.format(is_complex.to_int()),
      '-DRACE_MPI=@0@'.format((kind == 'mpi').to_int()),
      '-DHAVE_SLEPC=@0@'.format((slepc.length() > 0).to_int()),
      '-DSCIPY_SCRIPT="@0@"'.format(meson.current_source_dir() / 'run_scipy.py'),
      '-DDEFAULT_CACHE="@0@"'.format(meson.current_build_dir() / 'cache'),
    ],
    dependencies: [internals_dep, parts['needs'], support_dep, slepc],
    build_by_default: false,
  )
  race_programs += {kind: program}
endforeach

races = {'operator': ['--operator-cost', 'adr401'], 'scaling': ['--scaling', 'adr1001', 'adr3163']}
foreach name : ['poisson', 'orani678', 'adr401', 'adr1001', 'cube', 'mesh', 'shuffled', 'periodic', 'species']
  races += {name: [name]}
endforeach
races += {'unsuited': ['--only', 'auto,krylov', 'convection', 'queues', 'powerlaw']}
races += {'spins17': ['--error', '1e-12', '--only', 'auto,double,krylov,two-threads,slepc,scipy', 'spins17']}
foreach name, arguments : races
  race = race_programs[name.startswith('spins') ? 'complex' : 'real']
  # The table is the whole point, so show it where Meson can.
  if meson.version().version_compare('>=0.62')
    benchmark(name, race, args: arguments, env: test_env, timeout: 0, verbose: true)
  else
    benchmark(name, race, args: arguments, env: test_env, timeout: 0)
  endif
endforeach

if have_mpi
  executable(
    'mpi_costs',
    'clock.c',
    'mpi_costs.c',
    c_args: '-D_POSIX_C_SOURCE=200809L',
    dependencies: [phimix_mpi_dep, support_dep],
    build_by_default: false,
  )
endif

# With a second library as its argument, it races that too.
if get_option('default_library') != 'static' and cc.has_header_symbol('dlfcn.h', 'dlmopen', args: '-D_GNU_SOURCE')
  relink = expokit_libraries['phimix-expokit']
  small_calls = executable(
    'small_calls',
    'clock.c',
    'small_calls.c',
    c_args: '-D_POSIX_C_SOURCE=200809L',
    dependencies: [support_dep, cc.find_library('dl', required: false)],
    build_by_default: false,
  )
  shared_relink = get_option('default_library') == 'both' ? relink.get_shared_lib() : relink
  benchmark('small-calls', small_calls, args: shared_relink, env: test_env, timeout: 0)
endif

subdir('ode')
subdir('cells')
subdir('dense')
subdir('device')
subdir('tasks')
subdir('routines')
subdir('fields')
if have_fortran_programs
  subdir('dvode')
endif

benchmark(
  'kernel-rates',
  executable(
    'kernel_rates',
    ['kernel_rates.c', 'clock.c'],
    c_args: '-D_POSIX_C_SOURCE=200809L',
    dependencies: [internals_dep, support_dep],
    build_by_default: false,
  ),
  args: ['poisson', 'adr401', 'adr1001', 'cube', 'mesh'],
  timeout: 0,
)

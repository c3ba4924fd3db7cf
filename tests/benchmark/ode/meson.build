# SUNDIALS installs no pkg-config file. One that is old, broken or not in double counts as missing.
sundials_prefix = get_option('sundials_prefix')
sundials = []
sundials_dirs = []
if sundials_prefix != ''
  sundials += declare_dependency(compile_args: ['-isystem' + sundials_prefix / 'include'])
  sundials_dirs = [sundials_prefix / 'lib', sundials_prefix / 'lib64']
endif
foreach part : ['cvode', 'arkode', 'core']
  sundials += cc.find_library('sundials_' + part, dirs: sundials_dirs, required: false)
endforeach
# LSRKStep came with version 7.2.
sundials_probe = '''
#include <arkode/arkode_lsrkstep.h>
#include <cvode/cvode.h>
_Static_assert(_Generic((sunrealtype)0, double: 1, default: 0), "double");
int main(void) { return !LSRKStepCreateSTS(0, 0, 0, 0) + !CVodeCreate(CV_BDF, 0) + SUNContext_Free(0); }
'''
have_sundials = cc.links(sundials_probe, dependencies: sundials, name: 'SUNDIALS 7.2')
sundials_klu = cc.find_library('sundials_sunlinsolklu', dirs: sundials_dirs, required: false)
have_sundials_klu = have_sundials and sundials_klu.found() and have_klu
# Its header includes klu.h without the folder that Debian keeps it in.
klu_folder = declare_dependency(compile_args: '-idirafter/usr/include/suitesparse')
sundials += have_sundials_klu ? [sundials_klu, klu, klu_folder] : []

ode_race = executable(
  'ode-race',
  '../cache.c',
  '../clock.c',
  '../machine.c',
  'curves.c',
  'main.c',
  'problems.c',
  'reference.c',
  'run_phimix.c',
  'run_sundials.c',
  'settings.c',
  'tables.c',
  c_args: [
    '-D_POSIX_C_SOURCE=200809L',
    '-DHAVE_SUNDIALS=@0@'.format(have_sundials.to_int()),
    '-DHAVE_SUNDIALS_KLU=@0@'.format(have_sundials_klu.to_int()),
    '-DDEFAULT_CACHE="@0@"'.format(meson.current_build_dir() / 'cache'),
  ],
  dependencies: [internals_dep, support_dep, have_sundials ? sundials : []],
  build_by_default: false,
)

if is_variable('small_calls')
  executable(
    'restarts',
    'restarts.c',
    '../clock.c',
    c_args: '-D_POSIX_C_SOURCE=200809L',
    dependencies: [internals_dep, support_dep, cc.find_library('dl', required: false)],
    build_by_default: false,
  )
endif

spectral = executable(
  'spectral',
  'spectral.c',
  '../clock.c',
  c_args: '-D_POSIX_C_SOURCE=200809L',
  dependencies: [internals_dep, support_dep],
  build_by_default: false,
)
benchmark('ode-spectral', spectral, env: test_env)

ode_families = executable(
  'ode-families',
  'random_families.c',
  '../../integrate/families.c',
  '../../integrate/small.c',
  c_args: '-DHAVE_SUNDIALS=@0@'.format(have_sundials.to_int()),
  dependencies: [internals_dep, support_dep, have_sundials ? sundials : []],
  build_by_default: false,
)
benchmark('ode-families', ode_families, env: test_env, timeout: 0)

against_cvode = ['--only', 'phimix-csr,cvode-best', '--error']
foreach name, problems : {
  'adr401': ['adr401'],
  'brusselator2d200': ['brusselator2d200'],
  'stiff-set': against_cvode + '1e-4,1e-7 hires pollu vdpol rober e5 medakzo plate bruss diurnal'.split(),
  'grids': against_cvode + '1e-3 smog reactor graded'.split(),
}
  arguments = ['--short'] + problems
  if meson.version().version_compare('>=0.62')
    benchmark('ode-' + name, ode_race, args: arguments, env: test_env, timeout: 0, verbose: true)
  else
    benchmark('ode-' + name, ode_race, args: arguments, env: test_env, timeout: 0)
  endif
endforeach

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

ode_race = executable(
  'ode-race',
  '../cache.c',
  '../clock.c',
  '../machine.c',
  'curves.c',
  'main.c',
  'reference.c',
  'run_phimix.c',
  'run_sundials.c',
  'settings.c',
  'tables.c',
  c_args: [
    '-D_POSIX_C_SOURCE=200809L',
    '-DHAVE_SUNDIALS=@0@'.format(have_sundials.to_int()),
    '-DDEFAULT_CACHE="@0@"'.format(meson.current_build_dir() / 'cache'),
  ],
  dependencies: [internals_dep, support_dep, have_sundials ? sundials : []],
  build_by_default: false,
)

foreach name : ['adr401', 'brusselator2d200', 'robertson']
  arguments = ['--short', name]
  if meson.version().version_compare('>=0.62')
    benchmark('ode-' + name, ode_race, args: arguments, env: test_env, timeout: 0, verbose: true)
  else
    benchmark('ode-' + name, ode_race, args: arguments, env: test_env, timeout: 0)
  endif
endforeach

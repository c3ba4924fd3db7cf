# A user's program could not link an instrumented library as it stands, nor run a foreign one.
can_be_installed = get_option('b_sanitize') == 'none' and not get_option('b_coverage') and not meson.is_cross_build()
if not can_be_installed
  subdir_done()
endif

consumer_env = test_env + {'CC': ' '.join(cc.cmd_array())}
consumer_env += {'FC': have_fortran_programs ? ' '.join(fc.cmd_array()) : '/no/compiler'}

installed_files = [phimix_command]
installed_libraries = {'phimix': libphimix} + expokit_libraries
if have_fortran
  installed_libraries += {'phimix-fortran': libphimix_fortran, 'phimix-fortran-i8': libphimix_fortran_i8}
  installed_files += phimix_fortran_source
endif
if have_mpi
  installed_libraries += {'phimix-mpi': libphimix_mpi} + mpi_fortran_libraries
endif
library_kinds = get_option('default_library')
foreach _, lib : installed_libraries
  installed_files += library_kinds == 'both' ? [lib.get_shared_lib(), lib.get_static_lib()] : lib
endforeach

test(
  'installed',
  find_program('check_installed.sh'),
  args: [
    meson.project_build_root(),
    get_option('prefix'),
    get_option('bindir'),
    meson.project_version(),
    soversion.to_string(),
    library_kinds,
    installed_libraries.keys(),
  ],
  depends: installed_files,
  env: consumer_env,
  suite: 'install',
  timeout: 300,
)

if have_fortran_programs
  test(
    'subproject',
    find_program('check_subproject.sh'),
    args: '-Dphimix:blas=' + get_option('blas'),
    env: consumer_env,
    suite: 'install',
    priority: 1,
    timeout: 900,
  )
endif

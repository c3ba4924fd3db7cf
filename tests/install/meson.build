# A user's program could not link an instrumented library as it stands.
if get_option('b_sanitize') != 'none' or get_option('b_coverage') or not have_fortran or meson.is_cross_build()
  subdir_done()
endif

consumer_env = test_env + {'CC': ' '.join(cc.cmd_array()), 'FC': ' '.join(fc.cmd_array())}

if get_option('default_library') == 'both'
  test(
    'installed',
    find_program('check_installed.sh'),
    args: [meson.project_build_root(), get_option('prefix'), soversion.to_string()],
    depends: [
      libphimix_fortran.get_shared_lib(),
      libphimix_fortran.get_static_lib(),
      libphimix_fortran_i8.get_shared_lib(),
      libphimix_fortran_i8.get_static_lib(),
      phimix_fortran_source,
    ],
    env: consumer_env,
    suite: 'install',
    timeout: 300,
  )
endif

test(
  'subproject',
  find_program('check_subproject.sh'),
  env: consumer_env,
  suite: 'install',
  priority: 1,
  timeout: 900,
)

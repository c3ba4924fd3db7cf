# The scripts load the shared library, so that both sides run in one process with one BLAS.
dense_python = find_program('/usr/bin/python3', 'python3', required: false)
if not dense_python.found() or get_option('default_library') == 'static'
  subdir_done()
endif

foreach name : ['dense', 'stiff']
  arguments = [
    '-B',
    files('..' / name / 'race.py'),
    get_option('default_library') == 'both' ? libphimix.get_shared_lib() : libphimix,
  ]
  if meson.version().version_compare('>=0.62')
    benchmark(name, dense_python, args: arguments, env: test_env, timeout: 0, verbose: true)
  else
    benchmark(name, dense_python, args: arguments, env: test_env, timeout: 0)
  endif
endforeach

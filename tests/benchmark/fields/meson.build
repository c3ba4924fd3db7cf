# The race takes the Python package that is installed, and reports itself skipped without one.
fields_python = find_program('python3', required: false)
if not fields_python.found()
  subdir_done()
endif

arguments = ['-B', files('race.py'), '--cache', meson.current_build_dir() / 'cache']
if meson.version().version_compare('>=0.62')
  benchmark('fields', fields_python, args: arguments, env: test_env, timeout: 0, verbose: true)
else
  benchmark('fields', fields_python, args: arguments, env: test_env, timeout: 0)
endif

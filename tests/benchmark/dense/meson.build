if get_option('default_library') == 'static'
  subdir_done()
endif
shared_core = get_option('default_library') == 'both' ? libphimix.get_shared_lib() : libphimix

# Given another build's library in place of this one's, it races that.
if cc.has_header_symbol('dlfcn.h', 'RTLD_DEEPBIND', args: '-D_GNU_SOURCE')
  dense_batches = executable(
    'dense_batches',
    'batches.c',
    '../../dense/examples.c',
    dependencies: [internals_dep, support_dep, cc.find_library('dl', required: false)],
    build_by_default: false,
  )
  benchmark('dense-batches', dense_batches, args: shared_core, env: test_env, timeout: 0)
endif

# The scripts load the shared library, so that both sides run in one process with one BLAS.
dense_python = find_program('/usr/bin/python3', 'python3', required: false)
if not dense_python.found()
  subdir_done()
endif

foreach name, script : {'dense': 'race.py', 'dense-derivative': 'derivative.py', 'stiff': '../stiff/race.py'}
  arguments = ['-B', files(script), shared_core]
  if meson.version().version_compare('>=0.62')
    benchmark(name, dense_python, args: arguments, env: test_env, timeout: 0, verbose: true)
  else
    benchmark(name, dense_python, args: arguments, env: test_env, timeout: 0)
  endif
endforeach

# The experiments need no CUnit, so they build their own copy of the test problems.
experiments = executable(
  'experiments',
  'figures.c',
  'main.c',
  'measure.c',
  'table_problems.c',
  'tables.c',
  'trial.c',
  'unscaled.c',
  '../benchmark/cache.c',
  '../benchmark/ode/reference.c',
  '../integrate/references.c',
  '../support/allocate.c',
  '../support/csr.c',
  '../support/csr_read.c',
  '../support/odes.c',
  '../support/odes_pde.c',
  '../support/oracle.c',
  '../support/problems.c',
  '../support/random.c',
  '../support/triangulation.c',
  c_args: '-D_POSIX_C_SOURCE=200809L',
  include_directories: '..',
  dependencies: [phimix_dep, cc.find_library('m', required: false)],
  build_by_default: false,
)

run_experiments = [find_program('run.sh'), experiments, meson.project_build_root() / 'paper']
run_target('paper', command: run_experiments)
run_target('paper-long', command: run_experiments + ['--long'])

if cunit.found()
  test('paper', find_program('check_tiny.sh'), args: experiments, env: test_env, suite: 'c', timeout: 600)
endif

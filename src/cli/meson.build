phimix_command = executable(
  'phimix',
  files('compare.c', 'main.c', 'options.c', 'output.c', 'problem.c', 'solve.c'),
  c_args: '-D_DEFAULT_SOURCE',
  dependencies: [phimix_dep, libm],
  override_options: core_options,
  install: true,
  install_rpath: '$ORIGIN/..' / get_option('libdir'),
)

# From wherever the tree is moved to, unless a folder lies outside the prefix.
command_rpath = '$ORIGIN'
foreach _ : get_option('bindir').split('/')
  command_rpath = command_rpath / '..'
endforeach
if fs.is_absolute(get_option('bindir'))
  command_rpath = get_option('prefix')
endif
command_rpath = command_rpath / get_option('libdir')

phimix_command = executable(
  'phimix',
  files('compare.c', 'main.c', 'options.c', 'output.c', 'problem.c', 'solve.c'),
  system_source,
  include_directories: private_include,
  c_args: exact_arithmetic + ['-D_DEFAULT_SOURCE', '-DPHIMIX_COMMAND'],
  dependencies: [phimix_dep, libm, dependency('threads')], # MinGW keeps clock_gettime with those,
  override_options: core_options,
  install: true,
  install_rpath: command_rpath,
)

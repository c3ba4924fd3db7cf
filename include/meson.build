public_include = include_directories('.')

mpi_header = files('phimix_mpi.h')

if get_option('python')
  subdir_done()
endif

install_headers('phimix.h')
install_headers(
  'phimix/cells.h',
  'phimix/device.h',
  'phimix/distributed.h',
  'phimix/export.h',
  'phimix/functions.h',
  'phimix/ode.h',
  'phimix/operator.h',
  'phimix/scalars.h',
  'phimix/solver.h',
  'phimix/status.h',
  'phimix/vectors.h',
  'phimix/version.h',
  subdir: 'phimix',
)

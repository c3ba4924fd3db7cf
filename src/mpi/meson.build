# Meson finds the build machine's wrappers also when they suit neither the target nor the compiler.
mpi_probe = '#include <mpi.h>\nint main(void) { return MPI_Barrier(MPI_COMM_WORLD); }'
if not get_option('mpi').disabled() and cc.links(mpi_probe, name: 'MPI from the compiler itself')
  mpi_c = declare_dependency()
else
  mpi_wanted = get_option('mpi').disabled() ? get_option('mpi') : false
  mpi_c = dependency('mpi', language: 'c', required: mpi_wanted, include_type: 'system')
  if not mpi_c.found() # older versions of Meson know Open MPI alone
    mpi_c = dependency('mpich', required: mpi_wanted, include_type: 'system')
  endif
endif
have_mpi = mpi_c.found() and cc.links(mpi_probe, dependencies: mpi_c, name: 'MPI')
if not have_mpi
  if get_option('mpi').enabled()
    error('-Dmpi=enabled, but no MPI program links')
  endif
  subdir_done()
endif

libphimix_mpi = library(
  'phimix-mpi',
  files('public.c', 'transport.c'),
  link_with: libphimix,
  include_directories: private_include,
  dependencies: mpi_c,
  c_args: core_arguments,
  override_options: core_options,
  gnu_symbol_visibility: 'hidden',
  version: library_version,
  soversion: soversion,
  install: true,
  install_rpath: '$ORIGIN',
)
install_headers(mpi_header)

phimix_mpi_dep = declare_dependency(link_with: libphimix_mpi, dependencies: [phimix_dep, mpi_c])
meson.override_dependency('phimix-mpi', phimix_mpi_dep)

pkg.generate(
  libphimix_mpi,
  description: 'phimix on MPI',
  requires: libphimix,
  libraries: [mpi_c, '-Wl,-rpath,${libdir}'],
)

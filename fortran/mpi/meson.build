# The compiler may be MPI's wrapper itself. Otherwise ask the wrapper first: Debian's pkg-config
# file leaves out the folder of the modules. They suit only the compiler that built them.
mpi_probe = 'use mpi_f08\ncall MPI_Barrier(MPI_COMM_WORLD)\nend'
foreach method : ['compiler', 'config-tool', 'auto']
  mpi_fortran = declare_dependency()
  if method != 'compiler'
    mpi_fortran = dependency('mpi', language: 'fortran', method: method, required: false)
  endif
  if mpi_fortran.found() and fc.links(mpi_probe, dependencies: mpi_fortran, name: 'mpi_f08')
    have_mpi_fortran = true
    break
  endif
endforeach
if not have_mpi_fortran
  if get_option('mpi').enabled() and get_option('fortran').enabled()
    error('-Dmpi=enabled and -Dfortran=enabled, but no program that uses mpi_f08 links')
  endif
  subdir_done()
endif

mpi_fortran_deps = {}
foreach suffix, width_args : fortran_widths
  name = 'phimix-mpi-fortran' + suffix
  lib = library(
    name,
    'phimix_mpi.f90',
    'handles.c',
    link_with: [fortran_libraries[suffix], libphimix_mpi],
    include_directories: public_include,
    dependencies: [mpi_c, mpi_fortran],
    c_args: exact_arithmetic + '-fvisibility=hidden',
    fortran_args: width_args,
    override_options: core_options + standard_fortran,
    version: library_version,
    soversion: soversion,
    install: true,
    install_rpath: '$ORIGIN',
  )
  dep = declare_dependency(
    link_with: [lib, libphimix_mpi],
    dependencies: [fortran_deps[suffix], mpi_fortran],
  )
  meson.override_dependency(name, dep)
  mpi_fortran_libraries += {name: lib}
  mpi_fortran_deps += {suffix: dep}

  module_dir = 'phimix/fortran' + suffix
  meson.add_install_script(
    install_modules,
    lib.full_path() + '.p',
    'phimix_mpi.mod',
    get_option('includedir') / module_dir,
  )

  pkg.generate(
    lib,
    description: 'Fortran interface to phimix on MPI' + (suffix == '' ? '' : ', for 8-byte default integers'),
    subdirs: module_dir,
    requires: [fortran_libraries[suffix], libphimix_mpi],
    libraries: [mpi_fortran, '-Wl,-rpath,${libdir}'],
  )
endforeach

fc = meson.get_compiler('fortran')

libphimix_fortran = library(
  'phimix-fortran',
  files(
    'constants.f90',
    'raw.f90',
    'raw_ode.f90',
    'raw_z.f90',
    'outcomes.f90',
    'arguments.f90',
    'products.f90',
    'operator_cores.f90',
    'operators.f90',
    'solvers.f90',
    'function_calls.f90',
    'functions.f90',
    'functions_z.f90',
    'ode_routines.f90',
    'ode_states.f90',
    'ode_cores.f90',
    'odes.f90',
    'phimix.f90',
  ),
  link_with: libphimix,
  # Fortran 2018 makes every procedure reentrant, which gfortran does only on request.
  fortran_args: fc.get_id() == 'gcc' ? ['-frecursive'] : [],
  override_options: ['fortran_std=f2018'],
  version: meson.project_version(),
  soversion: soversion,
  install: true,
  install_rpath: '$ORIGIN',
)

phimix_fortran_dep = declare_dependency(link_with: libphimix_fortran, dependencies: phimix_dep)
meson.override_dependency('phimix-fortran', phimix_fortran_dep)

# A gfortran module file is complete in itself, so the modules behind it can stay private. It
# goes in a subdirectory because pkg-config drops -I/usr/include, where gfortran does not look.
meson.add_install_script(
  'install_modules.sh',
  libphimix_fortran.full_path() + '.p',
  fc.get_id() == 'gcc' ? 'phimix.mod' : '*.mod',
  get_option('includedir') / 'phimix/fortran',
)

pkg.generate(
  libphimix_fortran,
  description: 'Fortran interface to phimix',
  subdirs: 'phimix/fortran',
  requires: libphimix,
  libraries: ['-Wl,-rpath,${libdir}'],
)

dvode_library = get_option('dvode_library')
if dvode_library != '' and not (fs.is_absolute(dvode_library) and fs.is_file(dvode_library))
  error('-Ddvode_library must be the absolute path of a library or an object file')
endif
have_dvode = dvode_library != ''

dvode_race = executable(
  'dvode-race',
  'equations.f90',
  'problems.f90',
  'solvers.F90',
  'runs.f90',
  'races.f90',
  'main.f90',
  # The problems need few of the arguments that DVODE passes.
  fortran_args: ['-DHAVE_DVODE=@0@'.format(have_dvode.to_int())] + fc.get_supported_arguments('-Wno-unused-dummy-argument'),
  dependencies: [phimix_fortran_dep, have_dvode ? [declare_dependency(link_args: dvode_library), blas] : []],
  link_depends: have_dvode ? files(dvode_library) : [],
  override_options: standard_fortran,
  build_by_default: false,
)
if meson.version().version_compare('>=0.62')
  benchmark('dvode', dvode_race, env: test_env, timeout: 0, verbose: true)
else
  benchmark('dvode', dvode_race, env: test_env, timeout: 0)
endif

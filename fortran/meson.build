# In the order in which they compile.
fortran_sources = files(
  'raw/constants.f90',
  'raw/core.f90',
  'raw/ode.f90',
  'raw/cells.f90',
  'raw/complex.f90',
  'raw/distributed.f90',
  'raw/device.f90',
  'raw/backend.f90',
  'outcomes.f90',
  'arguments.f90',
  'communicators.f90',
  'products.f90',
  'shifted_solves.f90',
  'operator_cores.f90',
  'operators.f90',
  'solvers.f90',
  'function_calls.f90',
  'functions.f90',
  'normalised.f90',
  'blocks.f90',
  'batches.f90',
  'observers.f90',
  'derivatives.f90',
  'devices.f90',
  'settings.f90',
  'jacobian_bands.f90',
  'ode_routines.f90',
  'ode_terms.f90',
  'ode_states.f90',
  'ode_matrices.f90',
  'ode_cores.f90',
  'odes.f90',
  'cell_routines.f90',
  'cells.f90',
  'vector_files.f90',
  'phimix.f90',
)

f77_sources = files(
  'f77/outcomes.f90',
  'f77/calls.f90',
  'f77/functions.f90',
  'f77/problems.f90',
  'f77/requests.f90',
  'f77/runs.f90',
  'f77/ode.f90',
  'f77/cells.f90',
)

# The bodies that procedures share if they differ only in the types of their arguments.
twins = files(
  'twins/advance.inc',
  'twins/apply.inc',
  'twins/cell_jacobian_csr.inc',
  'twins/compressed.inc',
  'twins/copy_back.inc',
  'twins/copy_pattern.inc',
  'twins/expm.inc',
  'twins/expm_batch.inc',
  'twins/expm_batch_in_place.inc',
  'twins/expm_derivative.inc',
  'twins/expm_in_place.inc',
  'twins/expv.inc',
  'twins/expv_block.inc',
  'twins/expv_block_in_place.inc',
  'twins/expv_device.inc',
  'twins/expv_in_place.inc',
  'twins/expv_normalised.inc',
  'twins/expv_normalised_in_place.inc',
  'twins/from_coo.inc',
  'twins/from_csc.inc',
  'twins/from_csr.inc',
  'twins/from_dense.inc',
  'twins/from_product_end.inc',
  'twins/from_product_start.inc',
  'twins/init_cells_end.inc',
  'twins/init_cells_start.inc',
  'twins/init_end.inc',
  'twins/init_linear_end.inc',
  'twins/init_linear_start.inc',
  'twins/init_start.inc',
  'twins/jacobian_csr.inc',
  'twins/jacobian_differences.inc',
  'twins/lanes_jacobian_csr.inc',
  'twins/observe_end.inc',
  'twins/observe_start.inc',
  'twins/phiv_at_one_time.inc',
  'twins/phiv_at_times.inc',
  'twins/phiv_device.inc',
  'twins/restart.inc',
  'twins/set_values.inc',
  'twins/shifted_solve_end.inc',
  'twins/shifted_solve_start.inc',
  'twins/step.inc',
  'twins/view_matrix.inc',
  'twins/view_stack.inc',
  'twins/view_vector.inc',
  'f77/twins/cells_end.inc',
  'f77/twins/cells_start.inc',
  'f77/twins/expv_csr.inc',
  'f77/twins/expv_end.inc',
  'f77/twins/expv_start.inc',
  'f77/twins/phiv_csr.inc',
  'f77/twins/phiv_end.inc',
  'f77/twins/phiv_start.inc',
)

# Meson does not see that a source depends on the files that it includes. Reading them makes it
# configure again when one changes, and their hashes in a flag then have the sources compiled again.
twins_flag = '-DTWINS_'
foreach twin : twins
  fs.read(twin)
  twins_flag += fs.hash(twin, 'md5').substring(0, 6)
endforeach

# The modules in one file, from which another compiler can build its own.
phimix_fortran_source = custom_target(
  'fortran-source',
  input: fortran_sources,
  output: 'phimix.f90',
  command: [find_program('gather.sh'), '@INPUT@'],
  depend_files: twins,
  capture: true,
  install: true,
  install_dir: get_option('datadir') / 'phimix',
)

# The flags of a caller, by the suffix of the library that suits it.
fortran_widths = {'': []}
fortran_widths += {'-i8': is_llvm_flang ? ['-fdefault-integer-8'] : fc.first_supported_argument('-fdefault-integer-8', '-i8')}
install_modules = find_program('install_modules.sh')
hidden_map = files('hidden.map')
hide_args = (have_fortran_programs ? fc : cc).get_supported_link_arguments('-Wl,--version-script=' + meson.current_source_dir() / 'hidden.map')
fortran_libraries = {}
fortran_deps = {}

foreach suffix, width_args : fortran_widths
  name = 'phimix-fortran' + suffix
  module_dir = 'phimix/fortran' + suffix
  compiled = fortran_sources + f77_sources
  runtime = []
  if not have_fortran_programs
    modules = meson.current_build_dir() / name + '.modules'
    compiled = custom_target(
      input: compiled,
      output: name + '.o',
      depend_files: twins,
      command: [find_program('compile_as_one.sh'), '@OUTPUT@', modules, fc.cmd_array(), assumed_rank, width_args, '--', '@INPUT@'],
    )
    flang_home = fs.parent(run_command(fc.cmd_array(), '--version', check: true).stdout().split('InstalledDir: ')[1].split('\n')[0])
    foreach part : ['FortranRuntime', 'FortranDecimal']
      runtime += cc.find_library(part, dirs: flang_home / 'lib')
    endforeach
    runtime += libm
  endif
  lib = library(
    name,
    compiled,
    'f77/message.c',
    dependencies: runtime,
    link_with: libphimix,
    c_args: exact_arithmetic + '-fvisibility=hidden',
    # Fortran 2018 makes every procedure reentrant, which gfortran does only on request.
    fortran_args: width_args + (fc.get_id() == 'gcc' ? ['-frecursive', twins_flag] : []),
    link_args: hide_args,
    link_depends: hidden_map,
    override_options: core_options + standard_fortran,
    version: library_version,
    soversion: soversion,
    install: true,
    install_rpath: '$ORIGIN',
  )
  dep = declare_dependency(link_with: lib, dependencies: phimix_dep)
  meson.override_dependency(name, dep)
  fortran_libraries += {suffix: lib}
  fortran_deps += {suffix: dep}

  # A gfortran module file is complete in itself, so the modules behind it can stay private. It
  # goes in a subdirectory because pkg-config drops -I/usr/include, where gfortran does not look.
  meson.add_install_script(
    install_modules,
    have_fortran_programs ? lib.full_path() + '.p' : modules,
    fc.get_id() == 'gcc' ? 'phimix.mod' : '*.mod',
    get_option('includedir') / module_dir,
  )

  pkg.generate(
    lib,
    description: 'Fortran interface to phimix' + (suffix == '' ? '' : ', for 8-byte default integers'),
    subdirs: module_dir,
    requires: libphimix,
    variables: {'fortran_source': '${prefix}' / get_option('datadir') / 'phimix/phimix.f90'},
    libraries: ['-Wl,-rpath,${libdir}'],
  )
endforeach

libphimix_fortran = fortran_libraries['']
phimix_fortran_dep = fortran_deps['']
libphimix_fortran_i8 = fortran_libraries['-i8']
phimix_fortran_i8_dep = fortran_deps['-i8']

project(
  'phimix',
  'c',
  version: '0.3.0',
  license: 'MIT',
  meson_version: '>=0.61',
  default_options: [
    'buildtype=release',
    'default_library=both',
    'warning_level=3',
    'c_std=c11',
  ],
)

# Raise this when a program linked against the latest release could not run on the new libraries.
# They all share it, because each needs private functions of its own release's libphimix.
soversion = 1
release = meson.project_version().split('.')
library_version = '@0@.@1@.@2@'.format(soversion, release[1], release[2])

cc = meson.get_compiler('c')
have_fortran = add_languages('fortran', native: false, required: get_option('fortran'))
have_fortran_programs = have_fortran
if have_fortran
  fc = meson.get_compiler('fortran')
  # Before 1.6, Meson takes LLVM's flang for the classic one, and gives it flags that it refuses.
  # The libraries are then compiled by a rule of our own, and no Fortran program is built.
  is_llvm_flang = fc.get_id().contains('flang') and fc.version().version_compare('>=16')
  have_fortran_programs = not is_llvm_flang or fc.get_id() == 'llvm-flang'
  standard_fortran = fc.get_id() == 'gcc' ? ['fortran_std=f2018'] : []
  legacy_fortran = fc.get_id() == 'gcc' ? ['fortran_std=legacy'] : []
  # For `atol`, which is a scalar or an array.
  if is_llvm_flang
    assumed_rank = fc.version().version_compare('<20') ? ['-mmlir', '-allow-assumed-rank'] : []
    add_project_arguments(assumed_rank, language: 'fortran')
  endif
endif
fs = import('fs')
pkg = import('pkgconfig')

subdir('include')
subdir('src')
if get_option('python')
  subdir('src/python')
  subdir_done()
endif
subdir('src/expokit')
subdir('src/mpi')
subdir('src/cli')
have_mpi_fortran = false
mpi_fortran_libraries = {}
if have_fortran
  subdir('fortran')
  if have_mpi and have_fortran_programs
    subdir('fortran/mpi')
  endif
endif
subdir('src/cmake')
if not meson.is_subproject()
  subdir('examples')
  subdir('tests')
endif

parts = {
  'Fortran': [have_fortran, 'fortran', 'a Fortran compiler'],
  'MPI': [have_mpi, 'mpi', 'an MPI library'],
  'KLU': [have_klu, 'klu', 'SuiteSparse'],
  'Threads': [openmp_found.found(), 'openmp', 'OpenMP'],
  'CUDA': [have_cuda, 'cuda', 'nvcc'],
}
if have_fortran and have_mpi
  parts += {'Fortran with MPI': [have_mpi_fortran, 'mpi', 'the module mpi_f08 for this compiler']}
endif
if not meson.is_subproject()
  parts += {'Tests': [cunit.found(), 'tests', 'CUnit']}
endif
foreach name, part : parts
  if part[0]
    summary(name, 'built', section: 'Optional parts')
  elif get_option(part[1]).disabled()
    summary(name, 'left out by -D@0@=disabled'.format(part[1]), section: 'Optional parts')
  else
    summary(name, 'left out for lack of ' + part[2], section: 'Optional parts')
  endif
endforeach

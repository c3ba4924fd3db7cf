project(
  'phimix',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=0.61',
  default_options: [
    'buildtype=release',
    'default_library=both',
    'warning_level=3',
    'c_std=c11',
    'fortran_std=f2018',
  ],
)

soversion = 0
cc = meson.get_compiler('c')
have_fortran = add_languages('fortran', native: false, required: get_option('fortran'))
if have_fortran
  fc = meson.get_compiler('fortran')
endif
fs = import('fs')
pkg = import('pkgconfig')

subdir('include')
subdir('src')
subdir('src/expokit')
subdir('src/mpi')
subdir('src/cli')
have_mpi_fortran = false
mpi_fortran_libraries = {}
if have_fortran
  subdir('fortran')
  if have_mpi
    subdir('fortran/mpi')
  endif
endif
subdir('src/cmake')
if not meson.is_subproject()
  subdir('examples')
  subdir('tests')
endif

# The package that CMake's find_package(phimix) reads. Each library has a row, after those it needs:
# its name, the libraries it needs, and its folder under includedir. phimix-x is the target phimix::x.
cmake_rows = [['phimix', '', '.']]
foreach name, _ : expokit_libraries
  cmake_rows += [[name, 'phimix', '']]
endforeach
if have_fortran
  foreach name : ['fortran', 'fortran-i8']
    cmake_rows += [['phimix-' + name, 'phimix', 'phimix' / name]]
  endforeach
endif
if have_mpi
  cmake_rows += [['phimix-mpi', 'phimix', '']]
endif
foreach name, _ : mpi_fortran_libraries
  cmake_rows += [[name, 'phimix-mpi;' + name.replace('-mpi', ''), '']]
endforeach

cmake_calls = []
foreach row : cmake_rows
  cmake_calls += '_phimix_import(@0@ "@1@" "@2@")'.format(row[0], row[1], row[2])
endforeach

cmake_values = {
  'VERSION': meson.project_version(),
  'SOVERSION': soversion,
  'POINTER_BYTES': cc.sizeof('void *'),
  'LIBRARY_KINDS': get_option('default_library'),
  'LIBDIR': get_option('prefix') / get_option('libdir'),
  'INCLUDEDIR': get_option('prefix') / get_option('includedir'),
  'EXTERNAL_PACKAGES': ';'.join(external_packages),
  'EXTERNAL_ARGUMENTS': ';'.join(external_arguments + '-pthread'), # for the thread cache
  'IMPORTS': '\n'.join(cmake_calls),
}
foreach name : ['phimix-config.cmake', 'phimix-config-version.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    format: 'cmake@',
    configuration: cmake_values,
    install_dir: get_option('libdir') / 'cmake/phimix',
  )
endforeach

# The user's routines get the instructions of this machine, in every contender.
mechanisms = static_library(
  'cell-mechanisms',
  'mechanisms.c',
  c_args: meson.is_cross_build() ? [] : cc.get_supported_arguments('-march=native', '-ffp-contract=fast'),
  include_directories: test_include,
  build_by_default: false,
)

if cc.has_header_symbol('dlfcn.h', 'dlmopen', args: '-D_GNU_SOURCE')
  races_dvode = get_option('dvode_library') != '' and have_fortran_programs
  cell_race = executable(
    'cell-race',
    '../clock.c',
    'contenders.c',
    'main.c',
    c_args: ['-D_POSIX_C_SOURCE=200809L', '-DHAVE_DVODE=@0@'.format(races_dvode.to_int())],
    link_with: mechanisms,
    link_args: races_dvode ? [get_option('dvode_library'), '-lgfortran'] : [],
    dependencies: [internals_dep, support_dep, cc.find_library('dl', required: false)],
    build_by_default: false,
  )
  benchmark('cells', cell_race, env: test_env, timeout: 0)
endif

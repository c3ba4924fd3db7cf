example_env = {'OPENBLAS_NUM_THREADS': '1'}
example_expv = executable('expv', 'expv.c', dependencies: [phimix_dep, libm])
example_languages = {'c': {'suffix': '.c', 'needs': [phimix_dep, libm]}}

if have_fortran_programs
  example_languages += {'fortran': {'suffix': '.f90', 'needs': phimix_fortran_dep}}
  foreach name : [
    'decay_chain',
    'depletion',
    'driven_spins',
    'fit_rates',
    'heat_elements',
    'many_states',
    'matrix_free',
    'splitting',
    'wave_packet',
  ]
    program = executable(name, name + '.f90', dependencies: phimix_fortran_dep)
    test(name, program, env: example_env, suite: 'examples')
  endforeach
  program = executable(
    'rod',
    'expokit/rod.f',
    dependencies: expokit_deps['phimix-expokit'],
    override_options: legacy_fortran,
  )
  test('rod', program, env: example_env, suite: 'examples')
endif

test(
  'expv',
  find_program('check_expv.sh'),
  args: example_expv,
  env: example_env,
  suite: 'examples',
  timeout: 300,
)

foreach language, build : example_languages
  foreach example : ['circuit', 'robertson']
    name = example + '_' + language
    program = executable(name, example + build['suffix'], dependencies: build['needs'])
    test(name, program, env: example_env, suite: 'examples')
  endforeach

  name = 'adr_' + language
  program = executable(name, 'adr' + build['suffix'], dependencies: build['needs'])
  test(
    name,
    find_program('check_adr.sh'),
    args: [program, meson.current_build_dir() / name + '.ppm'],
    env: example_env,
    suite: 'examples',
  )
endforeach

# tests/fortran runs it.
if have_mpi_fortran
  example_adr_mpi = executable(
    'adr_mpi',
    'adr_mpi.f90',
    link_language: 'fortran',
    dependencies: mpi_fortran_deps[''],
  )
endif

test(
  'switch_points',
  find_program('check_switch_points.sh'),
  args: executable('switch_points', 'switch_points.c', dependencies: [phimix_dep, libm]),
  env: example_env,
  suite: 'examples',
  timeout: 300,
)

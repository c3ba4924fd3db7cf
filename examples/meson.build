example_expv = executable('expv', 'expv.c', dependencies: [phimix_dep, libm])

foreach name : ['decay_chain', 'matrix_free']
  program = executable(name, name + '.f90', dependencies: phimix_fortran_dep)
  test(name, program, env: {'OPENBLAS_NUM_THREADS': '1'}, suite: 'examples')
endforeach

test(
  'expv',
  find_program('check_expv.sh'),
  args: example_expv,
  env: {'OPENBLAS_NUM_THREADS': '1'},
  suite: 'examples',
  timeout: 300,
)

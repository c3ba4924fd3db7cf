if not is_variable('phimix_fortran_dep')
  subdir_done()
endif
routine_race = executable(
  'routine-race',
  files('loops.c', 'main.c', 'single_calls.c', 'stiff.c'),
  files('../clock.c'),
  c_args: '-D_POSIX_C_SOURCE=200809L',
  dependencies: [phimix_fortran_dep, expokit_deps['phimix-expokit'], support_dep],
  build_by_default: false,
)
foreach name : ['loops', 'single-calls', 'stiff']
  benchmark('routine-' + name, routine_race, args: name, env: test_env, timeout: 0)
endforeach

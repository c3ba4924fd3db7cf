foreach name : ['sharing', 'stiff_markov']
  program = executable(
    'test_' + name,
    'test_' + name + '.c',
    dependencies: [main_dep, support_dep, expokit_deps['phimix-expokit'], cunit, dependency('threads')],
  )
  test('expokit_' + name, program, env: test_env, suite: 'expokit')
endforeach

if can_watch_heap
  program = executable(
    'test_cache',
    'test_cache.c',
    objects: expokit_libraries['phimix-expokit'].extract_all_objects(recursive: false),
    dependencies: [main_dep, support_dep, internals_dep, heap_dep, cunit],
  )
  test('expokit_cache', program, env: test_env, suite: 'expokit', timeout: 300)
  test(
    'expokit_cache_barred',
    program,
    args: 'calls_repeat_without_the_cache',
    env: test_env + {'PHIMIX_THREAD_CACHE': '0'},
    suite: 'expokit',
  )
endif

if get_option('default_library') != 'static'
  relink = expokit_libraries['phimix-expokit']
  if get_option('default_library') == 'both'
    relink = relink.get_shared_lib()
  endif
  program = executable(
    'test_unloading',
    'test_unloading.c',
    include_directories: test_include,
    dependencies: [libm, dependency('threads'), cc.find_library('dl', required: false)],
  )
  test('expokit_unloading', program, args: relink, env: test_env, suite: 'expokit')
endif

if not have_fortran or fc.get_id() != 'gcc'
  subdir_done()
endif

says_ok = find_program('says_ok.sh')
legacy_options = ['fortran_std=legacy', 'warning_level=0', 'optimization=0']
foreach name, relink : expokit_deps
  wide = name.endswith('-i8') ? ['-fdefault-integer-8'] : []
  program = executable(
    name.underscorify(),
    files('model.f', 'checks.f', 'caller.f', 'references.f', 'edges.f', 'dense.f'),
    files('loops.f', 'lists.f', 'main.f'),
    name.contains('-nxy') ? 'matvec_nxy.f' : 'matvec_xy.f',
    fortran_args: wide + '-ffpe-trap=invalid,zero,overflow',
    override_options: legacy_options,
    dependencies: relink,
  )
  test(name, says_ok, args: program, env: test_env, suite: 'expokit', timeout: 300)
  test(name + '-data', says_ok, args: [program, 'data'], env: test_env, suite: 'expokit', timeout: 300)
endforeach

if host_machine.system() == 'linux' and host_machine.endian() == 'little'
  program = executable(
    'wide_blas',
    'wide_blas.f',
    fortran_args: '-fdefault-integer-8',
    override_options: legacy_options,
    dependencies: expokit_deps['phimix-expokit-i8'],
  )
  test('expokit_wide_blas', says_ok, args: program, suite: 'expokit')
endif

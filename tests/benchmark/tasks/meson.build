# The peers are written here, so they get the CPU's own instructions.
task_race = executable(
  'task-race',
  files('batches.c', 'blocks.c', 'driven.c', 'gradients.c', 'main.c', 'observers.c'),
  files('../clock.c', '../machine.c', '../spin_chain.c', '../../accuracy/members.c'),
  c_args: ['-D_POSIX_C_SOURCE=200809L'] + cc.get_supported_arguments('-march=native', '-fopenmp-simd', '-ffp-contract=fast'),
  dependencies: [internals_dep, support_dep],
  build_by_default: false,
)
foreach name : ['batches', 'blocks', 'observers', 'driven', 'gradients']
  benchmark(name, task_race, args: name, env: test_env, timeout: 0)
endforeach

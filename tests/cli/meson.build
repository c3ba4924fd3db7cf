foreach name : ['results', 'refusals', 'data']
  test(
    'command_' + name,
    find_program('check_' + name + '.sh'),
    args: [phimix_command, meson.project_version()],
    env: test_env,
    suite: 'command',
    timeout: 300,
  )
endforeach

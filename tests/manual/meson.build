test('manual_links', find_program('python3'), args: ['-B', files('check_links.py')], suite: 'manual')

if can_be_installed
  test(
    'manual_samples',
    find_program('check_samples.sh'),
    args: [meson.project_build_root(), get_option('prefix'), get_option('bindir')],
    depends: installed_files,
    env: consumer_env,
    suite: 'manual',
    timeout: 300,
  )
endif

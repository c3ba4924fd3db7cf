foreach name : ['base', 'combine', 'repeatable']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach

test('layers', find_program('python3'), args: [files('check_layers.py'), meson.project_source_root() / 'src'], suite: 'c')

foreach name : ['base', 'combine', 'repeatable']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach

test('layers', find_program('check_layers.sh'), args: meson.project_source_root() / 'src', suite: 'c')

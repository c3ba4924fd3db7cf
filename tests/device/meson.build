harness_sources += files('devices.c', 'guarded.c')
unit_tests += {'device_calls': files('test_device_calls.c')}

# Programs that run again on a device, with the argument that picks their cases.
guarded_tests = {'formats': [], 'hidden_errors': [], 'properties': ['success_is']}
gpu_tests = {}
only_on_gpu = ['device_kernels']
if have_cuda
  unit_tests += {'device_kernels': files('test_device_kernels.c')}
  gpu_tests = guarded_tests
  foreach name : [
    'complex_properties',
    'complex_references',
    'device_calls',
    'device_kernels',
    'observers',
    'paper_options',
    'preparation',
    'references',
    'references_data',
  ]
    gpu_tests += {name: []}
  endforeach
endif

# nvcc is run directly, so that everything links as C and needs no C++ runtime.
nvcc_arguments = [
  '-std=c++17',
  '-O3',
  '-arch=' + get_option('gpu_architectures'),
  '--threads=0',
  '-Xcompiler=-fPIC,-fvisibility=hidden,-fno-exceptions,-fno-rtti,-fno-threadsafe-statics,-Wall,-Wextra',
  '-I' + meson.project_source_root() / 'include',
  '-I' + meson.project_source_root() / 'src',
]
if get_option('werror')
  nvcc_arguments += ['-Werror=all-warnings']
endif

cuda_objects = []
foreach name : ['gpu', 'matrix', 'recurrence', 'sweep', 'update', 'vectors']
  cuda_objects += custom_target(
    input: name + '.cu',
    output: name + '.o',
    depfile: name + '.d',
    command: [nvcc, nvcc_arguments, '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@'],
  )
endforeach

core_sources += [files('layout.c'), cuda_objects]
core_arguments += '-DPHIMIX_HAVE_CUDA'

core_sources += files('device.c', 'dispatch.c', 'sweep.c', 'team.c', 'vectors.c', 'wavefront.c')
if have_cuda
  subdir('cuda')
endif

instruction_sets = {'portable': ['-DKERNEL_BYTES=16']}
if host_machine.cpu_family() == 'x86_64' and get_option('widest_kernels') != 'portable'
  avx2_flags = ['-mavx2', '-mfma', '-mf16c']
  instruction_sets += {'avx2': ['-DKERNEL_BYTES=32'] + avx2_flags}
  core_arguments += '-DPHIMIX_AVX2_KERNELS'
  if get_option('widest_kernels') == 'avx512'
    instruction_sets += {'avx512': ['-DKERNEL_BYTES=64', '-mavx512f', '-mavx512bw'] + avx2_flags}
    core_arguments += '-DPHIMIX_AVX512_KERNELS'
  endif
endif

# The formats of the values and of the vectors.
format_pairs = {
  'double': ['DOUBLE', 'DOUBLE'],
  'single': ['SINGLE', 'SINGLE'],
  'tf32': ['TF32', 'TF32'],
  'half': ['HALF', 'HALF'],
  'bfloat16': ['BFLOAT16', 'BFLOAT16'],
  'mixed': ['SINGLE', 'HALF'],
}

# A sanitizer's checks keep the kernels' sums in memory, unless they are optimised and their local
# variables live throughout. Only those that take most of the tests' time repay a slower compilation.
sanitized = get_option('b_sanitize') != 'none' and get_option('optimization') == '1'
sanitizer_flags = sanitized ? cc.get_supported_arguments('-fno-sanitize-address-use-after-scope') : []

foreach isa, isa_flags : instruction_sets
  foreach name, formats : format_pairs
    foreach width, suffix : {'1': '', '2': '_z'}
      kernel_libraries += static_library(
        'kernels-@0@-@1@@2@'.format(name, isa, suffix),
        'table_tmpl.c',
        c_args: exact_arithmetic + isa_flags + sanitizer_flags + [
          '-ffp-contract=fast',
          '-DKERNEL_SUFFIX=@0@_@1@@2@'.format(name, isa, suffix),
          '-DKERNEL_WIDTH=' + width,
          '-DKERNEL_VALUES=PHIMIX_' + formats[0],
          '-DKERNEL_VECTORS=PHIMIX_' + formats[1],
          '-DKERNEL_DOUBLE=' + (name == 'double' ? '1' : '0'),
          '-DKERNEL_RECURRENCE=' + (name in ['double', 'single'] ? '1' : '0'),
        ],
        include_directories: private_include,
        override_options: core_options + (sanitized and name == 'double' and isa != 'portable' ? ['optimization=2'] : []),
        gnu_symbol_visibility: 'hidden',
        pic: true,
      )
    endforeach
  endforeach
endforeach

core_sources += files('device.c', 'dispatch.c', 'isa.c', 'sweep.c', 'team.c', 'vectors.c', 'wavefront.c')
if have_cuda
  subdir('cuda')
endif

# The flags of each instruction set, as isa.h lists them.
instruction_sets = {'portable': ['-DKERNEL_BYTES=16']}
cpu_family = get_option('widest_kernels') == 'portable' ? '' : host_machine.cpu_family()
if cpu_family == 'x86_64'
  avx2_flags = ['-mavx2', '-mfma', '-mf16c']
  # On Windows, GCC does not align the stack for wide registers, yet spills them as if it did.
  if host_machine.system() == 'windows' and cc.get_id() == 'gcc'
    avx2_flags += '-Wa,-muse-unaligned-vector-move'
  endif
  instruction_sets += {'avx2': ['-DKERNEL_BYTES=32'] + avx2_flags}
  if get_option('widest_kernels') == 'avx512'
    instruction_sets += {'avx512': ['-DKERNEL_BYTES=64', '-mavx512f', '-mavx512bw'] + avx2_flags}
  endif
elif cpu_family == 'aarch64'
  instruction_sets += {'neon': ['-DKERNEL_BYTES=16', '-DKERNEL_NEON']}
endif
foreach isa, _ : instruction_sets
  core_arguments += '-DPHIMIX_@0@_KERNELS'.format(isa.to_upper())
endforeach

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

foreach name, formats : format_pairs
  foreach width, suffix : {'1': '', '2': '_z'}
    isa_tables += {
      'name': 'table_' + name + suffix,
      'source': files('table_tmpl.c'),
      'flags': sanitizer_flags + [
        '-DKERNEL_WIDTH=' + width,
        '-DKERNEL_VALUES=PHIMIX_' + formats[0],
        '-DKERNEL_VECTORS=PHIMIX_' + formats[1],
        '-DKERNEL_DOUBLE=' + (name == 'double' ? '1' : '0'),
        '-DKERNEL_RECURRENCE=' + (name in ['double', 'single'] ? '1' : '0'),
      ],
      'options_unless_portable': sanitized and name == 'double' ? ['optimization=2'] : [],
    }
  endforeach
endforeach

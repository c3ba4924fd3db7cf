private_include = [public_include, include_directories('.')]
subdir('external')

# A parent project's build type would otherwise leave a numerical library unoptimised.
core_options = ['c_std=c11']
if meson.is_subproject()
  core_options += 'optimization=3'
endif

# The checks for NaN and infinity, and compensated sums, must survive a parent's -ffast-math.
exact_arithmetic = cc.get_supported_arguments('-fno-fast-math')

# Contraction would make the controller's decisions depend on the CPU that a rank was built for.
core_arguments = exact_arithmetic + cc.get_supported_arguments('-fopenmp-simd', '-fno-math-errno', '-ffp-contract=off')

# GCC would clear and copy structs by string instructions, whose start-up is a tenth of a small call.
core_arguments += cc.get_supported_arguments('-mstringop-strategy=libcall')

# Clang objects to `omp simd` on a loop that inlining has left with nothing to vectorise.
core_arguments += cc.get_id() == 'clang' ? ['-Wno-pass-failed'] : []

if get_option('default_library') != 'static'
  core_arguments += '-DPHIMIX_BUILDS_SHARED'
endif

core_sources = []
template_sources = [] # compiled for real scalars, and again for complex ones
isa_tables = [] # compiled for each instruction set, and found through PHIMIX_BY_ISA
foreach layer : ['base', 'kernels', 'dense', 'operator', 'linsolve', 'recovery', 'problem', 'arnoldi', 'engine', 'phi', 'tasks', 'integrate', 'io']
  subdir(layer)
endforeach

kernel_libraries = []
foreach isa, isa_flags : instruction_sets
  foreach table : isa_tables
    name = table['name'] + '_' + isa
    kernel_libraries += static_library(
      name,
      table['source'],
      c_args: exact_arithmetic + isa_flags + table['flags'] + ['-ffp-contract=fast', '-DKERNEL_TABLE=phimix_' + name],
      include_directories: private_include,
      override_options: core_options + (isa == 'portable' ? [] : table.get('options_unless_portable', [])),
      gnu_symbol_visibility: 'hidden',
      pic: true,
    )
  endforeach
endforeach

kernel_libraries += static_library(
  'complex-templates',
  template_sources,
  include_directories: private_include,
  c_args: core_arguments + '-DPHIMIX_COMPLEX',
  override_options: core_options,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

libphimix = library(
  'phimix',
  core_sources + template_sources,
  link_whole: kernel_libraries,
  include_directories: private_include,
  dependencies: core_dependencies,
  c_args: core_arguments + openmp_arguments + klu_define,
  override_options: core_options,
  gnu_symbol_visibility: 'hidden',
  version: library_version,
  soversion: soversion,
  install: not get_option('python'),
)
if get_option('python')
  subdir_done()
endif

phimix_dep = declare_dependency(link_with: libphimix, include_directories: public_include)
meson.override_dependency('phimix', phimix_dep)

pkg.generate(
  libphimix,
  description: 'Matrix exponentials and phi functions in mixed precision',
  libraries: ['-Wl,-rpath,${libdir}'],
)

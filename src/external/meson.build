# What libphimix links. A static link needs the same, as pkg-config names and as linker arguments.
external_packages = []
external_arguments = []
external_folders = [] # of the packages' libraries

libm = cc.find_library('m', required: false)

blas = []
foreach word : get_option('blas').split()
  if word.startswith('-') or word.startswith('/')
    external_arguments += word
  else
    package = dependency(word, method: 'pkg-config', required: false, allow_fallback: false)
    if package.found()
      blas += package
      external_packages += word
      external_folders += package.get_variable(pkgconfig: 'libdir', default_value: '')
    else
      external_arguments += '-l' + word
    endif
  endif
endforeach
blas += declare_dependency(link_args: external_arguments)

blas_probe = files('blas_probe.c')
if not cc.links(blas_probe[0], dependencies: [blas, libm], name: 'BLAS and LAPACK')
  error('-Dblas="@0@" does not link dgemm, zgemm, dgetrf and zgetrf'.format(get_option('blas')))
endif
if meson.can_run_host_binaries()
  if cc.run(blas_probe[0], dependencies: [blas, libm], name: 'BLAS').stdout().contains('wide')
    error('-Dblas="@0@" takes 64-bit integers, and phimix passes 32-bit ones'.format(get_option('blas')))
  endif
endif

# Name OpenMP's runtime. On a user's link line -fopenmp would pick that of the user's compiler, and
# would move the arrays of a Fortran program on the same line to the stack.
openmp = []
openmp_arguments = []
openmp_found = dependency('openmp', language: 'c', required: get_option('openmp'))
if openmp_found.found() and not cc.has_argument('-fopenmp')
  # Apple's Clang takes other flags, and a runtime from elsewhere.
  openmp = openmp_found
  external_arguments += '-lomp'
elif openmp_found.found()
  openmp_arguments = ['-fopenmp']
  openmp_runtime = cc.get_id() == 'gcc' ? '-lgomp' : '-fopenmp'
  if cc.get_id() == 'clang' and not meson.is_cross_build()
    resources = run_command(cc.cmd_array(), '-print-resource-dir', check: false).stdout().strip()
    beside_clang = fs.parent(fs.parent(resources)) / 'libomp.so'
    if fs.exists(beside_clang)
      openmp_runtime = beside_clang
    endif
  endif
  openmp = declare_dependency(link_args: [openmp_runtime, '-pthread'])
  external_arguments += [openmp_runtime, '-pthread']
endif

# Before its version 7, SuiteSparse has no pkg-config files. With them the header must be <klu.h>,
# since <suitesparse/klu.h> could be that of an older version in the system's folders.
klu_header = []
klu = dependency('KLU', method: 'pkg-config', required: false, allow_fallback: false)
have_klu = klu.found() and not get_option('klu').disabled()
if have_klu
  external_packages += 'KLU'
  external_folders += klu.get_variable(pkgconfig: 'libdir', default_value: '')
elif not get_option('klu').disabled()
  klu_arguments = ['-lklu', '-lamd', '-lcolamd', '-lbtf', '-lsuitesparseconfig']
  klu = declare_dependency(link_args: klu_arguments)
  klu_header = cc.has_header('suitesparse/klu.h') ? ['-DPHIMIX_KLU_IN_FOLDER'] : []
  have_klu = cc.links(files('klu_probe.c')[0], dependencies: [klu, libm], name: 'KLU')
  if have_klu
    external_arguments += klu_arguments
  elif get_option('klu').enabled()
    error('-Dklu=enabled needs SuiteSparse: on Debian, libsuitesparse-dev')
  endif
endif

klu_define = have_klu ? ['-DPHIMIX_HAVE_KLU'] + klu_header : []

# The loader must be told of a private prefix. Without the last slash, Meson would take the path for
# one of its own, and remove it on installing.
run_paths = []
if host_machine.system() != 'windows' and not meson.is_cross_build()
  foreach folder : external_folders
    is_private = folder != '' and not folder.startswith('/usr/lib') and not folder.startswith('/lib')
    run_path = '-Wl,-rpath,@0@/'.format(folder)
    if is_private and run_path not in run_paths
      run_paths += run_path
    endif
  endforeach
endif
external_arguments += run_paths

# CUDA's static runtime looks for the driver only when it is first called, so that the library also
# loads on a machine without one.
cuda = []
nvcc = find_program('nvcc', required: get_option('cuda'))
have_cuda = nvcc.found()
if have_cuda
  cuda_report = run_command(nvcc, '--dryrun', '-x', 'cu', '-c', 'none', check: true).stderr()
  cuda_arguments = []
  foreach word : cuda_report.split('#$ LIBRARIES=')[1].split('\n')[0].split('"')
    if word.startswith('-L') and not word.endswith('stubs')
      cuda_arguments += word
    endif
  endforeach
  cuda_arguments += ['-lcudart_static', '-ldl', '-lrt', '-pthread']
  cuda = declare_dependency(link_args: cuda_arguments)
  external_arguments += cuda_arguments
endif

if libm.found()
  external_arguments += '-lm'
endif

# macOS keeps iconv outside the C library.
libiconv = []
if not cc.has_function('iconv_open')
  libiconv = cc.find_library('iconv')
  external_arguments += '-liconv'
endif
core_dependencies = [blas, have_klu ? klu : [], openmp, cuda, libm, libiconv, dependency('threads')]
core_dependencies += declare_dependency(link_args: run_paths)

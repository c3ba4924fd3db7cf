python = import('python').find_installation(pure: false)

# The module holds the whole library. Its calls must not reach another libphimix in the process.
python.extension_module(
  '_library',
  'callbacks.c',
  'operators.c',
  link_whole: libphimix,
  link_args: cc.get_supported_link_arguments('-Wl,-Bsymbolic'),
  include_directories: private_include,
  dependencies: [core_dependencies, python.dependency()],
  install: true,
  subdir: 'phimix',
)

python.install_sources(
  'phimix/__init__.py',
  'phimix/_calls.py',
  'phimix/_dense.py',
  'phimix/_device.py',
  'phimix/_errors.py',
  'phimix/_functions.py',
  'phimix/_integrator.py',
  'phimix/_interpolant.py',
  'phimix/_ivp.py',
  'phimix/_library.pyi',
  'phimix/_operator.py',
  'phimix/_solver.py',
  'phimix/py.typed',
  subdir: 'phimix',
)

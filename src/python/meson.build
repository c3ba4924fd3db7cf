python = import('python').find_installation(pure: false)

# The module holds the whole library. Its calls must not reach another libphimix in the process.
python.extension_module(
  '_library',
  'callbacks.c',
  'module.c',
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
  'phimix/_arrays.py',
  'phimix/_calls.py',
  'phimix/_cells.py',
  'phimix/_dense.py',
  'phimix/_device.py',
  'phimix/_driven.py',
  'phimix/_errors.py',
  'phimix/_files.py',
  'phimix/_functions.py',
  'phimix/_integrator.py',
  'phimix/_interpolant.py',
  'phimix/_ivp.py',
  'phimix/_jacobian.py',
  'phimix/_library.pyi',
  'phimix/_operator.py',
  'phimix/_options.py',
  'phimix/_prototypes.py',
  'phimix/_solver.py',
  'phimix/_sparse.py',
  'phimix/_storage.py',
  'phimix/_turns.py',
  'phimix/py.typed',
  subdir: 'phimix',
)

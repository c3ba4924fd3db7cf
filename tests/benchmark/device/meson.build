benchmark(
  'device-rates',
  executable(
    'device_rates',
    ['rates.c', '../clock.c'],
    c_args: '-D_POSIX_C_SOURCE=200809L',
    dependencies: [internals_dep, support_dep],
    build_by_default: false,
  ),
  args: ['square4096', 'cube256'],
  timeout: 0,
)

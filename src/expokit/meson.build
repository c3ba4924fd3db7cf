# Plain C with Fortran's linker names, so no Fortran compiler is needed.
expokit_variants = {
  'phimix-expokit': {'flags': [], 'says': ''},
  'phimix-expokit-i8': {'flags': ['-DPHIMIX_EXPOKIT_I8'], 'says': ', with 8-byte integers'},
  'phimix-expokit-nxy': {'flags': [], 'says': ', with matvec(n, x, y)'},
  'phimix-expokit-nxy-i8': {
    'flags': ['-DPHIMIX_EXPOKIT_I8'],
    'says': ', with matvec(n, x, y) and 8-byte integers',
  },
}

expokit_libraries = {}
expokit_deps = {}
foreach name, variant : expokit_variants
  relink = library(
    name,
    files('dense.c', 'krylov.c', 'matvec.c', 'statistics.c'),
    link_with: libphimix,
    include_directories: private_include,
    dependencies: libm,
    c_args: core_arguments + variant['flags'],
    override_options: core_options,
    gnu_symbol_visibility: 'hidden',
    version: library_version,
    soversion: soversion,
    install: true,
    install_rpath: '$ORIGIN',
  )
  expokit_libraries += {name: relink}
  expokit_deps += {name: declare_dependency(link_with: relink, dependencies: phimix_dep)}
  meson.override_dependency(name, expokit_deps[name])
  pkg.generate(
    relink,
    description: 'Expokit\'s entry points on phimix' + variant['says'],
    requires: libphimix,
    libraries: ['-Wl,-rpath,${libdir}'],
  )
endforeach

# A user's Meson project.
project('consumer', 'c', 'fortran')

executable('from_c', 'consumer.c', dependencies: dependency('phimix'))
executable('from_fortran', 'consumer.f90', dependencies: dependency('phimix-fortran'))
executable('from_expokit', 'consumer.F', dependencies: dependency('phimix-expokit'))

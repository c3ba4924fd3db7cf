# A user's Makefile. Each program is named after the library that it links, or its MPI wrapper.
# STATIC=1 links phimix's static libraries, though shared ones lie beside them.
FC = gfortran

ifdef STATIC
libraries = $(patsubst -lphimix%,-l:libphimix%.a,$(shell pkg-config --static --libs $1))
else
libraries = $(shell pkg-config --libs $1)
endif
flags = $(shell pkg-config --cflags $1) $(libraries)
variant = $(if $(findstring -i8,$@),-fdefault-integer-8) $(if $(findstring -nxy,$@),-DNXY)

phimix: consumer.c
	$(CC) -o $@ $< $(call flags,$@)

phimix-c++: consumer.cpp
	$(CXX) -o $@ $< $(call flags,phimix)

phimix-fortran phimix-fortran-i8: consumer.f90
	$(FC) $(variant) -o $@ $< $(call flags,$@)

phimix-mpi: consumer_mpi.c
	$(CC) -o $@ $< $(call flags,$@)

phimix-mpi-fortran phimix-mpi-fortran-i8: consumer_mpi.f90
	$(FC) $(variant) -o $@ $< $(call flags,$@)

by-mpicc: consumer_mpi.c
	mpicc -o $@ $< $(call flags,phimix-mpi)

by-mpicxx: consumer_mpi.c
	mpicxx -o $@ -x c++ $< -x none $(call flags,phimix-mpi)

by-mpifort: consumer_mpi.f90
	mpifort -o $@ $< $(call flags,phimix-mpi-fortran)

phimix-expokit phimix-expokit-i8 phimix-expokit-nxy phimix-expokit-nxy-i8: consumer.F
	$(FC) $(variant) -o $@ $< $(call flags,$@)

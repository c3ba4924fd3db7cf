# With Expokit, the last line would name expokit.o in place of $(EXPOKIT).
FC = gfortran
FFLAGS = -O2
EXPOKIT = $(shell pkg-config --libs phimix-expokit)

rod: rod.f
	$(FC) $(FFLAGS) -o $@ rod.f $(EXPOKIT)

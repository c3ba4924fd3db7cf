C     The arguments of the cosine problem in test_f77_ode.f.
      DOUBLE PRECISION Y(2), T, RTOL(1), ATOL(1), RWORK(23), RPAR(2)
      INTEGER IWORK(30), ISTATE, NEQ, ITOL, IOPT, LRW, LIW, MF
      COMMON /COSINE/ Y, T, RTOL, ATOL, RWORK, RPAR, IWORK, ISTATE, NEQ,
     &   ITOL, IOPT, LRW, LIW, MF

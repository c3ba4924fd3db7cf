C     Heat in a rod with cold ends, written as for Expokit: the matrix
C     is in a COMMON block, and nothing here knows about phimix.
      PROGRAM ROD
      IMPLICIT NONE
      INTEGER NMAX, M, LWSP, LIWSP
      PARAMETER (NMAX = 999, M = 30, LIWSP = M + 2)
      PARAMETER (LWSP = NMAX*(M + 2) + 5*(M + 2)**2 + 7)
      DOUBLE PRECISION V(NMAX), W(NMAX), WSP(LWSP), T, TOL, PI, ERROR
      DOUBLE PRECISION RATE, DECAY
      INTEGER IWSP(LIWSP), IFLAG, N, I, K
      COMMON /MESH/ RATE, N
      SAVE WSP
      EXTERNAL MATVEC

      N = NMAX
      RATE = DBLE(N + 1)**2
      T = 1D-3
      TOL = 1D-6
      DO I = 1, N
         V(I) = 1
      END DO
      CALL DGEXPV(N, M, T, V, W, TOL, 4*RATE, WSP, LWSP, IWSP, LIWSP,
     &   MATVEC, 0, IFLAG)
      IF (IFLAG .NE. 0) STOP 1

C     The same from the rod's sine modes.
      PI = ACOS(-1D0)
      DO K = 1, N, 2
         DECAY = EXP(-4*RATE*T*SIN(K*PI/(2*N + 2))**2)
         DO I = 1, N
            W(I) = W(I) - 2*DECAY*SIN(K*I*PI/(N + 1))/
     &         ((N + 1)*TAN(K*PI/(2*N + 2)))
         END DO
      END DO
      ERROR = NORM2(W)
      PRINT '(I0, A, I0, A, ES8.1)', IWSP(4), ' steps, ', IWSP(1),
     &   ' products, error', ERROR
      IF (.NOT. ERROR .LE. 1.2D0*T*TOL) STOP 1
      END

      SUBROUTINE MATVEC(X, Y)
      IMPLICIT NONE
      DOUBLE PRECISION, INTENT(IN) :: X(*)
      DOUBLE PRECISION, INTENT(OUT) :: Y(*)
      DOUBLE PRECISION RATE
      INTEGER N, I
      COMMON /MESH/ RATE, N
      Y(1) = RATE*(X(2) - 2*X(1))
      DO I = 2, N - 1
         Y(I) = RATE*(X(I - 1) - 2*X(I) + X(I + 1))
      END DO
      Y(N) = RATE*(X(N - 1) - 2*X(N))
      END

C     A user's Expokit program: exp(-1) by way of DGEXPV. REAL*8 is not
C     standard, so a parent project must not inherit phimix's standard.
      PROGRAM LEGACY
      IMPLICIT NONE
      INTEGER N, M, LWSP, LIWSP
      PARAMETER (N = 9, M = 5, LIWSP = M + 2)
      PARAMETER (LWSP = N*(M + 2) + 5*(M + 2)**2 + 7)
      REAL*8 V(N), W(N), WSP(LWSP)
      INTEGER IWSP(LIWSP), IFLAG
      EXTERNAL DECAY
      DATA V /N*1D0/, IFLAG /-1/
      CALL DGEXPV(N, M, 1D0, V, W, 1D-9, 3D0, WSP, LWSP, IWSP, LIWSP,
     &   DECAY, 0, IFLAG)
      IF (IFLAG .NE. 0) STOP 1
      PRINT '(F8.6)', W(N)
      END

#ifdef NXY
      SUBROUTINE DECAY(N, X, Y)
      IMPLICIT NONE
      INTEGER N
#else
      SUBROUTINE DECAY(X, Y)
      IMPLICIT NONE
      INTEGER N
      PARAMETER (N = 9)
#endif
      REAL*8 X(N), Y(N)
      INTEGER I
      DO I = 1, N
         Y(I) = -(1 + MOD(I, 3))*X(I)
      END DO
      END

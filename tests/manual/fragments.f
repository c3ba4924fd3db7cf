C     Runs the manual's Fortran 77 fragments, on the equation Y' = -Y.
      PROGRAM FRAGS
      IMPLICIT NONE
      INTEGER N, NT, P, LDB, LDW, NEQ, LRW, LIW
      PARAMETER (N = 1, NT = 1, P = 0, LDB = 1, LDW = 1, NEQ = 1)
      PARAMETER (LRW = 20 + 9*NEQ, LIW = 30)
      INTEGER IA(2), JA(1), ISYM, IPAR(1), INFO
      INTEGER ITOL, ITASK, ISTATE, IOPT, IWORK(LIW), MF, K, IFLAG
      DOUBLE PRECISION A(1), V(1), B(1), W(1), Y(1), RPAR(1)
      DOUBLE PRECISION T, TOUT, RTOL, ATOL, RWORK(LRW), DKY(NEQ)
      CHARACTER(200) TEXT
      INTEGER NCELL, LDY, IOPTS(4), ISTAT(1)
      DOUBLE PRECISION T0, T1, STEP(1)
      EXTERNAL MATVEC, F, FCELL, JAC
      DATA NCELL, LDY /2*1/, IOPTS /4*0/, T0, STEP /2*0D0/, T1 /1D0/
      DATA IA /1, 2/, JA /1/, A /-1D0/, V, B, Y /3*1D0/, T, TOUT /2*1D0/
      DATA RTOL /1D-9/, ATOL /0D0/, ISYM, IOPT /2*0/, MF /21/
      DATA ITOL, ITASK, ISTATE /3*1/

      INCLUDE 'f77_first.inc'
      CALL EXPECT(W)
      INCLUDE 'f77_functions.inc'
      CALL EXPECT(W)
      T = 0
      INCLUDE 'f77_ode.inc'
      CALL EXPECT(Y)
      K = 1
      INCLUDE 'f77_dky.inc'
      DKY = -DKY
      CALL EXPECT(DKY)
      Y = 1
      INCLUDE 'f77_cells.inc'
      CALL EXPECT(Y)
      END

C     No call so far has failed, and X is exp(-1). It is then cleared.
      SUBROUTINE EXPECT(X)
      IMPLICIT NONE
      DOUBLE PRECISION X(1)
      CHARACTER(200) TEXT
      CALL PHIMIX_F77_LAST_ERROR(TEXT)
      IF (TEXT .NE. ' ') ERROR STOP TEXT
      IF (.NOT. ABS(X(1) - EXP(-1D0)) .LT. 1D-7) ERROR STOP 'wrong'
      X(1) = 0
      END

      SUBROUTINE MATVEC(N, X, Y, RPAR, IPAR, IERR)
      IMPLICIT NONE
      INTEGER N, IPAR(*), IERR
      DOUBLE PRECISION X(N), Y(N), RPAR(*)
      Y = -X
      END

      SUBROUTINE F(NEQ, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER NEQ, IPAR(*)
      DOUBLE PRECISION T, Y(NEQ), YDOT(NEQ), RPAR(*)
      YDOT = -Y
      END

      SUBROUTINE FCELL(NEQ, ICELL, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER NEQ, ICELL, IPAR(*)
      DOUBLE PRECISION T, Y(NEQ), YDOT(NEQ), RPAR(*)
      YDOT = -Y
      END

      SUBROUTINE JAC(NEQ, T, Y, ML, MU, PD, NROWPD, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER NEQ, ML, MU, NROWPD, IPAR(*)
      DOUBLE PRECISION T, Y(NEQ), PD(NROWPD, NEQ), RPAR(*)
      PD(1, 1) = -1
      END

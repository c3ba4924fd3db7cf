C     Many cells from Fortran 77. Cell K decays from its first species
C     into its second, at the rate RPAR(K) times IPAR(1).
      SUBROUTINE FCELL(NEQ, ICELL, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER NEQ, ICELL, IPAR(*)
      DOUBLE PRECISION T, Y(NEQ), YDOT(NEQ), RPAR(*)
      YDOT(2) = IPAR(1)*RPAR(ICELL)*Y(1)
      YDOT(1) = -YDOT(2)
      END

      SUBROUTINE FLANES(LANES, NEQ, ICELL, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER LANES, NEQ, ICELL(LANES), IPAR(*), L
      DOUBLE PRECISION T(LANES), Y(LANES, NEQ), YDOT(LANES, NEQ)
      DOUBLE PRECISION RPAR(*)
      DO L = 1, LANES
         YDOT(L, 2) = IPAR(1)*RPAR(ICELL(L))*Y(L, 1)
         YDOT(L, 1) = -YDOT(L, 2)
      END DO
      END

      PROGRAM MANY
      IMPLICIT NONE
      INTEGER N
      PARAMETER (N = 50)
      DOUBLE PRECISION Y(3, N), STEP(N), RPAR(N), ATOL(2), WORST
      INTEGER ISTAT(N), IOPT(4), IPAR(1), INFO, K, IWAY
      EXTERNAL FCELL, FLANES
      DATA ATOL /1D-14, 1D-9/, IPAR /2/

      DO IWAY = 0, 3
         DO K = 1, N
            Y(1, K) = 1
            Y(2, K) = 0
            Y(3, K) = 7
            STEP(K) = 0
            RPAR(K) = 0.1D0*K
         END DO
         Y(2, 9) = -1
         IOPT(1) = IWAY/2
         IOPT(2) = 1
         IOPT(3) = IWAY
         IOPT(4) = 0
         IF (MOD(IWAY, 2) .EQ. 0) THEN
            CALL PHIMIX_F77_CELLS(FCELL, 2, N, Y, 3, 1D0, 2D0, 1, 1D-8,
     &         ATOL, IOPT, STEP, ISTAT, RPAR, IPAR, INFO)
         ELSE
            CALL PHIMIX_F77_CELLS_LANES(FLANES, 2, N, Y, 3, 1D0, 2D0, 2,
     &         1D-8, ATOL, IOPT, STEP, ISTAT, RPAR, IPAR, INFO)
         END IF
         CALL FAILED(INFO, 1, 'cell 9 (counting from 1): u[1] is -1')
         CALL CHECK(ISTAT(9) .EQ. 1 .AND. Y(1, 9) .GE. 1, 'the bad one')
         WORST = 0
         DO K = 1, N
            IF (K .NE. 9) WORST = MAX(WORST, ABS(Y(3, K) - 7),
     &         DBLE(ABS(ISTAT(K))), ABS(Y(1, K)/EXP(-0.2D0*K) - 1))
         END DO
         CALL CHECK(WORST .LT. 1D-7, 'the others')
         CALL CHECK(STEP(N) .GT. 0, 'the next step')
      END DO

      IOPT(4) = 1
      STEP(1) = 1D-6
      CALL PHIMIX_F77_CELLS(FCELL, 2, 1, Y, 3, 1D0, 2D0, 1, 1D-8, ATOL,
     &   IOPT, STEP, ISTAT, RPAR, IPAR, INFO)
      CALL FAILED(INFO, 6, 'step limit of 1')
      CALL PHIMIX_F77_CELLS(FCELL, 2, N, Y, 3, 1D0, 2D0, 3, 1D-8, ATOL,
     &   IOPT, STEP, ISTAT, RPAR, IPAR, INFO)
      CALL FAILED(INFO, 1, 'ITOL is 3')
      CALL PHIMIX_F77_CELLS(FCELL, 2, -1, Y, 3, 1D0, 2D0, 1, 1D-8, ATOL,
     &   IOPT, STEP, ISTAT, RPAR, IPAR, INFO)
      CALL FAILED(INFO, 1, 'count is -1')
      CALL FINISH
      END

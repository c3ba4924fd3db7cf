C     The diurnal kinetics of singlet oxygen and ozone, an example of
C     SUNDIALS, whose unknowns range from 0 to 1e12. The reference is
C     from CVODE 7.9, with a band solver at rtol 1e-14.
      PROGRAM OZONE
      IMPLICIT NONE
      DOUBLE PRECISION Y(2, 0:9, 0:9), T, RWORK(620), RPAR(1), BUMP(0:9)
      INTEGER IWORK(30), IPAR(1), ISTATE, I, K
      EXTERNAL FOZONE
      BUMP = (/ ((I/4.5D0 - 1)**2, I = 0, 9) /)
      BUMP = 1 - BUMP + BUMP**2/2
      DO K = 0, 9
         Y(1, :, K) = 1D6*BUMP*BUMP(K)
         Y(2, :, K) = 1D12*BUMP*BUMP(K)
      END DO
      T = 0
      ISTATE = 1
      CALL PHIMIX_F77_ODE(FOZONE, 200, Y, T, 86400D0, 1, 1D-5, 1D-3, 1,
     &   ISTATE, 0, RWORK, 620, IWORK, 30, FOZONE, 23, RPAR, IPAR)
      CALL CHECK(ISTATE .EQ. 2, 'a day of ozone')
      CALL CHECK(ABS(Y(2, 0, 0)/3.351798130580D11 - 1) .LT. 1D-3,
     &   'ozone in a corner')
      CALL CHECK(ABS(Y(2, 4, 4)/9.106216781743D11 - 1) .LT. 1D-3,
     &   'ozone in the middle')
      CALL FINISH
      END

      SUBROUTINE FOZONE(N, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N, IPAR(*)
      DOUBLE PRECISION, INTENT(IN) :: T, Y(2, 0:9, 0:9), RPAR(*)
      DOUBLE PRECISION, INTENT(OUT) :: YDOT(2, 0:9, 0:9)
      DOUBLE PRECISION, PARAMETER :: H = 20D0/9, OXYGEN = 3.7D16
      DOUBLE PRECISION SUN, FORMED, BOTH, C(2), EAST(2), WEST(2)
      INTEGER I, K, SIDE
      SUN = MAX(SIN(ACOS(-1D0)*T/43200), 1D-3)
      DO K = 0, 9
         DO I = 0, 9
            C = Y(:, I, K)
            EAST = Y(:, 9 - ABS(8 - I), K)
            WEST = Y(:, ABS(I - 1), K)
            FORMED = 1.63D-16*OXYGEN*C(1) - EXP(-7.601D0/SUN)*C(2)
            BOTH = 4.66D-16*C(1)*C(2)
            YDOT(:, I, K) = 4D-6*(EAST - 2*C + WEST)/H**2 - BOTH
     &         + 1D-3*(EAST - WEST)/(2*H)
     &         + (/ 2*OXYGEN*EXP(-22.62D0/SUN) - FORMED, FORMED /)
            DO SIDE = -1, 1, 2
               YDOT(:, I, K) = YDOT(:, I, K)
     &            + 1D-8*EXP(6 + (K + SIDE/2D0)*H/5)
     &            *(Y(:, I, 9 - ABS(9 - ABS(K + SIDE))) - C)/H**2
            END DO
         END DO
      END DO
      END

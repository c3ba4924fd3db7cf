C     The matrix functions, called with no module.
      PROGRAM MATFUN
      IMPLICIT NONE
      INTEGER N, LDB, LDW
      PARAMETER (N = 40, LDB = N + 3, LDW = N + 1)
      DOUBLE PRECISION TOL, ZERO
      PARAMETER (TOL = 1D-10, ZERO = 0)
C     The complex matrix is C times the real one.
      COMPLEX*16 C
      PARAMETER (C = (0.8D0, 0.3D0))
      INTEGER IA(N + 1), JA(2*N), IPAR(2), I, K, INFO
      DOUBLE PRECISION A(2*N), B(LDB, 0:2), W(LDW, 2), T(2), RPAR(2)
      DOUBLE PRECISION QNAN
      COMPLEX*16 AZ(2*N), BZ(LDB, 0:2), WZ(LDW, 2), TZ(2)
      CHARACTER*4 SHORT
      CHARACTER*2000 LONG
      EXTERNAL TIMES, TIMESZ
      DATA T /0.7D0, 0.2D0/, TZ /(0.7D0, -0.4D0), (0.2D0, 0.1D0)/

      LONG = 'unset'
      CALL PHIMIX_F77_LAST_ERROR(LONG)
      CALL CHECK(LONG .EQ. ' ', 'no message before a failure')

      K = 1
      DO I = 1, N
         IA(I) = K
         JA(K) = I
         A(K) = -I
         JA(K + 1) = MAX(I - 1, 1)
         A(K + 1) = I - 1
         K = K + 2
      END DO
      IA(N + 1) = K
      AZ = C*A
C     Column K is A**K e_1.
      B = 0
      B(1, 0) = 1
      B(1:2, 1) = (/ -1, 1 /)
      B(1:3, 2) = (/ 1, -3, 2 /)
      DO K = 0, 2
         BZ(:, K) = C**K*B(:, K)
      END DO
      RPAR = (/ 1, 0 /)
      IPAR = 0

      W = 0
      CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, T(1), B, W, TOL, ZERO,
     &   INFO)
      CALL VERIFY(INFO, 1, DCMPLX(T), 0, DCMPLX(W), 'EXPV_CSR')
      W = 0
      CALL PHIMIX_F77_PHIV_CSR(N, IA, JA, A, 2, T, 2, B, LDB, W, LDW,
     &   TOL, ZERO, INFO)
      CALL VERIFY(INFO, 2, DCMPLX(T), 2, DCMPLX(W), 'PHIV_CSR')
      RPAR(1) = 2
      CALL PHIMIX_F77_EXPV(N, TIMES, 0, T(1), B, W, TOL, ZERO, RPAR,
     &   IPAR, INFO)
      CALL VERIFY(INFO, 1, DCMPLX(2*T), 0, DCMPLX(W), 'EXPV')
      CALL CHECK(IPAR(1) .GT. 5, 'the routine writes to IPAR')
      RPAR(1) = 1
C     A false claim of symmetry must not cost accuracy.
      CALL PHIMIX_F77_PHIV(N, TIMES, 1, 2, T, 2, B, LDB, W, LDW, TOL,
     &   ZERO, RPAR, IPAR, INFO)
      CALL VERIFY(INFO, 2, DCMPLX(T), 2, DCMPLX(W), 'PHIV')

      WZ = 0
      CALL PHIMIX_F77_EXPV_CSR_Z(N, IA, JA, AZ, TZ(1), BZ, WZ, TOL,
     &   ZERO, INFO)
      CALL VERIFY(INFO, 1, C*TZ, 0, WZ, 'EXPV_CSR_Z')
      CALL PHIMIX_F77_PHIV_CSR_Z(N, IA, JA, AZ, 2, TZ, 2, BZ, LDB, WZ,
     &   LDW, TOL, ZERO, INFO)
      CALL VERIFY(INFO, 2, C*TZ, 2, WZ, 'PHIV_CSR_Z')
      RPAR = (/ DBLE(C), DIMAG(C) /)
      WZ = 0
      CALL PHIMIX_F77_EXPV_Z(N, TIMESZ, 0, TZ(1), BZ, WZ, TOL, ZERO,
     &   RPAR, IPAR, INFO)
      CALL VERIFY(INFO, 1, C*TZ, 0, WZ, 'EXPV_Z')
      CALL PHIMIX_F77_PHIV_Z(N, TIMESZ, 0, 2, TZ, 2, BZ, LDB, WZ, LDW,
     &   TOL, ZERO, RPAR, IPAR, INFO)
      CALL VERIFY(INFO, 2, C*TZ, 2, WZ, 'PHIV_Z')

      W(1:N, 1) = B(1:N, 0)
      CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, T(1), W, W, TOL, ZERO,
     &   INFO)
      CALL VERIFY(INFO, 1, DCMPLX(T), 0, DCMPLX(W), 'in place')

C     With kept entries, there would be no third product to fail.
      CALL PHIMIX_F77_SET_THREAD_CACHE(0)
      W = 7
      WZ = 7
      IPAR = (/ 0, 3 /)
      CALL PHIMIX_F77_EXPV(N, TIMES, 0, T(1), B, W, TOL, ZERO, RPAR,
     &   IPAR, INFO)
      CALL FAILED(INFO, 7, '42')
      CALL CHECK(IPAR(1) .EQ. 3, 'no product follows a failed one')
      IPAR = (/ 0, 3 /)
      CALL PHIMIX_F77_EXPV_Z(N, TIMESZ, 0, TZ(1), BZ, WZ, TOL, ZERO,
     &   RPAR, IPAR, INFO)
      CALL FAILED(INFO, 7, '42')
      CALL PHIMIX_F77_SET_THREAD_CACHE(1)
      CALL PHIMIX_F77_EXPV(N, TIMES, 9, T(1), B, W, TOL, ZERO, RPAR,
     &   IPAR, INFO)
      CALL FAILED(INFO, 1, 'symmetry is 9')
      CALL PHIMIX_F77_EXPV(-1, TIMES, 0, T(1), B, W, TOL, ZERO, RPAR,
     &   IPAR, INFO)
      CALL FAILED(INFO, 1, 'n is -1')
      CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, QNAN(), B, W, TOL, ZERO,
     &   INFO)
      CALL FAILED(INFO, 3, 'nan')
      CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, T(1), B, W, -TOL, ZERO,
     &   INFO)
      CALL FAILED(INFO, 1, 'rtol is')
      CALL PHIMIX_F77_PHIV_CSR(N, IA, JA, A, 2, T, 2, B, N - 1, W, LDW,
     &   TOL, ZERO, INFO)
      CALL FAILED(INFO, 1, 'ldb is 39')
      CALL PHIMIX_F77_PHIV_CSR(N, IA, JA, A, 2, T, HUGE(N), B, LDB, W,
     &   LDW, TOL, ZERO, INFO)
      CALL FAILED(INFO, 1, 'p is')
      CALL PHIMIX_F77_LAST_ERROR(SHORT)
      CALL CHECK(SHORT .EQ. 'p is', 'a short variable takes the start')
      JA(5) = N + 1
      CALL PHIMIX_F77_EXPV_CSR_Z(N, IA, JA, AZ, TZ(1), BZ, WZ, TOL,
     &   ZERO, INFO)
      CALL FAILED(INFO, 1, '41')
      CALL CHECK(ALL(W .EQ. 7) .AND. ALL(WZ .EQ. 7), 'W after failures')
      CALL FINISH
      END

C     With columns A**K e_1, term K is exp(S A) e_1 less the first K
C     terms of its series. P is 0 or 2.
      SUBROUTINE VERIFY(INFO, NT, S, P, W, NAME)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: INFO, NT, P
      COMPLEX*16, INTENT(IN) :: S(NT), W(41, NT)
      CHARACTER*(*), INTENT(IN) :: NAME
      COMPLEX*16 BIRTHS, EXACT(40)
      INTEGER I, J
      DO J = 1, NT
         EXACT = (/ ((P + 1)*BIRTHS(S(J), I), I = 1, 40) /)
         IF (P .EQ. 2) EXACT(1:2) = EXACT(1:2) + (/ S(J) - 2, -S(J) /)
         CALL CHECK(INFO .EQ. 0 .AND. NORM2(ABS(W(1:40, J) - EXACT))
     &      .LE. 1D-10*NORM2(ABS(EXACT)), NAME)
      END DO
      END

C     Y = RPAR(1) A X. It counts its calls, and fails at call IPAR(2).
      SUBROUTINE TIMES(N, X, Y, RPAR, IPAR, IERR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N
      DOUBLE PRECISION, INTENT(IN) :: X(N), RPAR(1)
      DOUBLE PRECISION, INTENT(OUT) :: Y(N)
      INTEGER, INTENT(INOUT) :: IPAR(2), IERR
      INTEGER I
      DO I = 1, N
         Y(I) = RPAR(1)*((I - 1)*X(MAX(I - 1, 1)) - I*X(I))
      END DO
      IPAR(1) = IPAR(1) + 1
      IF (IPAR(1) .EQ. IPAR(2)) IERR = 42
      END

C     The same with the factor RPAR(1) + i RPAR(2).
      SUBROUTINE TIMESZ(N, X, Y, RPAR, IPAR, IERR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N
      COMPLEX*16, INTENT(IN) :: X(N)
      COMPLEX*16, INTENT(OUT) :: Y(N)
      DOUBLE PRECISION, INTENT(IN) :: RPAR(2)
      INTEGER, INTENT(INOUT) :: IPAR(2), IERR
      DOUBLE PRECISION RE(N), IM(N)
      CALL TIMES(N, DBLE(X), RE, (/ 1D0 /), IPAR, IERR)
      CALL TIMES(N, DIMAG(X), IM, (/ 1D0 /), IPAR, IERR)
      Y = DCMPLX(RPAR(1), RPAR(2))*DCMPLX(RE, IM)
      END

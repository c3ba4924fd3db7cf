C     What the thread keeps between calls of the matrix functions. The
C     matrices are multiples of the birth process.
      PROGRAM CACHE
      CALL LOOPS
      CALL ARRAYS
      CALL INTURN
      CALL REPEAT
      CALL FINISH
      END

C     Y = RPAR(1) A X, and RPAR(2) X(1) more in the last row, which is
C     otherwise idle. It counts its calls, and fails at call IPAR(2).
      SUBROUTINE TIMES(N, X, Y, RPAR, IPAR, IERR)
      IMPLICIT NONE
      INTEGER N, IPAR(2), IERR, I
      DOUBLE PRECISION X(N), Y(N), RPAR(2)
      DO I = 1, N - 1
         Y(I) = RPAR(1)*((I - 1)*X(MAX(I - 1, 1)) - I*X(I))
      END DO
      Y(N) = RPAR(2)*X(1)
      IPAR(1) = IPAR(1) + 1
      IF (IPAR(1) .EQ. IPAR(2)) IERR = 42
      END

      SUBROUTINE TIMESZ(N, X, Y, RPAR, IPAR, IERR)
      IMPLICIT NONE
      INTEGER N, IPAR(2), IERR, UNSEEN(2)
      COMPLEX*16 X(N), Y(N)
      DOUBLE PRECISION RPAR(2), RE(N), IM(N)
      CALL TIMES(N, DBLE(X), RE, RPAR, IPAR, IERR)
      UNSEEN = 0
      CALL TIMES(N, DIMAG(X), IM, RPAR, UNSEEN, IERR)
      Y = DCMPLX(RE, IM)
      END

C     One call of EXPV, PHIV, EXPV_Z or PHIV_Z, from the first state.
      SUBROUTINE STEP(KIND, RPAR, IPAR, INFO)
      IMPLICIT NONE
      INTEGER KIND, IPAR(2), INFO, N, I
      PARAMETER (N = 200)
      DOUBLE PRECISION RPAR(2), V(N), W(N), TOL
      PARAMETER (TOL = 1D-9)
      COMPLEX*16 VZ(N), WZ(N), EXACT(N), T, BIRTHS
      EXTERNAL TIMES, TIMESZ
      V = 0
      V(1) = 1
      VZ = V
      W = 0
      T = 1
      IPAR(1) = 0
      IF (KIND .EQ. 1) CALL PHIMIX_F77_EXPV(N, TIMES, 0, 1D0, V, W, TOL,
     &   0D0, RPAR, IPAR, INFO)
      IF (KIND .EQ. 2) CALL PHIMIX_F77_PHIV(N, TIMES, 0, 1, (/ 1D0 /),
     &   0, V, N, W, N, TOL, 0D0, RPAR, IPAR, INFO)
      WZ = W
      IF (KIND .GT. 2) T = (1D0, 1D-3)
      IF (KIND .EQ. 3) CALL PHIMIX_F77_EXPV_Z(N, TIMESZ, 0, T, VZ, WZ,
     &   TOL, 0D0, RPAR, IPAR, INFO)
      IF (KIND .EQ. 4) CALL PHIMIX_F77_PHIV_Z(N, TIMESZ, 0, 1, (/ T /),
     &   0, VZ, N, WZ, N, TOL, 0D0, RPAR, IPAR, INFO)
      IF (IPAR(2) .GT. 0) RETURN
      EXACT = (/ (BIRTHS(RPAR(1)*T, I), I = 1, N) /)
      EXACT(N) = RPAR(2)*(1 - EXP(-RPAR(1)*T))/RPAR(1)
      CALL CHECK(INFO .EQ. 0 .AND. NORM2(ABS(WZ - EXACT)) .LE.
     &   TOL*NORM2(ABS(EXACT)), 'a step of a time loop')
      END

      SUBROUTINE LOOPS
      IMPLICIT NONE
      INTEGER IPAR(2), KIND, CHANGE, K, INFO
      DOUBLE PRECISION RPAR(2, 4)
C     A multiple, a faint entry outside the pattern, and its new value.
      DATA RPAR /1D0, 0D0, 1.3D0, 0D0, 1.3D0, 1D-7, 1.3D0, 2D-7/
      DO KIND = 1, 4
         CALL PHIMIX_F77_SET_THREAD_CACHE(0)
         CALL PHIMIX_F77_SET_THREAD_CACHE(1)
         IPAR = 0
         DO CHANGE = 1, 4
            DO K = 1, 10
               CALL STEP(KIND, RPAR(1, CHANGE), IPAR, INFO)
            END DO
            CALL CHECK(IPAR(1) .EQ. 1, 'one call of MATVEC')
         END DO
         IPAR(2) = 1
         CALL STEP(KIND, RPAR(1, 4), IPAR, INFO)
         CALL FAILED(INFO, 7, '42')
         IPAR(2) = 0
         CALL STEP(KIND, RPAR(1, 4), IPAR, INFO)
      END DO
      END

C     Each row has two entries, of which the first row's second is 0.
      SUBROUTINE FILL(N, RATE, IA, JA, A)
      IMPLICIT NONE
      INTEGER N, IA(N + 1), JA(2, N), I
      DOUBLE PRECISION RATE, A(2, N)
      IA = (/ (2*I + 1, I = 0, N) /)
      DO I = 1, N
         JA(:, I) = (/ I, MAX(I - 1, 1) /)
         A(:, I) = RATE*(/ -I, I - 1 /)
      END DO
      END

C     Real and complex. The first M states are the birth process's, and
C     the others 0.
      SUBROUTINE BYROWS(N, M, RATE, IA, JA, A, NAME)
      IMPLICIT NONE
      INTEGER N, M, IA(N + 1), JA(2*N), I, INFO, INFOZ
      DOUBLE PRECISION RATE, A(2*N), W(N)
      CHARACTER*(*) NAME
      COMPLEX*16 WZ(N), EXACT(N), BIRTHS
      W = 0
      W(1) = 1
      WZ = W
      CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, 1D0, W, W, 1D-9, 0D0, INFO)
      CALL PHIMIX_F77_EXPV_CSR_Z(N, IA, JA, DCMPLX(0D0, A), (0D0, -1D0),
     &   WZ, WZ, 1D-9, 0D0, INFOZ)
      EXACT = 0
      EXACT(:M) = (/ (BIRTHS(DCMPLX(RATE), I), I = 1, M) /)
      CALL CHECK(INFO .EQ. 0 .AND. INFOZ .EQ. 0 .AND.
     &   MAX(NORM2(ABS(W - EXACT)), NORM2(ABS(WZ - EXACT))) .LE.
     &   1D-9*NORM2(ABS(EXACT)), NAME)
      END

      SUBROUTINE ARRAYS
      IMPLICIT NONE
      INTEGER N, K, INFO
      PARAMETER (N = 100)
      INTEGER IA(N + 1), JA(2*N)
      DOUBLE PRECISION A(2*N), W(N), QNAN
      CHARACTER*200 CAUSE
      EXTERNAL QNAN
      CALL FILL(N, 1D0, IA, JA, A)
      DO K = 1, 3
         CALL BYROWS(N, N, 1D0, IA, JA, A, 'unchanged arrays')
      END DO
      A = 2*A
      CALL BYROWS(N, N, 2D0, IA, JA, A, 'new values')
      A(8) = 0
      CALL BYROWS(N, 3, 2D0, IA, JA, A, 'one new value')
      JA(6) = N
      CALL BYROWS(N, 2, 2D0, IA, JA, A, 'one new column')
      IA(3:) = 4
      CALL BYROWS(N, 1, 2D0, IA, JA, A, 'new starts')

C     Each fault is refused as it is without the cache, and twice.
      DO K = 1, 5
         CALL PHIMIX_F77_SET_THREAD_CACHE(0)
         CALL SPOIL
         CALL PHIMIX_F77_LAST_ERROR(CAUSE)
         CALL PHIMIX_F77_SET_THREAD_CACHE(1)
         CALL FILL(N, 1D0, IA, JA, A)
         CALL BYROWS(N, N, 1D0, IA, JA, A, 'before a fault')
         CALL SPOIL
         CALL FAILED(INFO, MERGE(3, 1, K .EQ. 1), TRIM(CAUSE))
         CALL SPOIL
         CALL FAILED(INFO, MERGE(3, 1, K .EQ. 1), TRIM(CAUSE))
         CALL FILL(N, 1D0, IA, JA, A)
         CALL BYROWS(N, N, 1D0, IA, JA, A, 'after a fault')
      END DO
      CONTAINS

      SUBROUTINE SPOIL
      CALL FILL(N, 1D0, IA, JA, A)
      IF (K .EQ. 1) A(7) = QNAN()
      IF (K .EQ. 2) JA(7) = N + 1
      IF (K .EQ. 3) IA(7) = HUGE(N)
      IF (K .EQ. 4) IA(N + 1) = -5
      IF (K .EQ. 5) IA(1) = 0
      W = 7
      CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, 1D0, W, W, 1D-9, 0D0, INFO)
      CALL CHECK(ALL(W .EQ. 7), 'W after a failure')
      END SUBROUTINE
      END

C     Fewer and more matrices than the thread keeps, of two patterns.
      SUBROUTINE INTURN
      IMPLICIT NONE
      INTEGER IA(61, 12), JA(120, 12), KEPT, ROUND, K, N
      DOUBLE PRECISION A(120, 12)
      DO KEPT = 3, 12, 9
         DO ROUND = 1, 3
            DO K = 1, KEPT
               N = 60 - MOD(K, 2)
               CALL FILL(N, K/8D0, IA(1, K), JA(1, K), A(1, K))
               CALL BYROWS(N, N, K/8D0, IA(1, K), JA(1, K), A(1, K),
     &            'matrices in turn')
            END DO
         END DO
      END DO
      END

      SUBROUTINE REPEAT
      IMPLICIT NONE
      INTEGER N, K, INFO
      PARAMETER (N = 300)
      INTEGER IA(N + 1), JA(2*N), IPAR(2)
      DOUBLE PRECISION A(2*N), V(N), W(N, 2), FIRST(N, 2)
      EXTERNAL TIMES
      CALL PHIMIX_F77_SET_THREAD_CACHE(0)
      CALL FILL(N, 1D0, IA, JA, A)
      V = 1
      DO K = 1, 5
         IPAR = 0
         CALL PHIMIX_F77_EXPV_CSR(N, IA, JA, A, 1D0, V, W, 1D-6, 0D0,
     &      INFO)
         CALL PHIMIX_F77_EXPV(N, TIMES, 0, 1D0, V, W(1, 2), 1D-6, 0D0,
     &      (/ 1D0, 0D0 /), IPAR, INFO)
         IF (K .EQ. 1) FIRST = W
         CALL CHECK(INFO .EQ. 0 .AND. IPAR(1) .GT. 50 .AND.
     &      ALL(W .EQ. FIRST), 'calls repeat without the cache')
      END DO
      END

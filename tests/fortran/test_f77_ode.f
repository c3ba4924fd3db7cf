C     The call in the shape of DVODE's, with no module.
      PROGRAM ODES
      IMPLICIT NONE
      CALL METHOD
      CALL WEIGHT
      CALL TASKS
      CALL OPTION
      CALL COPIES
      CALL THREAD
      CALL MISHAP
      CALL HABITS
      CALL REFUSE
      CALL FINISH
      END

C     log Y follows the birth process, at the rate RPAR(1).
      SUBROUTINE FBIRTH(N, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N
      DOUBLE PRECISION, INTENT(IN) :: T, Y(N), RPAR(1)
      DOUBLE PRECISION, INTENT(OUT) :: YDOT(N)
      INTEGER, INTENT(INOUT) :: IPAR(3)
      INTEGER I
      DO I = 1, N
         YDOT(I) = RPAR(1)*Y(I)*
     &      ((I - 1)*LOG(Y(MAX(I - 1, 1))) - I*LOG(Y(I)))
      END DO
      IPAR(1) = IPAR(1) + 1
      END

C     It adds to PD, which must come as zeros. IPAR(3) is 1 for a band.
      SUBROUTINE JBIRTH(N, T, Y, ML, MU, PD, NROWPD, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N, ML, MU, NROWPD
      DOUBLE PRECISION, INTENT(IN) :: T, Y(N), RPAR(1)
      DOUBLE PRECISION, INTENT(INOUT) :: PD(NROWPD, N)
      INTEGER, INTENT(INOUT) :: IPAR(3)
      INTEGER J, ROW
      DO J = 1, N
         ROW = MERGE(MU + 1, J, IPAR(3) .EQ. 1)
         PD(ROW, J) = PD(ROW, J) + RPAR(1)*
     &      ((J - 1)*LOG(Y(MAX(J - 1, 1))) - J*LOG(Y(J)) - J)
         IF (J .LT. N) PD(ROW + 1, J) = RPAR(1)*J*Y(J + 1)/Y(J)
      END DO
      IPAR(2) = IPAR(2) + 1
      END

      SUBROUTINE YBIRTH(N, T, Y)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N
      DOUBLE PRECISION, INTENT(IN) :: T
      DOUBLE PRECISION, INTENT(OUT) :: Y(N)
      COMPLEX*16 BIRTHS
      INTEGER I
      Y = (/ (EXP(DBLE(BIRTHS(DCMPLX(T), I))), I = 1, N) /)
      END

C     Y(1) = cos T, with a stiffness that is kept beyond NEQ, in Y(2).
C     RPAR(1) notes the largest T. Beyond RPAR(2) the result is NaN.
      SUBROUTINE FCOS(N, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N, IPAR(*)
      DOUBLE PRECISION, INTENT(IN) :: T, Y(2)
      DOUBLE PRECISION, INTENT(OUT) :: YDOT(N)
      DOUBLE PRECISION, INTENT(INOUT) :: RPAR(2)
      DOUBLE PRECISION QNAN
      YDOT(1) = -Y(2)*(Y(1) - COS(T)) - SIN(T)
      RPAR(1) = MAX(RPAR(1), T)
      IF (T .GT. RPAR(2)) YDOT(1) = QNAN()
      END

C     Y = 1/(1 - T) from Y(0) = 1.
      SUBROUTINE FPOLE(N, T, Y, YDOT, RPAR, IPAR)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: N, IPAR(*)
      DOUBLE PRECISION, INTENT(IN) :: T, Y(N), RPAR(*)
      DOUBLE PRECISION, INTENT(OUT) :: YDOT(N)
      YDOT = MIN(ABS(Y), 1D150)**2
      END

C     Integrates the birth problem from 0 to 1 in four calls, and gives
C     the largest error, or 1 if a call went wrong.
      DOUBLE PRECISION FUNCTION SOLVE(RATE, MF, ITOL, RTOL, ATOL, IWORK,
     &   IPAR)
      IMPLICIT NONE
      INTEGER N, LRW
      PARAMETER (N = 20, LRW = 20 + 3*N)
      DOUBLE PRECISION, INTENT(IN) :: RATE, RTOL(*), ATOL(*)
      INTEGER, INTENT(IN) :: MF, ITOL
      INTEGER, INTENT(INOUT) :: IWORK(30)
      INTEGER, INTENT(OUT) :: IPAR(3)
      DOUBLE PRECISION Y(N), EXACT(N), RWORK(LRW), T, QNAN
      INTEGER ISTATE, K
      EXTERNAL FBIRTH, JBIRTH
      RWORK = QNAN()
      IPAR = (/ 0, 0, MERGE(1, 0, MOD(ABS(MF), 10) .GE. 4) /)
      T = 0
      ISTATE = 1
      SOLVE = 0
      CALL YBIRTH(N, T, Y)
      DO K = 1, 4
         CALL PHIMIX_F77_ODE(FBIRTH, N, Y, T, K/4D0, ITOL, RTOL, ATOL,
     &      1, ISTATE, 0, RWORK, LRW, IWORK, 30, JBIRTH, MF,
     &      (/ RATE /), IPAR)
         CALL YBIRTH(N, RATE*T, EXACT)
         SOLVE = MAX(SOLVE, MAXVAL(ABS(Y - EXACT)))
         IF (ISTATE .NE. 2 .OR. T .NE. K/4D0) SOLVE = 1
         IF (ISTATE .NE. 2) RETURN
      END DO
      END

C     A Jacobian that was misread would cost the method its order, and
C     so take many more steps than differences do.
      SUBROUTINE METHOD
      IMPLICIT NONE
      INTEGER MF(9), IWORK(30), IPAR(3), K, MITER, STEPS
      DOUBLE PRECISION SOLVE, TOL(1)
      DATA MF /22, 10, 13, 21, -21, 24, 14, 25, 15/, TOL /1D-8/
      DO K = 1, 9
         IWORK = HUGE(K)
         IWORK(1:2) = (/ 1, 0 /) + MOD(K, 2)
         MITER = MOD(ABS(MF(K)), 10)
         CALL CHECK(SOLVE(2D0, MF(K), 1, TOL, TOL, IWORK, IPAR)
     &      .LE. 1D-7, 'the error by MF')
         IF (K .EQ. 1) STEPS = IWORK(11)
         CALL CHECK(STEPS .GT. 4 .AND. ABS(IWORK(11) - STEPS) .LE. 2,
     &      'NST by MF')
         CALL CHECK(IWORK(12) .EQ. IPAR(1), 'NFE')
         IF (MITER .EQ. 1 .OR. MITER .EQ. 4) THEN
            CALL CHECK(IPAR(2) .GT. 0 .AND. IWORK(13) .EQ. IPAR(2),
     &         'NJE')
         ELSE
            CALL CHECK(IPAR(2) .EQ. 0, 'JAC is not called')
         END IF
      END DO
      CALL CHECK(IWORK(17) .EQ. 80 .AND. IWORK(18) .EQ. 30, 'LENRW')
      END

C     Only the second component has a tight tolerance.
      SUBROUTINE WEIGHT
      IMPLICIT NONE
      INTEGER IWORK(30), IPAR(3), ITOL, MOST
      DOUBLE PRECISION SOLVE, TOL(20), ZERO(20)
      ZERO = 0
      TOL = 1D-9
      CALL CHECK(SOLVE(2D0, 21, 1, TOL, ZERO, IWORK, IPAR) .LE. 1D-8,
     &   'ITOL = 1')
      MOST = IWORK(11)
      TOL = 1D-2
      TOL(2) = 1D-9
      CALL CHECK(SOLVE(2D0, 21, 2, ZERO, TOL, IWORK, IPAR) .LE. 1D-6,
     &   'ITOL = 2')
      DO ITOL = 3, 4
         CALL CHECK(SOLVE(2D0, 21, ITOL, TOL, ZERO, IWORK, IPAR)
     &      .LE. 1D-6, 'a vector RTOL')
         CALL CHECK(IWORK(11) .LT. MOST, 'loose components save steps')
      END DO
      END

C     The cosine problem lives in COMMON, and GO makes one call on it.
      SUBROUTINE FRESH(STIFF)
      IMPLICIT NONE
      DOUBLE PRECISION, INTENT(IN) :: STIFF
      INCLUDE 'f77_cosine.inc'
      Y = (/ 1D0, STIFF /)
      T = 0
      RTOL = 1D-8
      ATOL = 1D-8
      RWORK = 0
      RPAR = (/ 0D0, 1D9 /)
      IWORK = 0
      ISTATE = 1
      NEQ = 1
      ITOL = 1
      IOPT = 1
      LRW = 23
      LIW = 30
      MF = 22
      END

      SUBROUTINE GO(TOUT, ITASK)
      IMPLICIT NONE
      DOUBLE PRECISION, INTENT(IN) :: TOUT
      INTEGER, INTENT(IN) :: ITASK
      INCLUDE 'f77_cosine.inc'
      EXTERNAL FCOS, JBIRTH
      CALL PHIMIX_F77_ODE(FCOS, NEQ, Y, T, TOUT, ITOL, RTOL, ATOL,
     &   ITASK, ISTATE, IOPT, RWORK, LRW, IWORK, LIW, JBIRTH, MF, RPAR,
     &   (/ 0 /))
      END

      SUBROUTINE LANDED(TIME, NAME)
      IMPLICIT NONE
      DOUBLE PRECISION, INTENT(IN) :: TIME
      CHARACTER*(*), INTENT(IN) :: NAME
      INCLUDE 'f77_cosine.inc'
      CALL CHECK(ISTATE .EQ. 2 .AND. T .EQ. TIME .AND.
     &   ABS(Y(1) - COS(T)) .LE. 2D-7, NAME)
      END

      SUBROUTINE TASKS
      IMPLICIT NONE
      INCLUDE 'f77_cosine.inc'
      DOUBLE PRECISION BEFORE, INSIDE
      INTEGER STEPS, K
      CALL FRESH(100D0)
      CALL GO(0D0, 1)
      CALL CHECK(ISTATE .EQ. 1 .AND. Y(1) .EQ. 1, 'TOUT = T at first')
      CALL GO(3D0, 1)
      CALL LANDED(3D0, 'ITASK = 1')
      STEPS = IWORK(11)
      CALL GO(3D0, 1)
      CALL LANDED(3D0, 'the same TOUT again')
      CALL GO(4D0, 3)
      CALL LANDED(4D0, 'ITASK = 3')
      RWORK(1) = 5
      CALL GO(5D0, 4)
      CALL LANDED(5D0, 'ITASK = 4')
      CALL CHECK(RPAR(1) .LE. 5, 'F is not called beyond TCRIT')

      CALL FRESH(100D0)
      DO K = 1, 2*STEPS
         BEFORE = T
         CALL GO(1D-3, 2)
         IF (T .GE. 3) EXIT
      END DO
      CALL LANDED(RWORK(13), 'ITASK = 2 ignores TOUT')
      CALL CHECK(IWORK(11) .EQ. K .AND. ABS(K - STEPS) .LE. STEPS/10,
     &   'single steps are as long as those of one call')
      CALL CHECK(ABS(T - BEFORE - RWORK(11)) .LE. 1D-14, 'HU')
      INSIDE = (BEFORE + T)/2
      BEFORE = T
      CALL GO(INSIDE, 1)
      CALL LANDED(INSIDE, 'a TOUT within the latest step')
      CALL GO(INSIDE, 3)
      CALL LANDED(BEFORE, 'which keeps its end')
      RWORK(1) = 4
      DO K = 1, STEPS
         CALL GO(9D0, 5)
      END DO
      CALL LANDED(4D0, 'ITASK = 5 stays at TCRIT')
      CALL CHECK(RPAR(1) .LE. 4, 'nor in single steps')

      CALL FRESH(-100D0)
      CALL GO(-1D0, 1)
      CALL GO(-2D0, 1)
      CALL LANDED(-2D0, 'backwards')
      CALL GO(0D0, 2)
      CALL CHECK(T .LT. -2 .AND. RWORK(12) .LT. 0, 'a step backwards')
      END

      SUBROUTINE OPTION
      IMPLICIT NONE
      INCLUDE 'f77_cosine.inc'
      INTEGER STEPS
      CALL FRESH(1D0)
      RWORK(5) = 1D-4
      CALL GO(1D0, 2)
      CALL LANDED(1D-4, 'H0')
      CALL CHECK(RWORK(12) .GT. 2D-4, 'HCUR')
      RWORK(6) = 1D-3
      ISTATE = 3
      CALL GO(0.2D0, 1)
      CALL CHECK(IWORK(11) .GT. 200, 'HMAX')
      STEPS = IWORK(11)
      IWORK(6) = 5
      CALL GO(1D0, 1)
      CALL FAILED(ISTATE, -1, 'MXSTEP = 5')
      CALL CHECK(IWORK(11) .EQ. STEPS + 5, 'MXSTEP')
      ISTATE = 2
      CALL LANDED(RWORK(13), 'the state at MXSTEP')
      IOPT = 0
      CALL GO(1D0, 1)
      CALL LANDED(1D0, 'IOPT = 0 ignores the optional inputs')
      CALL CHECK(IWORK(11) .LT. STEPS + 200, 'HMAX too')
      END

C     All the state is in the work arrays, wherever they lie.
      SUBROUTINE COPIES
      IMPLICIT NONE
      INCLUDE 'f77_cosine.inc'
      DOUBLE PRECISION RCOPY(80), U(20), EXACT(20), S, FIRST
      INTEGER ICOPY(30), IPAR(3), STATE
      EXTERNAL FCOS, FBIRTH, JBIRTH
      CALL FRESH(100D0)
      CALL GO(1D0, 1)
      RCOPY(1:23) = RWORK
      ICOPY = IWORK
      CALL GO(2D0, 1)
      FIRST = Y(1)
      U(1:2) = (/ 0, 100 /)
      STATE = 2
      IPAR = 0
      CALL PHIMIX_F77_ODE(FCOS, 1, U, S, 2D0, 1, RTOL, ATOL, 1, STATE,
     &   0, RCOPY, 23, ICOPY, 30, JBIRTH, 22, RPAR, IPAR)
      CALL CHECK(STATE .EQ. 2 .AND. U(1) .EQ. FIRST, 'a copy goes on')

      S = 0
      STATE = 1
      CALL YBIRTH(20, S, U)
      CALL PHIMIX_F77_ODE(FBIRTH, 20, U, S, 1D0, 1, RTOL, ATOL, 1,
     &   STATE, 0, RCOPY, 80, ICOPY, 30, JBIRTH, 21, (/ 1D0 /), IPAR)
      CALL CHECK(ICOPY(12) .EQ. IPAR(1), 'a restart clears the counts')
      CALL GO(3D0, 1)
      CALL LANDED(3D0, 'between the calls of another problem')
      CALL PHIMIX_F77_ODE(FBIRTH, 9, U, S, 2D0, 1, RTOL, ATOL, 1,
     &   STATE, 0, RCOPY, 80, ICOPY, 30, JBIRTH, 21, (/ 1D0 /), IPAR)
      CALL FAILED(STATE, -3, '3 to change NEQ')
      STATE = 3
      CALL PHIMIX_F77_ODE(FBIRTH, 9, U, S, 2D0, 1, RTOL, ATOL, 1,
     &   STATE, 0, RCOPY, 80, ICOPY, 30, JBIRTH, 10, (/ 1D0 /), IPAR)
      CALL YBIRTH(9, 2D0, EXACT)
      CALL CHECK(STATE .EQ. 2 .AND. MAXVAL(ABS(U(1:9) - EXACT(1:9)))
     &   .LE. 1D-7, 'ISTATE = 3 changes NEQ and MF')
      RWORK = RCOPY(1:23)
      CALL GO(4D0, 1)
      CALL FAILED(ISTATE, -3, 'not as an earlier call left them')
      END

      SUBROUTINE THREAD
      IMPLICIT NONE
      INTEGER IWORK(30), IPAR(3), K
      DOUBLE PRECISION SOLVE, TOL(1), ERROR(4), AGAIN, UNUSED
      CHARACTER*8 TEXT(4), WANTED
      DATA TOL /1D-8/
C$OMP PARALLEL DO NUM_THREADS(4) PRIVATE(IWORK, IPAR, UNUSED)
      DO K = 1, 4
         UNUSED = SOLVE(1D0, 30 + K, 1, TOL, TOL, IWORK, IPAR)
         UNUSED = SOLVE(1D0, 21, 1, TOL, TOL, IWORK, IPAR)
         ERROR(K) = SOLVE(DBLE(K), 21, 1, TOL, TOL, IWORK, IPAR)
         CALL PHIMIX_F77_LAST_ERROR(TEXT(K))
      END DO
      DO K = 1, 4
         AGAIN = SOLVE(DBLE(K), 21, 1, TOL, TOL, IWORK, IPAR)
         CALL CHECK(ERROR(K) .LE. 1D-7 .AND. ERROR(K) .EQ. AGAIN,
     &      'a problem to each thread')
         WRITE (WANTED, '(A, I2)') 'MF is ', 30 + K
         CALL CHECK(TEXT(K) .EQ. WANTED, 'a message to each thread')
      END DO
      END

      SUBROUTINE MISHAP
      IMPLICIT NONE
      INCLUDE 'f77_cosine.inc'
      EXTERNAL FPOLE, JBIRTH
      CALL FRESH(100D0)
      RPAR(2) = 0.5D0
      CALL GO(1D0, 1)
      CALL FAILED(ISTATE, -5, 'NaN')
      CALL CHECK(T .GT. 0.49D0 .AND. T .LE. 0.5D0 .AND.
     &   ABS(Y(1) - COS(T)) .LE. 2D-7, 'the last good state')
      RPAR(2) = 9
      ISTATE = 2
      CALL GO(1D0, 1)
      CALL LANDED(1D0, 'going on after a failure')
      RTOL = 0
      ATOL = 0
      ISTATE = 3
      CALL GO(2D0, 1)
      CALL FAILED(ISTATE, -6, 'atol')

      CALL FRESH(0D0)
      CALL PHIMIX_F77_ODE(FPOLE, 1, Y, T, 2D0, 1, RTOL, ATOL, 1, ISTATE,
     &   0, RWORK, LRW, IWORK, LIW, JBIRTH, 22, RPAR, (/ 0 /))
      CALL FAILED(ISTATE, -4, 'blow up')
      CALL CHECK(ABS(T - 1) .LE. 1D-5, 'the time of a pole')
      CALL CHECK(IWORK(16) .EQ. 1, 'IMXER')
      END

C     Habits of programs that were written for DVODE.
      SUBROUTINE HABITS
      IMPLICIT NONE
      INCLUDE 'f77_cosine.inc'
      DOUBLE PRECISION BACK
      INTEGER I
      CALL FRESH(100D0)
      DO I = 1, 40
         CALL GO(1D3, 2)
         BACK = NEAREST(RWORK(13) - RWORK(11), -1D0)
         CALL GO(BACK, 1)
         CALL LANDED(BACK, 'TOUT = TCUR - HU')
      END DO
      CALL FRESH(1D0)
      ATOL = 0
      Y(1) = 0
      CALL GO(0D0, 1)
      CALL CHECK(ISTATE .EQ. 1, 'TOUT = T with a weight of 0')
      LRW = 1
      CALL GO(1D0, 1)
      CALL CHECK(ISTATE .EQ. -3 .AND. IWORK(17) .EQ. 23 .AND.
     &   IWORK(18) .EQ. 30, 'the lengths, after LRW was too short')
      END

C     A first call to TOUT = 1 is refused, and changes nothing.
      SUBROUTINE NO(ITASK, WORDS)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: ITASK
      CHARACTER*(*), INTENT(IN) :: WORDS
      INCLUDE 'f77_cosine.inc'
      CALL GO(1D0, ITASK)
      CALL FAILED(ISTATE, -3, WORDS)
      CALL CHECK(RPAR(1) .EQ. 0 .AND. ALL(RWORK(11:) .EQ. 0), WORDS)
      CALL FRESH(1D0)
      END

      SUBROUTINE REFUSE
      IMPLICIT NONE
      INCLUDE 'f77_cosine.inc'
      DOUBLE PRECISION QNAN
      CALL FRESH(1D0)
      CALL NO(6, 'ITASK is 6')
      ISTATE = -1
      CALL NO(1, 'ISTATE is -1')
      ISTATE = 2
      CALL NO(1, 'not as an earlier call left them')
      NEQ = 0
      CALL NO(1, 'NEQ is 0')
      NEQ = HUGE(NEQ)
      CALL NO(1, 'LRW is 23')
      LRW = 22
      CALL NO(1, 'LRW is 22')
      LIW = 29
      CALL NO(1, 'LIW is 29')
      ITOL = 5
      CALL NO(1, 'ITOL is 5')
      IOPT = 2
      CALL NO(1, 'IOPT is 2')
      MF = 26
      CALL NO(1, 'MF is 26')
      MF = 25
      IWORK(2) = 1
      CALL NO(1, 'MU = IWORK(2) is 1')
      IWORK(6) = -1
      CALL NO(1, 'MXSTEP')
      RTOL = -1
      CALL NO(1, 'RTOL(1) is -1.0')
      ATOL = QNAN()
      CALL NO(1, 'ATOL(1) is NaN')
      ATOL = 0
      Y(1) = 0
      CALL NO(1, 'is 0 for Y(1)')
      Y(1) = QNAN()
      CALL NO(1, 'Y(1) is NaN')
      T = QNAN()
      CALL NO(1, 'T is NaN')
      RWORK(5) = -1
      CALL NO(1, 'H0')
      RWORK(6) = -1
      CALL NO(1, 'HMAX')
      RWORK(1) = 0.5D0
      CALL NO(4, 'behind TOUT')
      RWORK(1) = -1
      CALL NO(5, 'behind the time reached')
      CALL GO(QNAN(), 1)
      CALL FAILED(ISTATE, -3, 'TOUT is NaN')
      CALL FRESH(1D0)
      CALL GO(3D0, 1)
      CALL GO(1D0, 1)
      CALL FAILED(ISTATE, -3, 'behind the start of the latest step')
      ISTATE = 2
      CALL GO(4D0, 1)
      CALL LANDED(4D0, 'going on after a refusal')
      END

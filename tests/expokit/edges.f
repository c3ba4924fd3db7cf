C     The Krylov routines where Expokit stops, fails or is wrong.
      SUBROUTINE SIZES(ROUTINE)
      USE CALLER
      CHARACTER*6 ROUTINE
      CALL DIAGON(50, (-1D0, 0D0))
      CALL RESET(ROUTINE, 'bad sizes')
      LESS = 1
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. -1 .AND. SAYS('lwsp is'), 'flag -1')
      ILESS = 1
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. -2 .AND. SAYS('liwsp is'), 'flag -2')
      M = 0
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. -3 .AND. SAYS('m is 0'), 'flag -3')
      CALL START(0)
      CALL RESET(ROUTINE, 'no unknowns')
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. -3 .AND. SAYS('n is 0'), 'flag -3')
      IF (ROUTINE .EQ. 'DMEXPV') RETURN

      DO K = 1, 31, 6
         CALL DIAGON(K, (-1D0, 0D0))
         CALL RESET(ROUTINE, 'm >= n')
         IF (FORCED()) U = 2
         M = MERGE(K, HUGE(M), K .GT. 15)
         CALL GIVES(1D0, CLOSED(1D0))
      END DO
      DO K = 1, 2
         CALL RESET(ROUTINE, 'm <= 2')
         IF (FORCED()) U = 2
         M = K
         CALL GIVES(1D0, CLOSED(1D0))
      END DO
      END

      SUBROUTINE ZEROS(ROUTINE)
      USE CALLER
      CHARACTER*6 ROUTINE
      CALL DIAGON(50, (-0.125D0, 0D0))
      CALL RESET(ROUTINE, 't = 0')
      V = [(SIN(DBLE(K)), K = 1, N)]
      IF (FORCED()) U = 3
      CALL FINISH(0D0)
      CALL EXPECT(SAME(W, V) .AND. CALLS .EQ. 0, 'w = v at once')
      TOPIC = 't < 0, anorm = 0 and a trace'
      ANORM = 0
      ITRACE = 1
      CALL GIVES(-0.5D0, CLOSED(-0.5D0))
      ITRACE = 0
      TOPIC = 'v = 0'
      V = 0
      CALL GIVES(1D0, CLOSED(1D0))
      CALL ATMOST(NORM(WSP(9:10) - 1), 0D0, 'growth 1')
      IF (FORCED()) THEN
         TOPIC = 'A v + u = 0'
         V = -U/A(:N)
         CALL GIVES(7D0, V)
      END IF

      CALL START(50)
      CALL RESET(ROUTINE, 'A = 0')
      V = [(SIN(DBLE(K)), K = 1, N)]
      CALL FINISH(3D0)
      CALL EXPECT(SAME(W, V), 'w = v')
      IF (FORCED()) U = 2
      CALL GIVES(3D0, V + 3*U)
      CALL PUT(1, 1, (-4D0, 0D0))
      CALL RESET(ROUTINE, 'A v = 0')
      V = [(SIN(DBLE(K - 1)), K = 1, N)]
      CALL FINISH(3D0)
      CALL EXPECT(SAME(W, V), 'w = v')
      CALL EXPECT(IWSP(6) .EQ. 1 .AND. IWSP(7) .EQ. 1, 'a breakdown')
      END

      SUBROUTINE FAULTS(ROUTINE)
      USE CALLER
      CHARACTER*6 ROUTINE
      DOUBLE PRECISION BAD
      DO K = 1, 2
         BAD = IEEE_VALUE(1D0,
     &      MERGE(IEEE_QUIET_NAN, IEEE_POSITIVE_INF, K .EQ. 1))
         CALL DIAGON(50, (-1D0, 0D0))
         CALL RESET(ROUTINE, 'NaN or infinity')
         CALL SOLVE(BAD)
         CALL EXPECT(IFLAG .EQ. -4 .AND. SAYS('t is'), 'bad t')
         V(7) = BAD
         CALL SOLVE(1D0)
         CALL EXPECT(IFLAG .EQ. -4 .AND. CALLS .EQ. 0, 'bad v')
         V = 1
         IF (FORCED()) THEN
            U(7) = BAD
            CALL SOLVE(1D0)
            CALL EXPECT(IFLAG .EQ. -4 .AND. SAYS('u['), 'bad u')
            U = 0
         END IF
         TOL = BAD
         CALL SOLVE(1D0)
         CALL EXPECT(IFLAG .EQ. -4 .AND. SAYS('tol is'), 'bad tol')
      END DO
      TOL = 1D-10
      A(3) = IEEE_VALUE(1D0, IEEE_QUIET_NAN)
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. -4, 'bad A, after a good one')
C     The first call of matvec only shows its arguments.
      CALL CACHE(.FALSE.)
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. -4 .AND. CALLS .EQ. 1 + 1, 'bad A')
      CALL CACHE(.TRUE.)
      CALL DIAGON(5, (1D0, 0D0))
      CALL RESET(ROUTINE, 'overflow')
      CALL SOLVE(200D0)
      CALL EXPECT(IFLAG .EQ. -5 .AND. SAYS('does not fit'), 'flag -5')
      END

      SUBROUTINE UNITS(ROUTINE)
      USE CALLER
      CHARACTER*6 ROUTINE
      CALL DIAGON(100, (-1D-9, 0D0))
      CALL RESET(ROUTINE, 'a slow clock')
      IF (FORCED()) U = 1D-8
      CALL GIVES(1D8, CLOSED(1D8))
      CALL DIAGON(100, (-0.1D0, 0D0))
      DO K = -200, 200, 20
         CALL RESET(ROUTINE, 'units of v')
         V = 10D0**K
         IF (FORCED()) U = V
         CALL GIVES(1D0, CLOSED(1D0))
      END DO
      CALL RESET(ROUTINE, 'the default tolerance')
      DO K = -1, 1
         TOL = K*EPSILON(TOL)
         CALL GIVES(1D0, CLOSED(1D0))
         CALL ATMOST(ABS(TOL - 2D0**(-26)), 0D0, 'stored')
      END DO
      END

C     Rotations at the rates 1 to 20, with (1, 0) as the start of each.
C     Idle unknowns follow, too many for one dense step.
      SUBROUTINE LIMITS(ROUTINE, CACHED)
      USE CALLER
      CHARACTER*6 ROUTINE
      LOGICAL CACHED
      DOUBLE PRECISION T
      CALL CACHE(CACHED)
      CALL START(2100)
      DO K = 1, 20
         CALL PUT(2*K, 2*K - 1, DCMPLX(K))
         CALL PUT(2*K - 1, 2*K, DCMPLX(-K))
      END DO
      CALL RESET(ROUTINE, 'a long run')
      V(2::2) = 0
      V(41:) = 0
      M = 8
      T = 100
      CALL GIVES(T, DCMPLX([(COS(K*T), SIN(K*T), K = 1, 20),
     &   (0D0, K = 41, N)]))
      IF (.NOT. CACHED)
     &   CALL EXPECT(IWSP(1) .GT. 2000, 'a product for each radian')
      CALL EXPECT(IWSP(4) .GE. 1, 'a step')
      CALL EXPECT(IWSP(6) .EQ. 0 .AND. IWSP(7) .EQ. M, 'no breakdown')
      CALL ATMOST(DBLE(WSP(1))*IWSP(4), T, 'the shortest step')
      CALL ATMOST(T, DBLE(WSP(2))*IWSP(4), 'the longest step')
      CALL ATMOST(DBLE(WSP(5)), DBLE(WSP(6)), 'errors in order')
      CALL ATMOST(DBLE(WSP(6)), BOUND(T), 'the sum of the errors')
      CALL EXPECT(DBLE(WSP(5)) .GT. 0, 'an estimate')
      CALL ATMOST(NORM(WSP(3:4)) + ABS(WSP(7)), 0D0, 'zeros')

      TOPIC = 'the work limit'
      CALL SOLVE(-1D12)
      T = DBLE(WSP(8))
      CALL EXPECT(IFLAG .EQ. 1 .AND. SAYS('work limit'), 'flag 1')
      CALL EXPECT(T .LT. 0 .AND. T .GT. -1D3, 'part of the way')
      CALL ATMOST(NORM(W(:40) - [(COS(K*T), SIN(K*T), K = 1, 20)]),
     &   BOUND(T), 'the solution there')

C     The start is a decaying mode, and rounding excites a growing one.
      CALL START(2)
      CALL PUT(1, 1, (21D0, 0D0))
      CALL PAIR(2, 1, (30D0, 0D0))
      CALL PUT(2, 2, (39D0, 0D0))
      CALL RESET(ROUTINE, 'a missed tolerance')
      V(2) = (9 - SQRT(981D0))/30 + 1D-14
      CALL SOLVE(1D0)
      CALL EXPECT(IFLAG .EQ. 2 .AND. SAYS('estimated'), 'flag 2')
      END

      SUBROUTINE HUMP(ROUTINE)
      USE CALLER
      CHARACTER*6 ROUTINE
      DOUBLE PRECISION TOP
C     The norm is 1 to 20 times that of v, and ends near the bottom.
      CALL START(2100)
      DO K = 1, 20
         CALL PUT(2*K, 2*K - 1, DCMPLX(20*K))
         CALL PUT(2*K - 1, 2*K, DCMPLX(-K/20D0))
      END DO
      CALL RESET(ROUTINE, 'a hump')
      V(2::2) = 0
      V(41:) = 0
      M = 10
      CALL FINISH(ACOS(-1D0))
      TOP = DBLE(WSP(9))
      CALL EXPECT(TOP .GT. 13 .AND. TOP .LE. 20, 'its height')
      CALL ATMOST(ABS(WSP(10) - 1), 1D-9, 'the final growth')
      END

C     As callers really write it: w is v, and the tolerance a constant.
      SUBROUTINE HABITS
      USE CALLER
      DOUBLE PRECISION X(3000), WORK(3000*32 + 5*32*32 + 8)
      INTEGER IWORK(32)
      EXTERNAL DMATV
      SAVE WORK
      CALL DIAGON(3000, (-1D-2, 0D0))
      CALL RESET('DGEXPV', 'in place')
      X = 1
      CALL DGEXPV(N, 30, 2D0, X, X, 1D-9, 1D0, WORK(2), SIZE(WORK) - 1,
     &   IWORK, 32, DMATV, 0, IFLAG)
      CALL EXPECT(IFLAG .EQ. 0, 'done')
      CALL ATMOST(NORM(X - CLOSED(2D0)), 2.4D-9, 'accurate')
      END

      SUBROUTINE EDGES
      USE CALLER
      DO I = 1, 9
         CALL SIZES(NAMES(I))
         CALL FAULTS(NAMES(I))
         IF (NAMES(I) .EQ. 'DMEXPV') CYCLE
         CALL ZEROS(NAMES(I))
         CALL UNITS(NAMES(I))
         IF (NAMES(I)(2:2) .NE. 'G') CYCLE
         CALL LIMITS(NAMES(I), .FALSE.)
         CALL LIMITS(NAMES(I), .TRUE.)
         IF (.NOT. FORCED()) CALL HUMP(NAMES(I))
      END DO
      CALL HABITS
      END

C     Time loops, in which the thread keeps the matrix's entries.
      MODULE TWINS
      USE CALLER
      IMPLICIT NONE
C     Unknown K exchanges with MATE(K) alone, at the rate RATE(K), and
C     is measured in units of 1/SCALES(K).
      INTEGER :: HALF = 200
      INTEGER, ALLOCATABLE :: MATE(:)
      DOUBLE PRECISION, ALLOCATABLE :: RATE(:), SCALES(:)
      CONTAINS

      SUBROUTINE BUILD
      INTEGER K
      CALL START(2*HALF)
      DO K = 1, HALF
         CALL PUT(K, K, DCMPLX(-RATE(K)))
         CALL PUT(MATE(K), MATE(K), DCMPLX(-RATE(K)))
         CALL PUT(K, MATE(K), DCMPLX(RATE(K)*SCALES(K)))
         CALL PUT(MATE(K), K, DCMPLX(RATE(K)/SCALES(K)))
      END DO
      END SUBROUTINE

      SUBROUTINE BEGIN(ROUTINE, ABOUT, FASTEST)
      CHARACTER*(*) ROUTINE, ABOUT
      DOUBLE PRECISION FASTEST
      INTEGER K
      CALL CACHE(.FALSE.)
      CALL CACHE(.TRUE.)
      MATE = [(HALF + K, K = 1, HALF)]
      RATE = [(FASTEST**(DBLE(K)/HALF)/2, K = 1, HALF)]
      SCALES = SPREAD(1D0, 1, HALF)
      CALL BUILD
      CALL RESET(ROUTINE, ABOUT)
      TOL = 1D-9
      IF (FORCED()) U = [(COS(DBLE(K))/N, K = 1, N)]
      END SUBROUTINE

C     A pair's sum is only fed, and its difference decays.
      FUNCTION PAIRED(T)
      DOUBLE PRECISION T, R(HALF)
      COMPLEX*16 PAIRED(N), S(HALF), D(HALF)
      R = 2*RATE
      S = V(:HALF)/SCALES + V(MATE) + T*(U(:HALF)/SCALES + U(MATE))
      D = (V(:HALF)/SCALES - V(MATE))*EXP(-T*R) +
     &   (U(:HALF)/SCALES - U(MATE))*(1 - EXP(-T*R))/R
      PAIRED(:HALF) = (S + D)/2*SCALES
      PAIRED(MATE) = (S - D)/2
      END FUNCTION

C     From a new rough distribution, so that the work stays the same.
      SUBROUTINE STEP
      INTEGER K
      V = [(1 + SIN(DBLE(K)*(K + PASSED)), K = 1, N)]
      IF (NAME(1:1) .EQ. 'Z') V(::3) = UNIT*V(::3)
      V(:HALF) = V(:HALF)*SCALES
      V = V/SUM(ABS(V))
      CALL GIVES(1D0, PAIRED(1D0))
      CALL FIGURES
      END SUBROUTINE

      SUBROUTINE FIGURES
      DOUBLE PRECISION S(10), GROWTH
      S = DBLE(WSP(:10))
      GROWTH = NORM(W)/NORM(V)
      CALL EXPECT(IWSP(4) .GE. 1 .AND. IWSP(5) .GE. 0, 'steps')
      CALL ATMOST(S(1)*IWSP(4), 1 + 1D-12, 'the shortest step')
      CALL ATMOST(1 - 1D-12, S(2)*IWSP(4), 'the longest step')
      CALL ATMOST(S(3), TOL/N, 'a small defect')
      CALL ATMOST(S(5), S(6), 'errors in order')
      CALL ATMOST(S(6), BOUND(1D0), 'the sum of the errors')
      CALL ATMOST(ABS(S(10) - GROWTH), 1D-6*GROWTH, 'the final growth')
      CALL ATMOST(MAX(1D0, S(10)), S(9), 'a hump above both ends')
      CALL ATMOST(S(9), 2*MAX(1D0, GROWTH), 'a low hump')
      END SUBROUTINE

      SUBROUTINE SETTLE(MOST)
      INTEGER MOST, K
      DO K = 1, MOST
         CALL STEP
         IF (CALLS .EQ. 1) EXIT
      END DO
      CALL STEP
      CALL EXPECT(CALLS .EQ. 1, 'down to one call of matvec')
      END SUBROUTINE
      END MODULE

      SUBROUTINE CHANGES(ROUTINE)
      USE TWINS
      CHARACTER*6 ROUTINE
      CALL BEGIN(ROUTINE, 'a time loop', 200D0)
      CALL SETTLE(6)
      TOPIC = 'a multiple'
      RATE = 1.7D0*RATE
      CALL BUILD
      CALL STEP
      CALL EXPECT(CALLS .EQ. 1, 'served by the same entries')
      TOPIC = 'new values'
      RATE(::2) = 0.9D0*RATE(::2)
      CALL BUILD
      CALL SETTLE(6)
      TOPIC = 'one value, slightly'
      RATE(1) = RATE(1)*(1 + 1D-4)
      CALL BUILD
      CALL SETTLE(20)
      TOPIC = 'a new pattern'
      MATE = CSHIFT(MATE, 3)
      CALL BUILD
      CALL SETTLE(30)
      END

C     An idle unknown comes to feed a growing one, by an entry that is
C     lost in the rounding of its row.
      SUBROUTINE FAINT(ROUTINE)
      USE CALLER
      CHARACTER*6 ROUTINE
      COMPLEX*16 EXACT(400)
      CALL DIAGON(400, (-0.5D0, 0D0))
      A(1) = -1D-20
      A(2) = 20
      CALL RESET(ROUTINE, 'a faint entry')
      TOL = 1D-8
      V(2) = 0
      EXACT = EXP(A(:N))*V
      DO K = 1, 8
         CALL GIVES(1D0, EXACT)
      END DO
      CALL EXPECT(CALLS .LT. 10, 'calling matvec only for checks')
      CALL PUT(2, 1, (1D-14, 0D0))
      EXACT(2) = 1D-14*(EXP(20D0) - 1)/20
      CALL GIVES(1D0, EXACT)
      END

C     The statistics keep their meanings, however the entries are used.
      SUBROUTINE REWORK(ROUTINE)
      USE TWINS
      CHARACTER*6 ROUTINE
      CALL BEGIN(ROUTINE, 'too stiff for products', 1D6)
      TOL = 1D-6
      CALL SETTLE(6)
C     Only a matrix of this size is renumbered.
      CALL GET_ENVIRONMENT_VARIABLE('PHIMIX_BRIEF_TESTS', LENGTH=K)
      IF (ROUTINE .EQ. 'DMEXPV' .AND. K .EQ. 0) HALF = 8400
      CALL BEGIN(ROUTINE, 'scattered entries', 200D0)
      MATE = [(HALF + 1 + MOD(79*K, HALF), K = 1, HALF)]
      CALL BUILD
      CALL SETTLE(20)
      HALF = 200
      IF (ROUTINE .EQ. 'DMEXPV') RETURN
      CALL BEGIN(ROUTINE, 'unlike units', 200D0)
      SCALES = 1D6
      CALL BUILD
      DO K = 1, 6
         CALL STEP
      END DO
      CALL EXPECT(CALLS .LT. 10, 'calling matvec only for checks')
      END

      SUBROUTINE LOOPS
      USE CALLER
      DO I = 1, 9
         CALL CHANGES(NAMES(I))
         IF (NAMES(I)(2:2) .EQ. 'G') CALL FAINT(NAMES(I))
         IF (INDEX('GM', NAMES(I)(2:2)) .GT. 0) CALL REWORK(NAMES(I))
      END DO
      END

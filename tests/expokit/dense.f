C     The dense routines, on H = Q D Q', with Q a reflection and D
C     diagonal, and on a Jordan block.
      MODULE SMALL
      USE CHECKS
      IMPLICIT NONE
      INTEGER, PARAMETER :: M = 6, LD = 8
      COMPLEX*16 H(LD, M), E(M, M), Y(M), EXACT(M, M)
      INTEGER IFLAG, NS
      CONTAINS

      SUBROUTINE BUILD(D, T)
      COMPLEX*16 D(M), Q(M, M), X(M)
      DOUBLE PRECISION T
      INTEGER I
      X = [(DCMPLX(I, MERGE(3 - I, 0, NAME(1:1) .EQ. 'Z')), I = 1, M)]
      DO I = 1, M
         Q(:, I) = -2*X*CONJG(X(I))/NORM(X)**2
         Q(I, I) = Q(I, I) + 1
      END DO
      H = IEEE_VALUE(1D0, IEEE_QUIET_NAN)
      H(:M, :) = MATMUL(Q*SPREAD(D, 1, M), Q)
      EXACT = MATMUL(Q*SPREAD(EXP(T*D), 1, M), Q)
      END SUBROUTINE

      SUBROUTINE PADM(IDEG, T, LDH, LWSP)
      INTEGER IDEG, LDH, LWSP, IPIV(M), IEXPH
      DOUBLE PRECISION T, DH(LD, M), DWSP(1000)
      COMPLEX*16 WSP(1000), BEFORE(LD, M)
      WSP = -77
      DWSP = -77
      DH = DBLE(H)
      BEFORE = H
      IF (NAME .EQ. 'DGPADM')
     &   CALL DGPADM(IDEG, M, T, DH, LDH, DWSP, LWSP, IPIV, IEXPH, NS,
     &   IFLAG)
      IF (NAME .EQ. 'DSPADM')
     &   CALL DSPADM(IDEG, M, T, DH, LDH, DWSP, LWSP, IPIV, IEXPH, NS,
     &   IFLAG)
      IF (NAME .EQ. 'ZGPADM')
     &   CALL ZGPADM(IDEG, M, T, H, LDH, WSP, LWSP, IPIV, IEXPH, NS,
     &   IFLAG)
      IF (NAME .EQ. 'ZHPADM')
     &   CALL ZHPADM(IDEG, M, T, H, LDH, WSP, LWSP, IPIV, IEXPH, NS,
     &   IFLAG)
      IF (NAME(1:1) .EQ. 'D') WSP = DWSP
      IF (NAME(1:1) .EQ. 'D') H = DH
      CALL EXPECT(SAME([H], [BEFORE]), 'leaving H')
      CALL ATMOST(NORM(WSP(LWSP + 1:) + 77), 0D0, 'within lwsp')
      IF (IFLAG .LT. 0) CALL EXPECT(IEXPH .EQ. 1 .AND.
     &   ALLNAN(WSP(:MIN(LWSP, M*M))), 'filling the result with NaN')
      E = RESHAPE(WSP(IEXPH:), [M, M])
      END SUBROUTINE

      SUBROUTINE CHBV(T, LDH)
      INTEGER LDH, IWSP(M)
      DOUBLE PRECISION T, DH(LD, M), DY(M), WSP(2*M*(M + 2) + 10)
      DH = DBLE(H)
      DY = DBLE(Y)
      WSP = -77
      IFLAG = 0
      IF (NAME .EQ. 'DGCHBV')
     &   CALL DGCHBV(M, T, DH, LDH, DY, WSP(2), IWSP, IFLAG)
      IF (NAME .EQ. 'DSCHBV')
     &   CALL DSCHBV(M, T, DH, LDH, DY, WSP(2), IWSP, IFLAG)
      IF (NAME .EQ. 'ZGCHBV')
     &   CALL ZGCHBV(M, T, H, LDH, Y, WSP(2), IWSP, IFLAG)
      IF (NAME .EQ. 'DNCHBV')
     &   CALL DNCHBV(M, T, DH, LDH, DY, WSP(2), IWSP)
      IF (NAME .EQ. 'ZNCHBV') CALL ZNCHBV(M, T, H, LDH, Y, WSP(2))
      IF (NAME(1:1) .EQ. 'D') Y = DY
      CALL ATMOST(MAXVAL(ABS(WSP(2*M*(M + 2) + 2:) + 77)), 0D0,
     &   'within wsp')
      END SUBROUTINE

      SUBROUTINE MATCH(BOUND)
      DOUBLE PRECISION BOUND
      CALL EXPECT(IFLAG .EQ. 0, 'done')
      CALL ATMOST(NORM([E - EXACT]), BOUND*NORM([EXACT]), 'accurate')
      END SUBROUTINE
      END MODULE

      SUBROUTINE MATRIX(ROUTINE)
      USE SMALL
      CHARACTER*6 ROUTINE
      COMPLEX*16 D(M)
      NAME = ROUTINE
      D = [-30, -7, -1, 0, 2, 6]
      IF (NAME .EQ. 'ZGPADM') D = D*(0.6D0, 0.8D0)
      TOPIC = 'any degree, either sign of t'
      DO IDEG = 0, 14, 2
         CALL BUILD(D, (IDEG - 5)/8D0)
         CALL PADM(IDEG, (IDEG - 5)/8D0, LD, 4*M*M + IDEG + 1)
         CALL MATCH(1D-13)
      END DO
      CALL EXPECT(NS .GE. 1 .AND. NS .LE. 8, 'a few squarings')

      TOPIC = 'bad input'
      CALL PADM(6, 1D0, M - 1, 500)
      CALL EXPECT(IFLAG .EQ. -1 .AND. SAYS('ldh is 5'), 'flag -1')
      CALL PADM(6, 1D0, LD, 4*M*M + 6)
      CALL EXPECT(IFLAG .EQ. -2 .AND. SAYS('lwsp is'), 'flag -2')
      CALL PADM(6, 1D0, LD, 10)
      CALL EXPECT(IFLAG .EQ. -2, 'flag -2')
      CALL PADM(6, 1D3, LD, 500)
      CALL EXPECT(IFLAG .EQ. -5, 'an overflow')
      H(2, 3) = H(LD, 1)
      CALL PADM(6, 1D0, LD, 500)
      CALL EXPECT(IFLAG .EQ. -4, 'a NaN')

      TOPIC = 'the identity'
      CALL BUILD(D, 0D0)
      EXACT = RESHAPE([1], [M, M], [SPREAD(0, 1, M), 1])
      CALL PADM(6, 0D0, LD, 500)
      CALL MATCH(0D0)
      H = 0
      CALL PADM(6, 1D0, LD, 500)
      CALL MATCH(0D0)
      CALL EXPECT(NS .EQ. 0, 'free of squarings')

      TOPIC = 'a norm above 2**29'
      H(1:2, 1:2) = -1D10
      H(3, 3) = -1
      EXACT(1:2, 1:2) = RESHAPE([1, -1, -1, 1]/2D0, [2, 2])
      EXACT(3, 3) = EXP(-1D0)
      CALL PADM(6, 1D0, LD, 500)
C     A rounding error in H moves the zero eigenvalue by 2D-6.
      CALL MATCH(1D-5)
      CALL ATMOST(ABS(E(3, 3) - EXP(-1D0)), 1D-14, 'the slow mode')
      END

      SUBROUTINE VECTOR(ROUTINE)
      USE SMALL
      CHARACTER*6 ROUTINE
      COMPLEX*16 D(M), X(M), Z
      NAME = ROUTINE
      TOPIC = 'off the negative axis'
      Z = MERGE((0.6D0, 0.8D0), (1D0, 0D0), NAME(1:1) .EQ. 'Z')
      D = [-30, -7, -1, 0, 2, 6]*Z
      CALL BUILD(D, 1D0)
      IF (NAME(2:2) .EQ. 'N') THEN
         EXACT = 0
         H(:M, :) = 0
         DO J = 1, M
            H(J, J) = 6*Z
            IF (J .LT. M) H(J + 1, J) = 1
            EXACT(J:, J) = [(EXP(6*Z)/GAMMA(I + 1D0), I = 0, M - J)]
         END DO
      END IF
C     What must not be read is NaN.
      DO J = 1, M
         IF (NAME(2:2) .EQ. 'N') H(J + 2:, J) = H(LD, 1)
         IF (NAME(2:2) .EQ. 'S') H(J + 1:, J) = H(LD, 1)
      END DO
      X = [(Z**I/I, I = 1, M)]
      Y = X
      CALL CHBV(1D0, LD)
      CALL EXPECT(IFLAG .EQ. 0, 'done')
      CALL ATMOST(NORM(Y - MATMUL(EXACT, X)), 1D-13*NORM(Y), 'accurate')
      Y = X
      CALL CHBV(0D0, LD)
      CALL EXPECT(SAME(X, Y), 'unchanged at t = 0')

      TOPIC = 'bad input'
      CALL CHBV(1D0, M - 1)
      CALL EXPECT(ALLNAN(Y) .AND. SAYS('ldh is'), 'a short ldh')
      CALL EXPECT(IFLAG .EQ. -1 .OR. NAME(2:2) .EQ. 'N', 'flag -1')
      CALL CHBV(1D0, LD)
      CALL EXPECT(IFLAG .EQ. -4 .OR. NAME(2:2) .EQ. 'N', 'flag -4')
      Y = 1D308*X
      CALL CHBV(1D0, LD)
      CALL EXPECT(ALLNAN(Y) .AND. SAYS('overflows'), 'an overflow')
      END

      SUBROUTINE DENSE
      CALL MATRIX('DGPADM')
      CALL MATRIX('DSPADM')
      CALL MATRIX('ZGPADM')
      CALL MATRIX('ZHPADM')
      CALL VECTOR('DGCHBV')
      CALL VECTOR('DSCHBV')
      CALL VECTOR('ZGCHBV')
      CALL VECTOR('DNCHBV')
      CALL VECTOR('ZNCHBV')
      END

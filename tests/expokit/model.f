C     The matrix under test, as a list of complex entries.
      MODULE MODEL
      IMPLICIT NONE
      COMPLEX*16, PARAMETER :: UNIT = (0D0, 1D0)
      INTEGER N, NZ, CALLS
      INTEGER ROW(100000), COL(100000)
      COMPLEX*16 A(100000)
      CONTAINS

      SUBROUTINE START(ORDER)
      INTEGER ORDER
      N = ORDER
      NZ = 0
      END SUBROUTINE

      SUBROUTINE PUT(I, J, X)
      INTEGER I, J
      COMPLEX*16 X
      NZ = NZ + 1
      ROW(NZ) = I
      COL(NZ) = J
      A(NZ) = X
      END SUBROUTINE

      SUBROUTINE PAIR(I, J, X)
      INTEGER I, J
      COMPLEX*16 X
      CALL PUT(I, J, X)
      IF (I .NE. J) CALL PUT(J, I, CONJG(X))
      END SUBROUTINE

C     Entry K is K times STEP.
      SUBROUTINE DIAGON(ORDER, STEP)
      INTEGER ORDER, K
      COMPLEX*16 STEP
      CALL START(ORDER)
      DO K = 1, N
         CALL PUT(K, K, K*STEP)
      END DO
      END SUBROUTINE

C     The nine-point Laplacian on 30 by 30 nodes, which is gr_30_30.
      SUBROUTINE GRID
      INTEGER I, J
      CALL START(900)
      DO I = 0, N - 1
         CALL PUT(I + 1, I + 1, (8D0, 0D0))
         DO J = 0, I - 1
            IF (I/30 - J/30 .LE. 1 .AND.
     &         ABS(MOD(I, 30) - MOD(J, 30)) .LE. 1)
     &         CALL PAIR(I + 1, J + 1, (-1D0, 0D0))
         END DO
      END DO
      END SUBROUTINE

C     Ten parts; part K fails at rate K/10 and is repaired at rate 1.
      SUBROUTINE PARTS
      INTEGER S, K
      COMPLEX*16 RATE
      CALL START(1024)
      DO S = 0, N - 1
         DO K = 1, 10
            RATE = MERGE(1D0, K/10D0, BTEST(S, K - 1))
            CALL PUT(IEOR(S, 2**(K - 1)) + 1, S + 1, RATE)
            CALL PUT(S + 1, S + 1, -RATE)
         END DO
      END DO
      END SUBROUTINE

C     A Hermitian tridiagonal matrix.
      SUBROUTINE CHAIN
      INTEGER J
      CALL START(200)
      DO J = 1, N
         CALL PUT(J, J, DCMPLX(COS(DBLE(J))))
         IF (J .LT. N) CALL PAIR(J + 1, J, EXP(UNIT*J))
      END DO
      END SUBROUTINE

      DOUBLE PRECISION FUNCTION DRAW(SEED)
      INTEGER*8 SEED, HIGH, LOW
      INTEGER*8, PARAMETER :: HALF = 2_8**24, FACTOR = 33952834046453_8
      HIGH = FACTOR/HALF*MOD(SEED, HALF) + MOD(FACTOR, HALF)*(SEED/HALF)
      LOW = MOD(FACTOR, HALF)*MOD(SEED, HALF)
      SEED = MOD(MOD(HIGH, HALF)*HALF + LOW, HALF*HALF)
      DRAW = REAL(10*DBLE(SEED)/2D0**48 - 5)
      END FUNCTION

C     A Matrix Market file from PHIMIX_DATA. A pattern gets random
C     Hermitian values. Skips the test if the file is not there.
      SUBROUTINE LOAD(NAME, VALUED)
      CHARACTER*(*) NAME
      LOGICAL VALUED
      CHARACTER*4096 TEXT
      INTEGER I, J, K, ORDER, STORED, FAULT
      INTEGER*8 SEED
      DOUBLE PRECISION RE, IM
      CALL GET_ENVIRONMENT_VARIABLE('PHIMIX_DATA', TEXT)
      OPEN (10, FILE=TRIM(TEXT)//'/'//NAME, STATUS='OLD', ACTION='READ',
     &   IOSTAT=FAULT)
      IF (FAULT .NE. 0) STOP 77
      TEXT = '%'
      DO WHILE (TEXT(1:1) .EQ. '%')
         READ (10, '(A)') TEXT
      END DO
      READ (TEXT, *) ORDER, ORDER, STORED
      CALL START(ORDER)
      SEED = 5
      DO K = 1, STORED
         IF (VALUED) THEN
            READ (10, *) I, J, RE
            CALL PUT(I, J, DCMPLX(RE))
         ELSE
            READ (10, *) I, J
            RE = DRAW(SEED)
            IM = 0
            IF (I .NE. J) IM = DRAW(SEED)
            CALL PAIR(I, J, DCMPLX(RE, IM))
         END IF
      END DO
      CLOSE (10)
      END SUBROUTINE

      SUBROUTINE DTIMES(X, Y)
      DOUBLE PRECISION X(N), Y(N)
      INTEGER K
      CALLS = CALLS + 1
      Y = 0
      DO K = 1, NZ
         Y(ROW(K)) = Y(ROW(K)) + DBLE(A(K))*X(COL(K))
      END DO
      END SUBROUTINE

      SUBROUTINE ZTIMES(X, Y)
      COMPLEX*16 X(N), Y(N)
      INTEGER K
      CALLS = CALLS + 1
      Y = 0
      DO K = 1, NZ
         Y(ROW(K)) = Y(ROW(K)) + A(K)*X(COL(K))
      END DO
      END SUBROUTINE
      END MODULE

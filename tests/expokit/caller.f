C     Calls the Krylov routine NAME with the least workspace that it
C     must accept, and checks what holds for every call.
      MODULE CALLER
      USE MODEL
      USE CHECKS
      IMPLICIT NONE
      CHARACTER*6, PARAMETER :: NAMES(9) = ['DGEXPV', 'DSEXPV',
     &   'ZGEXPV', 'ZHEXPV', 'DGPHIV', 'DSPHIV', 'ZGPHIV', 'ZHPHIV',
     &   'DMEXPV']
      COMPLEX*16, PARAMETER :: GUARD = (-77D0, 0D0)
      COMPLEX*16, ALLOCATABLE :: U(:), V(:), W(:), WSP(:)
      INTEGER, ALLOCATABLE :: IWSP(:)
      DOUBLE PRECISION TOL, ANORM
C     The last two are taken off LWSP and LIWSP.
      INTEGER M, ITRACE, IFLAG, LESS, ILESS
      CONTAINS

      SUBROUTINE RESET(ROUTINE, ABOUT)
      CHARACTER*(*) ROUTINE, ABOUT
      NAME = ROUTINE
      TOPIC = ABOUT
      U = SPREAD((0D0, 0D0), 1, N)
      V = U + 1
      M = 30
      TOL = 1D-10
      ANORM = 1
      ITRACE = 0
      LESS = 0
      ILESS = 0
      END SUBROUTINE

      LOGICAL FUNCTION FORCED()
      FORCED = NAME(3:6) .EQ. 'PHIV'
      END FUNCTION

      SUBROUTINE DCALL(T, U, V, W, WSP, L, LI)
      DOUBLE PRECISION T, U(*), V(*), W(*), WSP(*)
      INTEGER L, LI
      EXTERNAL DMATV, DGEXPV, DSEXPV, DMEXPV, DGPHIV, DSPHIV
      PROCEDURE(), POINTER :: EXPV, PHIV
      EXPV => DGEXPV
      PHIV => DGPHIV
      IF (NAME(2:2) .EQ. 'S') EXPV => DSEXPV
      IF (NAME(2:2) .EQ. 'S') PHIV => DSPHIV
      IF (NAME(2:2) .EQ. 'M') EXPV => DMEXPV
      IF (FORCED()) THEN
         CALL PHIV(N, M, T, U, V, W, TOL, ANORM, WSP, L, IWSP, LI,
     &      DMATV, ITRACE, IFLAG)
      ELSE
         CALL EXPV(N, M, T, V, W, TOL, ANORM, WSP, L, IWSP, LI, DMATV,
     &      ITRACE, IFLAG)
      END IF
      END SUBROUTINE

      SUBROUTINE ZCALL(T, L, LI)
      DOUBLE PRECISION T
      INTEGER L, LI
      EXTERNAL ZMATV
      IF (NAME .EQ. 'ZGEXPV') CALL ZGEXPV(N, M, T, V, W, TOL, ANORM,
     &   WSP, L, IWSP, LI, ZMATV, ITRACE, IFLAG)
      IF (NAME .EQ. 'ZHEXPV') CALL ZHEXPV(N, M, T, V, W, TOL, ANORM,
     &   WSP, L, IWSP, LI, ZMATV, ITRACE, IFLAG)
      IF (NAME .EQ. 'ZGPHIV') CALL ZGPHIV(N, M, T, U, V, W, TOL, ANORM,
     &   WSP, L, IWSP, LI, ZMATV, ITRACE, IFLAG)
      IF (NAME .EQ. 'ZHPHIV') CALL ZHPHIV(N, M, T, U, V, W, TOL, ANORM,
     &   WSP, L, IWSP, LI, ZMATV, ITRACE, IFLAG)
      END SUBROUTINE

      SUBROUTINE SOLVE(T)
      DOUBLE PRECISION T
      DOUBLE PRECISION, ALLOCATABLE :: DU(:), DV(:), DW(:), DWSP(:)
      COMPLEX*16, ALLOCATABLE :: BEFORE(:)
      INTEGER K, L, LI
      K = MAX(MIN(M, N), 1) + MERGE(3, 2, FORCED())
      L = N*K + 5*K*K + 7 - LESS
      LI = K - ILESS
      W = SPREAD(GUARD, 1, N)
      WSP = SPREAD(GUARD, 1, L + 1000)
      IWSP = SPREAD(-77, 1, LI + 10)
      IFLAG = 99
      CALLS = 0
      ALLOCATE (BEFORE, SOURCE=[U, V])
      IF (NAME(1:1) .EQ. 'Z') THEN
         CALL ZCALL(T, L, LI)
      ELSE
         ALLOCATE (DU, SOURCE=DBLE(U))
         ALLOCATE (DV, SOURCE=DBLE(V))
         ALLOCATE (DW, SOURCE=DBLE(W))
         ALLOCATE (DWSP, SOURCE=DBLE(WSP))
         CALL DCALL(T, DU, DV, DW, DWSP, L, LI)
         U = DU
         V = DV
         W = DW
         WSP = DWSP
      END IF
      CALL EXPECT(SAME(BEFORE, [U, V]), 'leaving u and v')
      CALL EXPECT(SAME(WSP(L + 1:), SPREAD(GUARD, 1, 1000)),
     &   'within lwsp')
      CALL EXPECT(ALL(IWSP(MIN(7, LI) + 1:) .EQ. -77), 'within iwsp')
      IF (IFLAG .LT. 0) THEN
         CALL EXPECT(ALLNAN(W), 'filling w with NaN')
      ELSE
         CALL EXPECT(IWSP(1) .EQ. CALLS, 'counting products')
         CALL EXPECT(SAME(WSP(:10), DCMPLX(DBLE(WSP(:10)))),
     &      'real statistics')
      END IF
      END SUBROUTINE

      DOUBLE PRECISION FUNCTION BOUND(T)
      DOUBLE PRECISION T
      BOUND = TOL*MIN(1.2D0*ABS(T), NORM(V) + ABS(T)*NORM(U)) +
     &   1D-13*NORM(W)
      END FUNCTION

      SUBROUTINE FINISH(T)
      DOUBLE PRECISION T
      CALL SOLVE(T)
      CALL EXPECT(IFLAG .EQ. 0, 'done')
      IF (IFLAG .NE. 0) PRINT *, 'flag', IFLAG, LATEST()
      CALL ATMOST(ABS(WSP(8) - T), 0D0, 'reaching t')
      END SUBROUTINE

      SUBROUTINE GIVES(T, EXACT)
      DOUBLE PRECISION T
      COMPLEX*16 EXACT(:)
      CALL FINISH(T)
      CALL ATMOST(NORM(W - EXACT), BOUND(T), 'accurate')
      END SUBROUTINE

C     The solution for a diagonal matrix with no zero on its diagonal.
      FUNCTION CLOSED(T)
      DOUBLE PRECISION T
      COMPLEX*16 CLOSED(N)
      CLOSED = EXP(T*A(:N))*V + (EXP(T*A(:N)) - 1)/A(:N)*U
      END FUNCTION
      END MODULE

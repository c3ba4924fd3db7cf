C     Every variant of the library takes either list of arguments.
      SUBROUTINE DXY(X, Y)
      USE MODEL
      DOUBLE PRECISION X(*), Y(*)
      CALL DTIMES(X, Y)
      END

      SUBROUTINE ZXY(X, Y)
      USE MODEL
      COMPLEX*16 X(*), Y(*)
      CALL ZTIMES(X, Y)
      END

      SUBROUTINE DNXY(M, X, Y)
      USE MODEL
      DOUBLE PRECISION X(M), Y(M)
      IF (M .NE. N) ERROR STOP 'matvec got the wrong n'
      CALL DTIMES(X, Y)
      END

      SUBROUTINE ZNXY(M, X, Y)
      USE MODEL
      COMPLEX*16 X(M), Y(M)
      IF (M .NE. N) ERROR STOP 'matvec got the wrong n'
      CALL ZTIMES(X, Y)
      END

      SUBROUTINE IDLE(X, Y)
      END

      SUBROUTINE BYLIST(DPROD, ZPROD, WRITES)
      USE CALLER
      EXTERNAL DPROD, ZPROD
      LOGICAL WRITES
      PARAMETER (L = 12000)
      DOUBLE PRECISION X(N), WORK(L)
      COMPLEX*16 ZWORK(L)
      INTEGER IWORK(32)
      SAVE WORK, ZWORK
      DO K = 1, 2
         CALL RESET(MERGE('DGEXPV', 'ZGEXPV', K .EQ. 1), 'either list')
         W = V
         CALLS = 0
         IF (K .EQ. 1) THEN
            CALL DGEXPV(N, M, 1D0, DBLE(V), X, TOL, ANORM, WORK, L,
     &         IWORK, 32, DPROD, 0, IFLAG)
            W = X
         ELSE
            CALL ZGEXPV(N, M, 1D0, V, W, TOL, ANORM, ZWORK, L, IWORK,
     &         32, ZPROD, 0, IFLAG)
         END IF
         IF (WRITES) THEN
            CALL EXPECT(IFLAG .EQ. 0 .AND. IWORK(1) .EQ. CALLS, 'done')
            CALL ATMOST(NORM(W - CLOSED(1D0)), BOUND(1D0), 'accurate')
         ELSE
            CALL EXPECT(IFLAG .EQ. -7 .AND. ALLNAN(W), 'flag -7')
            CALL EXPECT(SAYS('matvec has left y as it was'), 'said')
         END IF
      END DO
      END

      SUBROUTINE LISTS
      USE CALLER
      EXTERNAL DXY, ZXY, DNXY, ZNXY, IDLE
      DO K = 1, 2
         CALL CACHE(K .EQ. 2)
         DO J = 1, 201, 100
            CALL DIAGON(J, (-0.1D0, 0D0))
            CALL BYLIST(DXY, ZXY, .TRUE.)
            CALL BYLIST(DNXY, ZNXY, .TRUE.)
            CALL BYLIST(IDLE, IDLE, .FALSE.)
         END DO
      END DO
      END

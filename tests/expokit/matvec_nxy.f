C     The product routines, as a patched Expokit calls them.
      SUBROUTINE DMATV(M, X, Y)
      USE MODEL
      DOUBLE PRECISION X(M), Y(M)
      IF (M .NE. N) ERROR STOP 'matvec got the wrong n'
      CALL DTIMES(X, Y)
      END

      SUBROUTINE ZMATV(M, X, Y)
      USE MODEL
      COMPLEX*16 X(M), Y(M)
      IF (M .NE. N) ERROR STOP 'matvec got the wrong n'
      CALL ZTIMES(X, Y)
      END

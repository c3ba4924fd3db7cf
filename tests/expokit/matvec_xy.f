C     The product routines, as Expokit calls them.
      SUBROUTINE DMATV(X, Y)
      USE MODEL
      DOUBLE PRECISION X(*), Y(*)
      CALL DTIMES(X, Y)
      END

      SUBROUTINE ZMATV(X, Y)
      USE MODEL
      COMPLEX*16 X(*), Y(*)
      CALL ZTIMES(X, Y)
      END

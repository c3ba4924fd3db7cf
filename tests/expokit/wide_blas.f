C     A program with 8-byte integers that brings its own BLAS, whose
C     routines then take phimix's calls too.
      SUBROUTINE DGEMM(TA, TB, M, N, K, ALPHA, A, LDA, B, LDB, BETA, C,
     &   LDC)
      CHARACTER TA, TB
      DOUBLE PRECISION ALPHA, BETA, A(LDA, *), B(LDB, *), C(LDC, *)
      IF (TA//TB .NE. 'NN' .OR. MAX(M, N, K, LDA, LDB, LDC) .GT. 99)
     &   ERROR STOP 'DGEMM got rubbish'
      IF (ABS(BETA) .LE. 0) C(:M, :N) = 0
      C(:M, :N) = BETA*C(:M, :N) + ALPHA*MATMUL(A(:M, :K), B(:K, :N))
      END

      SUBROUTINE DGETRF(M, N, A, LDA, IPIV, INFO)
      DOUBLE PRECISION A(LDA, N)
      INTEGER IPIV(N), SWAPS
      COMMON /SEEN/ SWAPS
      IF (MAX(M, N, LDA) .GT. 99) ERROR STOP 'DGETRF got rubbish'
      DO J = 1, N
         IPIV(J) = J - 1 + MAXLOC(ABS(A(J:M, J)), 1)
         IF (IPIV(J) .NE. J) THEN
            SWAPS = SWAPS + 1
            A([J, IPIV(J)], :) = A([IPIV(J), J], :)
         END IF
         A(J + 1:M, J) = A(J + 1:M, J)/A(J, J)
         DO K = J + 1, N
            A(J + 1:M, K) = A(J + 1:M, K) - A(J + 1:M, J)*A(J, K)
         END DO
      END DO
      INFO = 0
      END

C     Rotations by 3 radians, which need pivoting; enough to go to BLAS.
      PROGRAM WIDE
      DOUBLE PRECISION H(34, 34), EXACT(34, 34), WSP(4631)
      INTEGER IPIV(34), SWAPS
      COMMON /SEEN/ SWAPS
      SWAPS = 0
      H = 0
      EXACT = 0
      DO I = 1, 33, 2
         H(I + 1, I) = 3
         H(I, I + 1) = -3
         EXACT(I:I + 1, I) = [COS(3D0), SIN(3D0)]
         EXACT(I:I + 1, I + 1) = [-SIN(3D0), COS(3D0)]
      END DO
      CALL DGPADM(6, 34, 1D0, H, 34, WSP, 4631, IPIV, IEXPH, NS, IFLAG)
      IF (IFLAG .EQ. 0 .AND. SWAPS .GT. 0 .AND.
     &   NORM2(WSP(IEXPH:IEXPH + 1155) - [EXACT]) .LE. 1D-14)
     &   PRINT '(A)', 'ok'
      END

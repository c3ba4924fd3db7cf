C     Values from SciPy's expm_multiply, checked against a Taylor sum in
C     extended precision.
      SUBROUTINE MEETS(T, FIRST, LAST, LENGTH)
      USE CALLER
      DOUBLE PRECISION T, LENGTH, ROOM
      COMPLEX*16 FIRST, LAST
      CALL FINISH(T)
      ROOM = BOUND(T) + 1D-12*LENGTH
      CALL ATMOST(ABS(W(1) - FIRST), ROOM, 'w(1)')
      CALL ATMOST(ABS(W(N) - LAST), ROOM, 'w(n)')
      CALL ATMOST(ABS(NORM(W) - LENGTH), ROOM, 'the norm')
      END

      SUBROUTINE DMEETS(T, FIRST, LAST, LENGTH)
      DOUBLE PRECISION T, FIRST, LAST, LENGTH
      CALL MEETS(T, DCMPLX(FIRST), DCMPLX(LAST), LENGTH)
      END

      SUBROUTINE ONGRID
      USE CALLER
      CALL GRID
      CALL EXPECT(NZ .EQ. 7744, 'the whole grid')
      DO I = 1, 8
         CALL RESET(NAMES(I), 'the grid')
         ANORM = 16
         CALL DMEETS(1D0, 3456.5698306801D0, 3456.5698306801D0,
     &      63028.191849204D0)
         V = W
         CALL FINISH(-1D0)
         CALL ATMOST(NORM(W - 1), 2*BOUND(1D0) + 1D-13*NORM(V), 'back')
         IF (.NOT. FORCED()) CYCLE
         U = 2
         V = 1
         CALL DMEETS(-1D0, -0.48070298635400D0, -0.48070298635400D0,
     &      29.088711122602D0)
      END DO
      END

      SUBROUTINE MARKOV
      USE CALLER
      COMPLEX*16 EXACT(1024)
      DOUBLE PRECISION F, P
      CALL PARTS
      DO I = 1, 2
         CALL RESET(MERGE('DGEXPV', 'DMEXPV', I .EQ. 1), 'ten parts')
         V(2:) = 0
         CALL DMEETS(1D0, 0.039812055723022D0, 4.3015484506055D-7,
     &      0.096781546166145D0)
         CALL DMEETS(10D0, 0.014915582915510D0, 5.4124011111176D-6,
     &      0.066658138217893D0)
      END DO
      M = 8
      DO I = 1, 12
         TOL = 10D0**(-I)
         EXACT = 1
         DO K = 1, 10
            F = K/10D0
            P = F*(1 - EXP(-(F + 1)*0.25D0))/(F + 1)
            DO J = 1, N
               EXACT(J) = EXACT(J)*MERGE(P, 1 - P, BTEST(J - 1, K - 1))
            END DO
         END DO
         CALL GIVES(0.25D0, EXACT)
         CALL EXPECT(ALL(DBLE(W) .GE. 0), 'free of negative entries')
         CALL ATMOST(ABS(SUM(W) - 1), TOL + 1D-13, 'of mass 1')
         CALL ATMOST(DBLE(WSP(3)), DBLE(WSP(4)), 'defects in order')
         CALL ATMOST(DBLE(WSP(3)), (TOL + 1D-13)/N, 'a small defect')
      END DO

      TOPIC = 'a chain that loses mass'
      CALL DIAGON(2, (-1D0, 0D0))
      CALL RESET('DMEXPV', TOPIC)
      V = 0.5D0
      CALL GIVES(1D0, CLOSED(1D0))
      CALL ATMOST(ABS(WSP(3) - (1 - SUM(W))/2), 1D-14, 'its defect')
      V(2) = -0.5D0
      CALL FINISH(1D0)
      CALL EXPECT(SAME(W, DCMPLX([1, 0])), 'clipped and rescaled')
      END

      SUBROUTINE ONCHAIN
      USE CALLER
      CALL CHAIN
      DO I = 1, 8
         IF (NAMES(I)(1:1) .NE. 'Z') CYCLE
         CALL RESET(NAMES(I), 'the Hermitian chain')
         TOL = 1D-13
         CALL MEETS(1D0, (2.8384329705003D0, -1.2335012183546D0),
     &      (1.7235393041063D0, -0.85878330212036D0), 88.742865776985D0)
         IF (.NOT. FORCED()) CYCLE
         U = UNIT
         CALL MEETS(1D0, (3.3650663473632D0, 0.51215156538483D0),
     &      (2.1225380971568D0, 0.38603263353014D0), 95.390700409633D0)
      END DO
      A(:NZ) = -UNIT*A(:NZ)
      DO I = 3, 8
         IF (NAMES(I)(1:1) .NE. 'Z') CYCLE
C        The ZH routines are told a lie, and must still be right.
         CALL RESET(NAMES(I), 'a wave function')
         TOL = 1D-13
         CALL MEETS(10D0, (0.11787964790530D0, -0.42866724162388D0),
     &      (-0.37816374663670D0, -0.21762442239972D0), SQRT(200D0))
      END DO
      END

      SUBROUTINE ONDATA
      USE CALLER
      CALL LOAD('orani678.mtx', .TRUE.)
      DO I = 1, 8
         IF (NAMES(I)(2:2) .NE. 'G') CYCLE
         CALL RESET(NAMES(I), 'orani678')
         TOL = 0
         ANORM = 9.4526D0
         CALL DMEETS(10D0, 6464.4009480837D0, 2368.4372171371D0,
     &      1239991.9023097D0)
         IF (.NOT. FORCED()) CYCLE
         U = 1
         CALL DMEETS(10D0, 11426.652141182D0, 3026.4045432016D0,
     &      2249455.7944162D0)
         V = 0
         CALL DMEETS(10D0, 4962.2511930986D0, 657.96732606449D0,
     &      1013212.0843684D0)
      END DO
      CALL LOAD('bcspwr10.mtx', .FALSE.)
      DO I = 1, 8
         IF (NAMES(I)(1:1) .NE. 'Z') CYCLE
         CALL RESET(NAMES(I), 'bcspwr10')
         TOL = 1D-5
         V(2:N - 1) = 0
         CALL MEETS(1D0, (305250.72401580D0, -113.89585767672D0),
     &      (17035.682314431D0, 113.89585767672D0), 2162809.4448930D0)
      END DO
      END

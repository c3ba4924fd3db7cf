C     Checks for the fixed-form tests, and their model: A(I,I) = -I and
C     A(I+1,I) = I, a pure birth process.
      BLOCK DATA TOTALS
      IMPLICIT NONE
      INTEGER NCHECK, NFAIL
      COMMON /TALLY/ NCHECK, NFAIL
      DATA NCHECK, NFAIL /0, 0/
      END

      SUBROUTINE CHECK(HOLDS, NAME)
      IMPLICIT NONE
      LOGICAL, INTENT(IN) :: HOLDS
      CHARACTER*(*), INTENT(IN) :: NAME
      INTEGER NCHECK, NFAIL
      COMMON /TALLY/ NCHECK, NFAIL
      NCHECK = NCHECK + 1
      IF (HOLDS) RETURN
      NFAIL = NFAIL + 1
      PRINT '(A, I4, 2A)', 'FAILED check', NCHECK, ': ', NAME
      END

C     The latest call gave the status NEEDED, with WORDS in its message.
      SUBROUTINE FAILED(INFO, NEEDED, WORDS)
      IMPLICIT NONE
      INTEGER, INTENT(IN) :: INFO, NEEDED
      CHARACTER*(*), INTENT(IN) :: WORDS
      CHARACTER*200 TEXT
      CALL PHIMIX_F77_LAST_ERROR(TEXT)
      CALL CHECK(INFO .EQ. NEEDED .AND. INDEX(TEXT, WORDS) .GT. 0,
     &   'expected "' // WORDS // '" and its status, got ' // TEXT)
      END

      SUBROUTINE FINISH
      IMPLICIT NONE
      INTEGER NCHECK, NFAIL
      COMMON /TALLY/ NCHECK, NFAIL
      PRINT '(I4, A, I4, A)', NCHECK, ' checks,', NFAIL, ' failures'
      IF (NFAIL .GT. 0) STOP 1
      END

C     Element I of exp(T A) e_1, a geometric distribution.
      COMPLEX*16 FUNCTION BIRTHS(T, I)
      IMPLICIT NONE
      COMPLEX*16, INTENT(IN) :: T
      INTEGER, INTENT(IN) :: I
      BIRTHS = EXP(-T)
      IF (I .GT. 1) BIRTHS = BIRTHS*(1 - BIRTHS)**(I - 1)
      END

      DOUBLE PRECISION FUNCTION QNAN()
      IMPLICIT NONE
      QNAN = TRANSFER(-1_8, QNAN)
      END

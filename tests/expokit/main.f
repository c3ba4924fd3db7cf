C     Prints "ok" and nothing else, if all is well and nothing stopped.
C     With an argument, it runs the tests that need PHIMIX_DATA.
      PROGRAM RELINK
      USE CHECKS
      IF (COMMAND_ARGUMENT_COUNT() .GT. 0) THEN
         CALL ONDATA
      ELSE
         CALL ONGRID
         CALL MARKOV
         CALL ONCHAIN
         CALL EDGES
         CALL DENSE
         CALL LOOPS
         CALL LISTS
      END IF
      IF (FAILED .EQ. 0 .AND. PASSED .GT. 0) PRINT '(A)', 'ok'
      END

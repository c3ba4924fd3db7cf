! What follows init_start.inc, once the user's routines are noted.
call build(self, user, t0, array, rtol, atol, method, fixed_step, autonomous, precision, &
   threads, comm, ending)
call ending%report(caller, stat, errmsg)

! What follows init_linear_start.inc, once the user's routines are noted.
call build(self, user, t0, array, rtol, atol, method, fixed_step, precision=precision, &
   threads=threads, ending=ending, terms=terms)
call ending%report(caller, stat, errmsg)

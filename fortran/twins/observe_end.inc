! What follows observe_start.inc, once the user's routines are noted.
call times%of(t, ending)
call input%of(b, ending)
call call_observe(a, times, input, user, solver, rtol, atol, precision, ending)
call ending%report('phimix_phiv_observe', stat, errmsg)

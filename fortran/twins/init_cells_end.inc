! What follows init_cells_start.inc, once the user's routines are noted.
call build(self, n, user, rtol, atol, autonomous, threads, ending)
call ending%report(caller, stat, errmsg)

! What follows cells_start.inc, once the user's routines are noted.
call run(job, neq, ncell, y, ldy, t0, t1, itol, rtol, atol, iopt, step, istat, rpar, ipar, info)

! What follows expv_start.inc, once the user's routines are noted.
call job%from_product(n, isym, rpar, ipar)
call job%expv(c_loc(t), c_loc(v), c_loc(w), rtol, atol, info)

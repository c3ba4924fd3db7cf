! What follows phiv_start.inc, once the user's routines are noted.
call job%from_product(n, isym, rpar, ipar)
call job%phiv(nt, c_loc(t), p, c_loc(b), ldb, c_loc(w), ldw, rtol, atol, info)

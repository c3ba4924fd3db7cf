! What follows from_product_start.inc, once the user's routines are noted.
call from_product(self, n, user, symmetry, ending, comm)
call ending%report(caller, stat, errmsg)

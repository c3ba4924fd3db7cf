! What follows shifted_solve_start.inc, once the user's routines are noted.
call keep_solves(self, user, count([present(solve), present(solver)]), is_paired, ending)
call ending%report(caller, stat, errmsg)

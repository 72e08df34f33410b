"""The methods of clearing. Each hands a session's offers to the pool or to a solver, and reads its answer."""

"""Users' tables: one typed `table`, and over it the readers of `lifetimes` and of `faults`."""

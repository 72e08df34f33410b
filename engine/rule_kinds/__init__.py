"""The rules that do not edit offers. They state limits, prices or charges, which are read from the store here."""

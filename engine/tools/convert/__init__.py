"""A market written out again: as a call, as RDF, as tables, or for another exchange."""

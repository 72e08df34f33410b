"""Algorithms from numbers to numbers, and the audits that check them. Nothing here knows RDF."""

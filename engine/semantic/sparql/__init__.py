"""SPARQL as text: how it is parsed, checked and bound to terms before a store runs it."""

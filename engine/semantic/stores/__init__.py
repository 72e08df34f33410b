"""Places where SPARQL runs: the embedded Oxigraph, or a server."""

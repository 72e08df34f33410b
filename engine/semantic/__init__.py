"""Our boundary to the libraries for RDF, OWL, SHACL and SPARQL."""

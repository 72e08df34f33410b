"""RDF terms and graphs as plain strings, shared by every layer that handles triples."""

"""Results and reports, as text, JSON, CSV and RDF."""

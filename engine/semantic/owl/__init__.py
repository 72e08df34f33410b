"""OWL: what the ontologies state outright, and what Pellet infers from them."""

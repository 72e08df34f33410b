"""From the files that a user names to one RDF graph of the market."""

"""The ontology engineer's commands: `new`, `check`, `rules`, `explain` and `query`."""

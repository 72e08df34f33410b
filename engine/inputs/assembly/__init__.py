"""Documents merged into one graph, completed and converted to the market's units."""

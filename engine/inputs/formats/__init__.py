"""Bytes to triples and rows. Nothing here knows what a market is."""

"""Exchanges' own files, read as a call for proposals and tables of bids, constraints and links."""

"""Welfare clearing within limits on weighted sums of what offers trade."""

"""One input under several variants, side by side."""

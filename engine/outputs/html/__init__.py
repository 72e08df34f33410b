"""A result or a comparison as one HTML file that works offline."""

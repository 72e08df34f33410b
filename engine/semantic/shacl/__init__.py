"""SHACL validation: pyshacl for small data, a set-at-a-time checker for large, with the same violations."""

from .shapes import Shapes, Validator
from .violation import Violation

__all__ = ["Shapes", "Validator", "Violation"]

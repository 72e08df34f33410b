"""The tools built on the engine: the workbench, conversion, comparison, studies and the service."""

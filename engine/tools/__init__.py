"""What stands on the engine: the workbench, conversion, comparison, studies and the service."""

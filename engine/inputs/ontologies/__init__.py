"""Reads the ontologies that users give: the files of an extension, their imports and their statements."""

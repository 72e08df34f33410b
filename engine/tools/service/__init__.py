"""The operator's service. Only `routes` and `server` need the extra `serve`."""

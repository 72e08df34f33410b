"""The options of the commands. Each command imports its tool only when it runs, so that all start quickly."""

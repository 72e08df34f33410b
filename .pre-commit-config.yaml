# The hook uses the project's own environment, so that it checks exactly what CI checks.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the import check
        entry: make lint
        language: system
        pass_filenames: false
        files: \.(py|toml)$

# main.py runs the versions that pyproject.toml pins, from .venv, so the hook and CI cannot disagree.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and import-linter
        entry: python main.py lint
        language: system
        files: \.py$|^pyproject\.toml$
        pass_filenames: false

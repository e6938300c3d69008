name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, command: bash .ci/run linux } # Windows itself is here, so Wine is left out.
          - { os: windows-latest, command: python main.py test }
          - { os: macos-latest, command: python main.py test }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: ${{ matrix.command }}

  # These build and check what would be shipped, as .ci/run does for Linux.
  # They upload nothing, since the project has no licence.
  macos-bundle:
    runs-on: macos-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python main.py bundle --check

  windows-installer:
    runs-on: windows-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5 # On Windows, this runs python.org's own installer.
        with:
          python-version: "3.11"
      - run: choco install nsis --yes --no-progress
      - run: python main.py bundle
      - run: .venv\Scripts\python -m bundle.installer make
      - run: .venv\Scripts\python -m bundle.installer check

name: Check the workbook

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "@PYTHON@"
          cache: pip
          cache-dependency-path: vendor/pyproject.toml
      - name: Install relbook
        run: python -m pip install ./vendor
      - name: Run the notebooks, and compare with what is stored
        run: relbook reproduce --check
      - name: Show the scoreboard
        if: ${{ !cancelled() }}
        run: cat reproductions/README.md >> "$GITHUB_STEP_SUMMARY"

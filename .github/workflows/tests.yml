name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - name: Keep the line endings as they are committed
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Set up and grade the examples, as a user would
        run: python run.py grade examples/submissions --out graded
        if: runner.os != 'Windows' # these systems must pass the sandbox's self-test
      - name: Set up and grade the examples, where the system has no sandbox
        run: python run.py grade examples/submissions --out graded --allow-unconfined
        if: runner.os == 'Windows'
      - name: Test, lint and check the types
        if: runner.os == 'Linux'
        run: bash .ci/run
      - name: Test, with the reason for each skip
        if: runner.os != 'Linux'
        run: python run.py test -rfEs
        env:
          PYTHONUTF8: "1" # some tests read their own files without naming the encoding

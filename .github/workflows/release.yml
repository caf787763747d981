# Builds and tests the command, the wheel and the R package on each platform. A tag such as v0.2.0 drafts a release.
name: release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  library:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { global-json-file: global.json }
      - run: dotnet test
      - run: dotnet pack -o dist
      - uses: actions/upload-artifact@v4
        with: { name: library, path: dist }

  platform:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-24.04 }
          - { platform: linux-arm64, runner: ubuntu-24.04-arm }
          - { platform: win-x64, runner: windows-2022 }
          - { platform: osx-arm64, runner: macos-15 }
          - { platform: osx-x64, runner: macos-15-intel }
    runs-on: ${{ matrix.runner }}
    env:
      EMULINK_PLATFORM: ${{ matrix.platform }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { global-json-file: global.json }
      - uses: actions/setup-python@v5
        with: { python-version: "3.12" }
      - uses: r-lib/actions/setup-r@v2
        with: { use-public-rspm: true }
      - uses: r-lib/actions/setup-pandoc@v2

      - name: Build and install the wheel
        run: |
          python -m pip install -r python/requirements-dev.txt
          python -m pip wheel --no-deps -w dist .
          python -m pip install dist/*.whl
      - name: Audit the wheel
        if: runner.os == 'Linux'
        run: auditwheel show dist/*.whl
      - name: Pack the command that the wheel holds
        run: |
          cp -R "$(python -c 'import emulink; print(emulink.__path__[0])')/engine" emulink
          cp LICENSE emulink
          tar -czf "dist/emulink-$EMULINK_PLATFORM.tar.gz" emulink
          emulink/emulink example hedging demo --run

      - name: Check the R package
        run: |
          Rscript -e 'install.packages(c("jsonlite", "testthat", "knitr", "rmarkdown", "ggplot2"))'
          R CMD INSTALL r
          R CMD build r
          R CMD check --no-manual emulink_*.tar.gz
          grep -E '^Status: (OK|[0-9]+ NOTE)' emulink.Rcheck/00check.log
      - if: matrix.platform == 'linux-x64'
        run: mv emulink_*.tar.gz dist
      - name: Test the Python package
        run: pytest

      - uses: actions/upload-artifact@v4
        with: { name: "${{ matrix.platform }}", path: dist }

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [library, platform]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: { path: dist, merge-multiple: true }
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}

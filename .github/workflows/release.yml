# Packs and checks the tarball of a version tag, and keeps it as the run's artifact. It publishes nothing.
name: Release

on:
  push:
    tags: ["v[0-9]*"]

permissions:
  contents: read

jobs:
  tarball:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --no-audit --no-fund
      - run: npm pack
      - run: node .github/check-tarball.js "$GITHUB_REF_NAME" ./*.tgz
      - uses: actions/upload-artifact@v4
        with:
          name: tarball-${{ github.ref_name }}
          path: "*.tgz"
          if-no-files-found: error

# Publishes the site. In the repository's settings, set the source of Pages to "GitHub Actions".
# `make pages` downloads one real night. If it cannot, it builds a simulated edition that says so.
# To publish another pair, set the repository variable GSICS_NB_PAIR, e.g. GK-2A,NOAA-20,kma-gk2a.
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make pages
        env:
          GSICS_NB_PAIR: ${{ vars.GSICS_NB_PAIR }}
      - uses: actions/upload-pages-artifact@v3
        with:
          path: build/pages

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4

# Publishes the book. In the repository's settings, set the source of Pages to "GitHub Actions".
# To publish another pair, set the repository variable GSICS_NB_PAIR, e.g. GK-2A,Metop-B,kma-gk2a.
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
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make book ARGS="--out build/pages"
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

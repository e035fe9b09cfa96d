name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  pods:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # The upgrade test builds the last release from the history.
          fetch-depth: 0
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - uses: mamba-org/setup-micromamba@v2
      - run: npm ci
      - run: kind create cluster --kubeconfig "$RUNNER_TEMP/kubeconfig" --wait 5m
      - run: npm run test:pods
        env:
          TWINPICK_CONTROL_PLANE: prebuilt
          TWINPICK_TEST_KUBECONFIG: ${{ runner.temp }}/kubeconfig
          TWINPICK_TEST_LOAD_IMAGE: kind load image-archive

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: docker build -t twinpick .
      - name: Plan a fleet under the chart's restrictions
        run: >-
          docker run --rm --interactive --read-only --cap-drop ALL --network none twinpick plan -f -
          < gitops/fleet/twins.yaml

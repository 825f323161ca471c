name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # .ci/run installs Debian's Chromium and RabbitMQ as root. The runner's own user is not root, and
    # Ubuntu's Chromium is a snap.
    container:
      image: node:20-bookworm
      # Tests kill processes that have children, and something must reap those.
      options: --init
    steps:
      - uses: actions/checkout@v5
        with:
          # The upgrade test builds the released commit.
          fetch-depth: 0
          persist-credentials: false
      - name: Let root use the checkout, which the runner's user owns
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

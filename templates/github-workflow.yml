# Checks the study and rebuilds its report: on every push, every Monday, and on request.
#
# Set DXREPORT_SOURCE under Settings > Secrets and variables > Actions to anything that pip can install:
# a wheel in this repository, or a git+https address with a tag. Make it a secret if it holds a token.
name: dxreport

on:
  push:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

env:
  STUDY: study.yaml

jobs:
  report:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install the PDF libraries
        run: |
          sudo apt-get update
          sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
      - name: Install dxreport
        env:
          SOURCE: ${{ secrets.DXREPORT_SOURCE || vars.DXREPORT_SOURCE }}
        run: python -m pip install "${SOURCE:?Set the repository variable DXREPORT_SOURCE}"
      - name: Check the study
        # Add --require-stard once the checklist is complete.
        run: dxreport check "$STUDY" --strict
      - name: Build the report
        run: dxreport build "$STUDY" --strict -o report
      - name: Say what has moved
        # Commit a build's results.json as approved/results.json to compare with it. A change does not fail the job.
        run: |
          if [ -f approved/results.json ]; then
            dxreport diff approved report --markdown >> "$GITHUB_STEP_SUMMARY" || [ $? -eq 1 ]
          fi
      - uses: actions/upload-artifact@v7
        with:
          name: report
          path: report
          if-no-files-found: error

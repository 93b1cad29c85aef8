# Save as .github/workflows/screen.yml in a repository that holds stocks/, screen.sh, and a
# requirements.txt that says where to install stock-monitor from.
# The data and the history are committed, since a cache can expire. A new alarm opens an issue.
name: Screen the stocks
on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:
concurrency: screening
permissions:
  contents: write
  issues: write
jobs:
  screen:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install
        run: |
          sudo apt-get update
          sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
          pip install -r requirements.txt
      - name: Fetch and screen
        id: screen
        run: MONITOR=monitor sh screen.sh || echo "status=$?" >> "$GITHUB_OUTPUT"
      - name: Report new alarms
        if: steps.screen.outputs.status == '3'
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          jq -r '"```", (.new_alarms[] | .stock + ": " + .detail), "```"' out/summary.json |
            gh issue create --title "New stock alarms" --body-file -
      - name: Keep the data and the history
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git add data out/history.sqlite out/*.csv out/summary.json
          git diff --cached --quiet || git commit -m "Screen the stocks"
          git push
      - uses: actions/upload-artifact@v4
        with:
          name: screening
          path: out
      - name: Fail on a fault
        if: steps.screen.outputs.status == '1' || steps.screen.outputs.status == '2'
        run: exit 1

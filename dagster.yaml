# Copied into each output folder's Dagster home.
telemetry:
  enabled: false

# Runs into one folder share its working files, so they take turns.
concurrency:
  runs:
    max_concurrent_runs: 1

# Copied into each output folder's Dagster home.
telemetry:
  enabled: false

# The first-visit form would send an address to Dagster's makers.
nux:
  enabled: false

# Capturing a step's output would swallow the terminal's progress display. Solver progress is in the run's own log.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# Keeps Dagster's own events out of the terminal of `entrepot ui`. The UI still has them all.
python_logs:
  python_log_level: INFO

retention:
  sensor:
    purge_after_days:
      skipped: 2

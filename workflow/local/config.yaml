# Runs the workflow on this machine.
cores: all
rerun-incomplete: true
retries: 2

# Runs each job of the workflow on Slurm, with Snakemake 8 or later and snakemake-executor-plugin-cluster-sync.
# Set SBATCH_PARTITION and SBATCH_ACCOUNT as your site needs.
# sbatch waits for the job and passes on its exit code, so one that is killed or runs out of time is submitted again.
executor: cluster-sync
cluster-sync-submit-cmd: >-
  sbatch --wait --job-name=mosaic-{rule} --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=.snakemake/slurm-%j.log
# Each further try gets more memory (MB) and more time (minutes).
default-resources:
  - mem_mb=4000*attempt
  - runtime=60*attempt
jobs: 64
latency-wait: 60
rerun-incomplete: true
retries: 2

#!/bin/bash
#SBATCH --job-name=spinvel
#SBATCH --time=12:00:00
#SBATCH --cpus-per-task=8
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs a spinvel command, and queues it again until it is done:
#
#     sbatch job.sh sweep study.toml
#     sbatch job.sh anneal --N 100000 --K 0.01 --out big
#
# Submit it from the environment in which spinvel is installed.

# It saves and stops a minute before the job's time limit.
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --job "$SLURM_JOB_ID" --format %e)
spinvel "$@" --wall-time $((end - $(date +%s) - 60))
status=$?

if [ $status -eq 75 ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit $status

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
#     sbatch --array=1-8 job.sh anneal --K 0.1 --seed %a --out seed%a
#
# In an array, %a stands for the number of the task.
# Submit it from the environment in which spinvel is installed.

# In a job array, the id of one task stands for the whole array.
job=$SLURM_JOB_ID
if [ -n "$SLURM_ARRAY_TASK_ID" ]; then
    job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
fi

# It saves and stops a minute before the job's time limit.
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --job "$job" --format %e)
limit=()
if [[ $end =~ ^[0-9]+$ ]]; then
    limit=(--wall-time $((end - $(date +%s) - 60)))
else
    echo "squeue gives no time limit for job $job, so it will not be queued again." >&2
fi
spinvel "${@//%a/$SLURM_ARRAY_TASK_ID}" "${limit[@]}"
status=$?

if [ $status -eq 75 ]; then
    exec scontrol requeue "$job"
fi
exit $status

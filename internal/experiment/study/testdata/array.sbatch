#!/bin/sh
#SBATCH --job-name=slackfree
#SBATCH --array=1-16
#SBATCH --cpus-per-task=1
#SBATCH --output=/dev/null
# Give sbatch your partition, account and time limit. Submitting again resumes.
exec >'/data/a b'/"shard-$SLURM_ARRAY_TASK_ID.log" 2>&1
exec '/opt/slack free' 'study' 'it'\''s-$HOME;%a.yaml' --shard "$SLURM_ARRAY_TASK_ID/16" --workers "${SLURM_CPUS_PER_TASK:-1}"

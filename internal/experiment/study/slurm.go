package study

import (
	"fmt"
	"strings"
)

// SlurmScript returns a job array that runs a command once for each shard, with
// its output in a file of the folder dir.
func SlurmScript(command []string, dir string, shards int) []byte {
	words := make([]string, len(command))
	for i, word := range command {
		words[i] = shellWord(word)
	}
	return fmt.Appendf(nil, `#!/bin/sh
#SBATCH --job-name=slackfree
#SBATCH --array=1-%d
#SBATCH --cpus-per-task=1
#SBATCH --output=/dev/null
# Give sbatch your partition, account and time limit. Submitting again resumes.
exec >%s/"shard-$SLURM_ARRAY_TASK_ID.log" 2>&1
exec %s --shard "$SLURM_ARRAY_TASK_ID/%[1]d" --workers "${SLURM_CPUS_PER_TASK:-1}"
`, shards, shellWord(dir), strings.Join(words, " "))
}

func shellWord(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

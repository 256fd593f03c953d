package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/study"
	"github.com/slackfree/slackfree/internal/fault"
)

// writeArray writes a Slurm job array that runs the study in shards.
func (c *studyCommand) writeArray(s *study.Study, spec string) error {
	const maxShards = 10_000
	switch {
	case c.shards < 1 || c.shards > maxShards || c.shard != "":
		return fault.Badf("--slurm takes --shards from 1 to %d, and no --shard", maxShards)
	case slices.ContainsFunc(s.Tasks, (*study.Task).Remote):
		return fault.Badf("each shard would have spending caps of its own, so --slurm takes only the backend sim; run the remote tasks as another study")
	case spec == "-" || c.instances == "-":
		return fault.Badf("an array cannot read standard input; name a file")
	}
	program, err := os.Executable()
	absolute := func(path string) string {
		full, absErr := filepath.Abs(path)
		err = errors.Join(err, absErr)
		return full
	}
	dir := absolute(c.out)
	if spec != "paper" {
		spec = absolute(spec)
	}
	command := []string{program, "study", spec, "--out", dir, "--seed", strconv.FormatUint(c.seed, 10), "--slurm=false"}
	if c.instances != "" {
		command = append(command, "--instances", absolute(c.instances))
	}
	if c.byInstance {
		command = append(command, "--by-instance")
	}
	if c.format != "" {
		command = append(command, "--figure-format", string(c.format))
	}
	path := filepath.Join(c.out, "study.sbatch")
	if err := cmp.Or(err, c.willWrite("out", path)); err != nil {
		return err
	}
	if err := os.MkdirAll(c.out, 0o755); err != nil {
		return fault.Badf("%w; choose another folder for --out", err)
	}
	if err := atomicfile.Write(path, study.SlurmScript(command, dir, c.shards), 0o755); err != nil {
		return err
	}
	if c.json {
		return c.printJSON(map[string]any{"file": path, "shards": c.shards, "tasks": len(s.Tasks)})
	}
	fmt.Fprintf(c.stdout, "Wrote an array of %s for %s. Submit it with: sbatch %s\n", wording.Count(c.shards, "shard"), wording.Count(len(s.Tasks), "task"), wording.Printable(path))
	return nil
}

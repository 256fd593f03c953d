package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"

	"github.com/gofrs/flock"
	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/report"
	"github.com/slackfree/slackfree/internal/experiment/study"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func init() { register(newStudyCommand) }

type studyCommand struct {
	*invocation
	backend               backendFlags
	out, instances, shard string
	slurm                 bool
	shards                int
}

func newStudyCommand(a *invocation) *cobra.Command {
	c := &studyCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "study paper|SPEC.yaml --out DIR",
		Short: "Run a grid of experiments, or reproduce the paper's",
		Long: `Run a grid of experiments, or reproduce the paper's.

A spec lists instances, and any of penalties, lambda, lambda2, reps, optimizers,
shots, backends and seeds. DIR gets the records, summary.json, summary.csv and
report.html. Running the same command again does only what is missing.`,
		Example: `  slackfree study examples/study.yaml --out penalties
  slackfree study paper --out paper --slurm --shards 16`,
		Args: oneArg("SPEC"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.backend.addGuards(cmd)
	f := cmd.Flags()
	f.StringVarP(&c.out, "out", "o", "", "`DIR` of the study's records and summaries")
	f.StringVar(&c.instances, "instances", "", "run the paper's study on the problems in this `FILE`")
	f.StringVar(&c.shard, "shard", "", "run only part `I/N` of the tasks")
	f.BoolVar(&c.slurm, "slurm", false, "write a Slurm job array to DIR/study.sbatch, and run nothing")
	f.IntVar(&c.shards, "shards", 8, "the size of that array")
	return cmd
}

func (c *studyCommand) load(spec string) (*study.Study, error) {
	if spec != "paper" {
		if c.instances != "" {
			return nil, fault.Badf("--instances is for 'study paper'; a spec lists its own")
		}
		const maxSpecBytes = 1 << 20
		text, err := c.readText(spec, maxSpecBytes)
		if err != nil {
			return nil, err
		}
		return study.Parse(spec, text, c.seed)
	}
	if c.instances == "" {
		return study.Paper(nil, c.seed)
	}
	data, name, err := c.readInput(c.instances)
	if err != nil {
		return nil, err
	}
	instances, err := study.Load(name, bytes.NewReader(data), new(modelfile.Options))
	if err != nil {
		return nil, err
	}
	return study.Paper(instances, c.seed)
}

func isRemote(t *study.Task) bool { return t.Backend != "sim" }

func (c *studyCommand) run(ctx context.Context, spec string) error {
	s, err := c.load(spec)
	shard, shardErr := study.ParseShard(c.shard)
	switch err = cmp.Or(err, shardErr); {
	case err != nil:
		return err
	case c.out == "":
		return fault.Badf("study needs a folder for its records; add --out DIR")
	case c.slurm:
		return c.writeArray(s, spec)
	}
	folder, err := study.Open(c.out)
	if err != nil {
		return err
	}
	left, done := folder.Left(s, shard)
	remote := &remoteTasks{studyCommand: c, label: spec, done: done, left: slices.DeleteFunc(slices.Clone(left), func(t *study.Task) bool { return !isRemote(t) })}
	if err := remote.approve(ctx); err != nil {
		return err
	}
	if err := c.makeFolder(); err != nil {
		return err
	}
	log, err := study.Begin(c.out, s, shard)
	if err != nil {
		return err
	}
	if len(done) > 0 {
		c.progressf("%d of %s are done already", len(done), wording.Count(len(done)+len(left), "task"))
	}
	if err = c.runLocal(ctx, slices.DeleteFunc(left, isRemote), log); err == nil {
		err = remote.run(ctx, log)
	}
	return errors.Join(err, log.Close(), c.publish(shard))
}

func (c *studyCommand) makeFolder() error {
	if err := os.MkdirAll(c.out, 0o755); err != nil {
		return fault.Badf("%w; choose another folder for --out", err)
	}
	return nil
}

func (c *studyCommand) runLocal(ctx context.Context, tasks []*study.Task, log *study.Log) error {
	bar := c.newMeter("tasks")
	defer bar.close()
	var mu sync.Mutex
	done := 0
	return parallel.For(ctx, len(tasks), cmp.Or(c.workers, runtime.GOMAXPROCS(0)), func(_, i int) error {
		r, err := tasks[i].Run(ctx, nil)
		if err != nil {
			return err
		}
		r.Error = nameFlags(r.Error)
		mu.Lock()
		defer mu.Unlock()
		done++
		bar.update(done, len(tasks), func() string { return "" })
		return log.Append(r)
	})
}

// summarise also says what it had to leave out.
func (a *invocation) summarise(f *study.Folder) *study.Summary {
	s := f.Summary()
	if s.Torn > 0 {
		a.progressf("skipped %s that was cut off or is no record", wording.Count(s.Torn, "line"))
	}
	if s.Foreign > 0 {
		a.progressf("left out %s of tasks that the study no longer has", wording.Count(s.Foreign, "record"))
	}
	return s
}

// publish summarises every shard's records. Shards take turns at it, so the last
// to end writes the whole.
func (c *studyCommand) publish(shard study.Shard) error {
	if lock := flock.New(filepath.Join(c.out, ".summary.lock")); lock.Lock() == nil {
		defer func() { _ = lock.Close() }()
	}
	folder, err := study.Open(c.out)
	if err != nil {
		return err
	}
	s := c.summarise(folder)
	data, err := encodeJSON(s)
	if err != nil {
		return err
	}
	err = errors.Join(atomicfile.Write(filepath.Join(c.out, "summary.json"), data, 0o644), atomicfile.Write(filepath.Join(c.out, "summary.csv"), s.CSV(), 0o644))
	whole := shard.Count == 0 || s.Done == s.Tasks
	if page := new(report.Report); whole {
		page.AddStudy(s)
		err = errors.Join(err, writeReport(page, filepath.Join(c.out, "report.html"), c.out))
	}
	if c.json {
		_, printErr := c.stdout.Write(data)
		return errors.Join(err, printErr)
	}
	fmt.Fprintf(c.stdout, "%d of %s are done; the records and summaries are in %s\n", s.Done, wording.Count(s.Tasks, "task"), printable(c.out))
	for _, t := range s.Tables() {
		if whole {
			printSection(c.stdout, shortened(t))
		}
	}
	return err
}

func (c *studyCommand) writeArray(s *study.Study, spec string) error {
	const maxShards = 10_000
	switch {
	case c.shards < 1 || c.shards > maxShards || c.shard != "":
		return fault.Badf("--slurm takes --shards from 1 to %d, and no --shard", maxShards)
	case slices.ContainsFunc(s.Tasks, isRemote):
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
	path := filepath.Join(c.out, "study.sbatch")
	if err := cmp.Or(err, c.makeFolder()); err != nil {
		return err
	}
	if err := atomicfile.Write(path, study.SlurmScript(command, dir, c.shards), 0o755); err != nil {
		return err
	}
	if c.json {
		return c.printJSON(map[string]any{"file": path, "shards": c.shards, "tasks": len(s.Tasks)})
	}
	fmt.Fprintf(c.stdout, "Wrote an array of %s for %s. Submit it with: sbatch %s\n", wording.Count(c.shards, "shard"), wording.Count(len(s.Tasks), "task"), printable(path))
	return nil
}

package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"
	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app"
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
	format                figureFormat
	slurm, byInstance     bool
	shards                int
}

func newStudyCommand(a *invocation) *cobra.Command {
	c := &studyCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "study paper|SPEC.yaml --out DIR",
		Short: "Run a grid of experiments, or reproduce the paper's",
		Long: `Run a grid of experiments, or reproduce the paper's.

A spec lists instances, and any of penalties, lambda, lambda2, reps, optimizers,
shots, noise, backends, baselines and seeds. DIR gets the records, summary.json,
summary.csv, report.html and its figures. Running the same command again does
only what is missing. The caps hold for the study as a whole.

'study paper' also saves its instances and paper.yaml, a spec that can be edited.`,
		Example: `  slackfree study examples/study.yaml --out penalties
  slackfree study paper --out paper --slurm --shards 16`,
		Args: oneArg("SPEC"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.backend.addGuards(cmd)
	f := cmd.Flags()
	f.StringVarP(&c.out, "out", "o", "", "keep the study's records and summaries in this `DIR`")
	f.StringVar(&c.instances, "instances", "", "run the paper's study on the problems in this `FILE`")
	f.StringVar(&c.shard, "shard", "", "run only part `I/N` of the tasks")
	f.BoolVar(&c.byInstance, "by-instance", false, "also summarise each instance, in summary-by-instance.csv too")
	c.format.add(cmd)
	f.BoolVar(&c.slurm, "slurm", false, "write a Slurm job array to DIR/study.sbatch, and run nothing")
	f.IntVar(&c.shards, "shards", 8, "the size of that array")
	return cmd
}

func (c *studyCommand) load(ctx context.Context, spec string) (*study.Study, error) {
	if spec != "paper" {
		if c.instances != "" {
			return nil, fault.Badf("--instances is for 'study paper'; a spec lists its own")
		}
		const maxSpecBytes = 1 << 20
		text, err := c.readText(spec, maxSpecBytes)
		if err != nil {
			return nil, err
		}
		s, err := study.Parse(ctx, spec, text, c.seed)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(s.Tasks, func(t *study.Task) bool { return t.Seed == c.seed }) {
			c.unused("on a spec that lists its own seeds", "seed")
		}
		return s, nil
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

// The files that summarise a study in its folder, besides its figures.
const (
	summaryJSON   = "summary.json"
	summaryCSV    = "summary.csv"
	byInstanceCSV = "summary-by-instance.csv"
	studyReport   = "report.html"
)

func (c *studyCommand) run(ctx context.Context, spec string) error {
	shard, err := study.ParseShard(c.shard)
	formats, formatErr := c.format.formats()
	if err := cmp.Or(err, formatErr); err != nil {
		return err
	}
	s, err := c.load(ctx, spec)
	switch {
	case err != nil:
		return err
	case c.out == "":
		return fault.Badf("study needs a folder for its records; add --out DIR")
	case c.slurm:
		return c.writeArray(s, spec)
	}
	c.unused("without --slurm", "shards")
	paperFiles, err := c.guardPaths(s)
	if err != nil {
		return err
	}
	run, err := c.prepare(s, spec, shard)
	if err != nil {
		return err
	}
	if c.backend.dryRun {
		price, err := run.Quote(ctx)
		if err != nil {
			return err
		}
		return c.endDryRun(price)
	}
	if err := run.Approve(ctx); err != nil {
		return err
	}
	err = c.doWithProgress(ctx, run)
	if !run.Began() {
		return err
	}
	err = errors.Join(err, fill(c.out, paperFiles), c.publish(shard, formats))
	if c.json && errors.Is(err, backend.ErrWaiting) { // the summary was the command's one document
		return fmt.Errorf("%w; to collect it, run: %s", err, c.commandLine())
	}
	return c.adviseOn(&c.backend, err)
}

func (c *studyCommand) doWithProgress(ctx context.Context, run *study.Run) error {
	if done, left := run.Counts(); done > 0 {
		c.progressf("%d of %s are done already", done, wording.Count(done+left, "task"))
	}
	bar := c.newMeter("tasks")
	run.Progress = func(done, total int) { bar.update(done, total, func() string { return "" }) }
	defer bar.close()
	return run.Do(ctx)
}

// guardPaths checks the folder's files against the study's inputs. It returns
// those of the paper's study that are to be written.
func (c *studyCommand) guardPaths(s *study.Study) (paperFiles map[string][]byte, err error) {
	for _, in := range s.Instances() {
		if in.Path == "" {
			continue
		}
		if err := c.reads(in.Path); err != nil {
			return nil, err
		}
	}
	if s.Paper {
		if paperFiles, err = s.PaperFiles(); err != nil {
			return nil, err
		}
		// The spec is there to be edited.
		if saved, err := os.ReadFile(filepath.Join(c.out, study.PaperSpec)); err == nil && !bytes.Equal(saved, paperFiles[study.PaperSpec]) {
			c.warnf("%s differs from this study, so it and its instances are left as they are; remove it to have them saved again", filepath.Join(c.out, study.PaperSpec))
			paperFiles = nil
		}
	}
	own := map[string][]byte{summaryJSON: nil, summaryCSV: nil, byInstanceCSV: nil, studyReport: nil, "study.json": nil}
	return paperFiles, cmp.Or(c.willFill("out", c.out, own), c.willFill("out", c.out, paperFiles))
}

func (c *studyCommand) prepare(s *study.Study, spec string, shard study.Shard) (*study.Run, error) {
	b, err := c.backendOf(&c.backend)
	if err != nil {
		return nil, err
	}
	var backends []app.Backend
	for _, t := range s.Tasks {
		if !slices.ContainsFunc(backends, func(b app.Backend) bool { return b.Name == t.Backend }) {
			backends = append(backends, b.On(t.Backend))
		}
	}
	for _, option := range app.VendorOptions() {
		if !slices.ContainsFunc(backends, func(b app.Backend) bool { return b.Options[option.Name] != nil }) {
			c.unused("on the study's backends", option.Name)
		}
	}
	if !slices.ContainsFunc(backends, func(b app.Backend) bool { return b.Chip.Configuration != nil }) {
		c.unused("on the study's backends", "device", "properties")
	}
	for _, b := range backends {
		if err := b.Check(); err != nil {
			return nil, err
		}
	}
	return study.Prepare(s, study.Options{
		Dir: c.out, Shard: shard, Source: spec, Release: currentVersion().Version, Backend: b, Frontend: c.frontend(),
	})
}

// summarise also says what it had to leave out.
func (a *invocation) summarise(f *study.Folder, byInstance bool) *study.Summary {
	s := f.Summary(byInstance)
	if s.Torn > 0 {
		a.progressf("skipped %s that was cut off or is no record", wording.Count(s.Torn, "line"))
	}
	if s.Foreign > 0 {
		a.progressf("left out %s of tasks that the study no longer has", wording.Count(s.Foreign, "record"))
	}
	a.warn(s.Warnings)
	return s
}

// publish summarises every shard's records. Shards take turns at it, so the last
// to end writes the whole.
func (c *studyCommand) publish(shard study.Shard, formats []report.Format) error {
	if lock := flock.New(filepath.Join(c.out, ".summary.lock")); lock.Lock() == nil {
		defer func() { _ = lock.Close() }()
	}
	folder, err := study.Open(c.out)
	if err != nil {
		return err
	}
	s := c.summarise(folder, c.byInstance)
	err = c.writeSummary(s, formats)
	if c.json {
		return errors.Join(err, c.printJSON(s))
	}
	fmt.Fprintf(c.stdout, "%s; the records and summaries are in %s\n", s.Progress(), wording.Printable(c.out))
	if shard.Count == 0 || s.Done == s.Tasks {
		for _, t := range append(s.Tables(), s.InstanceTables()...) {
			printSection(c.stdout, shortened(t))
		}
	}
	return err
}

// writeSummary also removes what an earlier summary wrote and this one does not.
func (c *studyCommand) writeSummary(s *study.Summary, formats []report.Format) error {
	page := new(report.Report)
	page.AddStudy(s)
	files, err := c.drawFigures(page, formats)
	if err != nil {
		return err
	}
	if files[summaryJSON], err = encodeJSON(s); err != nil {
		return err
	}
	files[summaryCSV] = s.CSV(s.Groups)
	if c.byInstance {
		files[byInstanceCSV] = s.CSV(s.ByInstance)
	}
	entries, err := os.ReadDir(c.out)
	for _, entry := range entries {
		if name := entry.Name(); files[name] == nil && (study.IsFigure(name) || name == byInstanceCSV) {
			err = errors.Join(err, os.Remove(filepath.Join(c.out, name)))
		}
	}
	return errors.Join(err, fill(c.out, files), writePage(page, filepath.Join(c.out, studyReport)))
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/report"
	"github.com/slackfree/slackfree/internal/experiment/study"
	"github.com/slackfree/slackfree/internal/fault"
)

func init() { register(newReportCommand) }

func newReportCommand(a *invocation) *cobra.Command {
	var out, figures string
	cmd := &cobra.Command{
		Use:   "report DIR|RESULT.json... --out FILE.html",
		Short: "Write results, comparisons and a study as one self-contained HTML file",
		Long: `Write results, comparisons and a study as one self-contained HTML file.

Several folders are merged as parts of one study.`,
		Example: `  slackfree solve examples/knapsack.json --out result.json
  slackfree report result.json --out report.html --figures figures`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkOutput("--out", out, args...); err != nil {
				return err
			}
			r, err := a.gather(cmd.Context(), args)
			if err == nil {
				err = writeReport(r, out, figures)
			}
			switch {
			case err != nil:
				return err
			case a.json:
				return a.printJSON(map[string]string{"file": out})
			}
			fmt.Fprintln(a.stdout, "Wrote", printable(out))
			return nil
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "report.html", "the HTML `FILE` to write")
	cmd.Flags().StringVar(&figures, "figures", "", "also write each figure to this `DIR`, as SVG and PNG")
	return cmd
}

func (a *invocation) gather(ctx context.Context, paths []string) (*report.Report, error) {
	r := new(report.Report)
	var dirs []string
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			dirs = append(dirs, path)
		} else if err := a.addFile(ctx, r, path); err != nil {
			return nil, err
		}
	}
	if dirs == nil {
		return r, nil
	}
	folder, err := study.Open(dirs...)
	if err != nil {
		return nil, err
	}
	if folder.Empty() {
		return nil, fault.Atf(dirs[0], 0, "this folder holds no study; name the --out of 'slackfree study', or result files")
	}
	r.AddStudy(a.summarise(folder))
	return r, nil
}

func (a *invocation) addFile(ctx context.Context, r *report.Report, path string) error {
	text, err := a.readText(path, maxInputBytes)
	switch {
	case err != nil:
		return err
	case compare.Is(text):
		c, err := compare.Decode(path, text)
		if err == nil {
			r.AddComparison(comparisonTitle(c, path), c)
		}
		return err
	case !record.Is(text):
		return fault.Atf(path, 0, "this is not a result; give what solve --out or compare --out wrote, or a study's folder")
	}
	result, err := record.Decode(path, text)
	if err == nil {
		a.addResult(ctx, r, result, path)
	}
	return err
}

func comparisonTitle(c *compare.Result, path string) string {
	return "Comparison: " + cmp.Or(c.Name, filepath.Base(path))
}

func (a *invocation) addResult(ctx context.Context, r *report.Report, result *record.Result, path string) {
	r.AddResult(cmp.Or(result.Problem.Name(), filepath.Base(path)), result, a.errorAgainstShots(ctx, result)...)
}

// errorAgainstShots simulates a short ladder, or nothing where the exact loss is costly.
func (a *invocation) errorAgainstShots(ctx context.Context, r *record.Result) []figure.Figure {
	const maxQubits, settled = 120, 0.99
	m := r.Settings
	l, err := m.Loss(r.Problem)
	if err != nil || l.Qubits() > maxQubits {
		return nil
	}
	c, err := m.Circuit(l)
	if err != nil {
		return nil
	}
	params, note := r.Params, "Simulated without noise, at the final angles."
	if r.MostLikely == nil || record.Float(r.MostLikely.Probability) > settled || m.Optimizer == "score" {
		params, note = randomAngles(c, m.Seed), "Simulated without noise, at random angles: at the final ones nearly all shots are alike."
	}
	m.Engine = ""
	if l.Qubits() > maxCheckedQubits {
		m.Engine = string(sim.MPS)
	}
	reference, err := a.exactAt(ctx, m, l, c, params)
	if err != nil {
		return nil
	}
	source := compare.Fresh(sim.New(&sim.Options{Engine: m.SimEngine(), Workers: 1}), backend.Request{Circuit: c, Params: [][]float64{params}})
	ladder, err := compare.Ladder(ctx, l, source, reference, true, compare.Options{Levels: []int{16, 64, 256, 1024}, Repeats: 40, Seed: m.Seed, Workers: a.workers})
	if err != nil {
		return nil
	}
	figures := ladder.Figures()
	figures[0].Note = note
	return figures
}

// writeReport writes the page and, if dir is not empty, its figures.
func writeReport(r *report.Report, path, dir string) error {
	page, err := r.HTML()
	if err == nil {
		err = atomicfile.Write(path, page, 0o644)
	}
	if err != nil || dir == "" {
		return err
	}
	files, err := r.Files()
	if err == nil {
		err = os.MkdirAll(dir, 0o755)
	}
	for name, data := range files {
		err = errors.Join(err, atomicfile.Write(filepath.Join(dir, name), data, 0o644))
	}
	return err
}

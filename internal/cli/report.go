package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/report"
	"github.com/slackfree/slackfree/internal/experiment/study"
	"github.com/slackfree/slackfree/internal/fault"
)

func init() { register(newReportCommand) }

type reportCommand struct {
	*invocation
	out, figures, tables string
	format               figureFormat
	byInstance           bool
}

func newReportCommand(a *invocation) *cobra.Command {
	c := &reportCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "report DIR|RESULT.json... --out FILE.html",
		Short: "Write results, comparisons and a study as one self-contained HTML file",
		Long: `Write results, comparisons and a study as one self-contained HTML file.

Several folders are merged as parts of one study, and several comparisons are
also drawn on one plot. Figures and tables can be written as files for a paper.`,
		Example: `  slackfree solve examples/knapsack.json --out result.json
  slackfree report result.json --out report.html --figures figures
  slackfree report result.json --figures figures --figure-format pdf --tables tables`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	f := cmd.Flags()
	f.StringVarP(&c.out, "out", "o", "report.html", "the HTML `FILE` to write")
	f.StringVar(&c.figures, "figures", "", "also write each figure to this `DIR`")
	c.format.add(cmd)
	f.StringVar(&c.tables, "tables", "", "also write each table to this `DIR`, as CSV and LaTeX")
	f.BoolVar(&c.byInstance, "by-instance", false, "also summarise a study for each instance")
	writes(cmd, "out", ".html")
	return cmd
}

// figureFormat is the flag --figure-format.
type figureFormat string

var figureFormats = []string{string(report.PNG), string(report.SVG), string(report.PDF)}

func (f *figureFormat) add(cmd *cobra.Command) {
	cmd.Flags().StringVar((*string)(f), "figure-format", "", "write figures as "+wording.Or(figureFormats)+" (default both png and svg)")
	choices(cmd, "figure-format", figureFormats...)
}

func (f figureFormat) formats() ([]report.Format, error) {
	if f == "" {
		return []report.Format{report.SVG, report.PNG}, nil
	}
	if !slices.Contains(figureFormats, string(f)) {
		return nil, fault.Badf("--figure-format %q is unknown; use %s", f, wording.Or(figureFormats))
	}
	return []report.Format{report.Format(f)}, nil
}

func (c *reportCommand) run(ctx context.Context, paths []string) error {
	formats, err := c.format.formats()
	if err != nil {
		return err
	}
	page, err := c.gather(ctx, paths)
	if err != nil {
		return err
	}
	var figures, tables map[string][]byte
	if c.figures == "" {
		c.unused("without --figures", "figure-format")
	} else if figures, err = c.drawFigures(page, formats); err != nil {
		return err
	}
	if c.tables != "" {
		tables = page.Tables()
	}
	if err := errors.Join(c.willFill("figures", c.figures, figures), c.willFill("tables", c.tables, tables)); err != nil {
		return err
	}
	if err := errors.Join(writePage(page, c.out), fill(c.figures, figures), fill(c.tables, tables)); err != nil {
		return err
	}
	if c.json {
		return c.printJSON(map[string]any{"file": c.out, "figures": within(c.figures, figures), "tables": within(c.tables, tables)})
	}
	fmt.Fprintln(c.stdout, "Wrote", wording.Printable(c.out))
	return nil
}

func (c *reportCommand) gather(ctx context.Context, paths []string) (*report.Report, error) {
	page := new(report.Report)
	var dirs []string
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			dirs = append(dirs, path)
		} else if err := c.addFile(ctx, page, path); err != nil {
			return nil, err
		}
	}
	if dirs == nil {
		c.unused("without a study's folder", "by-instance")
		return page, nil
	}
	folder, err := study.Open(dirs...)
	if err != nil {
		return nil, err
	}
	if folder.Empty() {
		return nil, fault.Atf(dirs[0], 0, "this folder holds no study; name the --out of 'slackfree study', or result files")
	}
	page.AddStudy(c.summarise(folder, c.byInstance))
	return page, c.reads(folder.Paths...)
}

func (c *reportCommand) addFile(ctx context.Context, page *report.Report, path string) error {
	text, err := c.readText(path, maxInputBytes)
	switch {
	case err != nil:
		return err
	case compare.Is(text):
		comparison, err := compare.Decode(path, text)
		if err == nil {
			page.AddComparison(path, comparison)
		}
		return err
	case !record.Is(text):
		return fault.Atf(path, 0, "this is not a result; give what solve --out or compare --out wrote, or a study's folder")
	}
	result, err := record.Decode(path, text)
	if err == nil {
		page.AddResult(path, result, compare.Preview(ctx, result, c.workers)...)
	}
	return err
}

// writeResultReport writes the report of the solve that this command has just done.
func (a *invocation) writeResultReport(ctx context.Context, r *record.Result, source, path string) error {
	warned := *r
	warned.Warnings = a.warnings()
	page := new(report.Report)
	page.AddResult(source, &warned, compare.Preview(ctx, r, a.workers)...)
	return writePage(page, path)
}

func writePage(page *report.Report, path string) error {
	page.Release = currentVersion().Version
	html, err := page.HTML()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, html, 0o644)
}

func (a *invocation) drawFigures(page *report.Report, formats []report.Format) (map[string][]byte, error) {
	files, warnings, err := page.Figures(formats...)
	a.warn(warnings)
	return files, err
}

// within returns the paths of files in a folder, in order.
func within(dir string, files map[string][]byte) []string {
	paths := []string{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		paths = append(paths, filepath.Join(dir, name))
	}
	return paths
}

// willFill is [invocation.willWrite] for the files of the folder that a flag names.
func (a *invocation) willFill(flag, dir string, files map[string][]byte) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fault.Badf("%s takes a folder, and %s is a file; choose another path", fault.Setting{Name: flag}, dir)
	}
	return a.willWrite(flag, within(dir, files)...)
}

// fill writes files into a folder, which it makes if need be.
func fill(dir string, files map[string][]byte) (err error) {
	for name, data := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		err = errors.Join(err, atomicfile.Write(path, data, 0o644))
	}
	return err
}

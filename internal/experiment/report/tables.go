package report

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/stats"
)

// Tables returns every table, whole, as CSV and as LaTeX, by file name.
func (r *Report) Tables() map[string][]byte {
	files := map[string][]byte{}
	for i, s := range r.sections {
		all := slices.Concat(s.Controls, s.Tables, s.Details)
		if s.Answer != nil {
			all = append(all, tables(s.Answer.table)...)
		}
		for _, t := range all {
			name := r.fileName(i, slug(t.Title))
			for files[name+".csv"] != nil {
				name += "-more"
			}
			files[name+".csv"] = stats.CSV(withHeader(t.Table))
			files[name+".tex"] = latex(t.Table)
		}
	}
	return files
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// slug makes a file name of a title's first words.
func slug(title string) string {
	const most = 6
	words := strings.Fields(notInName.ReplaceAllString(strings.ToLower(strings.ReplaceAll(title, "'", "")), " "))
	if len(words) == 0 {
		return "table"
	}
	return strings.Join(words[:min(len(words), most)], "-")
}

func withHeader(t wording.Table) [][]string {
	if t.Header == nil {
		return t.Rows
	}
	return append([][]string{t.Header}, t.Rows...)
}

// latexText keeps a user's text from acting as commands, and spells the signs
// that our own tables use.
var latexText = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "[", "{[}", "*", "{*}", "|", `\textbar{}`,
	"<=", `$\le$`, ">=", `$\ge$`, "<", "$<$", ">", "$>$", "≤", `$\le$`, "≥", `$\ge$`,
	"±", `$\pm$`, "−", "$-$", "–", "--", "λ", `$\lambda$`, "…", `\dots{}`,
)

// latex returns a bare tabular, which needs no package. The title and the note
// are comments, to make a caption from.
func latex(t wording.Table) []byte {
	var out bytes.Buffer
	for _, comment := range []string{t.Title, t.Note} {
		if comment != "" {
			fmt.Fprintln(&out, "%", wording.Printable(comment))
		}
	}
	rows := withHeader(t)
	columns := len(slices.MaxFunc(rows, func(a, b []string) int { return len(a) - len(b) }))
	fmt.Fprintf(&out, "\\begin{tabular}{%s}\n\\hline\n", strings.Repeat("l", columns))
	for i, row := range rows {
		cells := make([]string, len(row))
		for k, cell := range row {
			cells[k] = latexText.Replace(wording.Printable(cell))
		}
		fmt.Fprintln(&out, strings.Join(cells, " & "), `\\`)
		if i == 0 && t.Header != nil {
			fmt.Fprintln(&out, `\hline`)
		}
	}
	out.WriteString("\\hline\n\\end{tabular}\n")
	return out.Bytes()
}

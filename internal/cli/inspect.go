package cli

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

func init() { register(newInspectCommand) }

type inspection struct {
	Name            string            `json:"name"`
	Format          string            `json:"format"`
	ReadAs          []string          `json:"read_as"`
	Variables       int               `json:"variables"`
	Constraints     int               `json:"constraints"`
	Sense           string            `json:"sense"`
	Qubits          int               `json:"qubits"`
	QubitsWithSlack int               `json:"qubits_with_slack"`
	MaxSupport      int               `json:"max_support"`
	Rows            []inspectedRow    `json:"rows"`
	KeepableRows    []string          `json:"keepable_rows"`
	Advice          string            `json:"advice,omitempty"`
	Circuit         *circuitSize      `json:"circuit"`
	SlackCircuit    *circuitSize      `json:"slack_circuit"`
	Reference       *record.Reference `json:"reference"`
	Warnings        []string          `json:"warnings"`
}

type inspectedRow struct {
	Name       string   `json:"name"`
	Support    int      `json:"support"`
	Lambda     *float64 `json:"lambda"`
	Lambda2    *float64 `json:"lambda2"`
	Redundant  bool     `json:"redundant"`
	Impossible bool     `json:"impossible"`
}

// circuitSize is the cost of an ansatz as it would be exported.
type circuitSize struct {
	Qubits        int  `json:"qubits"`
	Parameters    int  `json:"parameters"`
	Terms         *int `json:"terms"` // of the Pauli form; only QAOA uses it
	TwoQubitGates int  `json:"two_qubit_gates"`
	Depth         int  `json:"depth"`
}

type inspectCommand struct {
	*invocation
	problem   problemFlags
	settings  methodFlags
	reference referenceFlags
}

func newInspectCommand(a *invocation) *cobra.Command {
	c := &inspectCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "inspect PROBLEM",
		Short: "Show how a problem was read, and what its circuit would cost, without solving it",
		Example: `  slackfree inspect examples/knapsack.json
  slackfree inspect examples/knapsack.json --ansatz qaoa`,
		Args: oneArg("PROBLEM"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.problem.add(cmd)
	c.settings.add(cmd)
	c.reference.add(cmd)
	return cmd
}

func (c *inspectCommand) run(ctx context.Context, path string) error {
	src, err := c.loadProblem(path, &c.problem)
	if err != nil {
		return err
	}
	m, err := c.fixedMethod(&c.settings, src.result)
	if err != nil {
		return err
	}
	c.unused("in inspect, which runs nothing", "estimator", "engine", "shots", "cvar")
	p := src.file.Problem
	l, err := m.Loss(p)
	if err != nil {
		return err
	}
	c.warn(l.Warnings())
	in := newInspection(src.file, m, l)
	if in.Qubits > 0 {
		if in.Circuit, err = c.measure(m, l); err != nil && m.QASM != "" {
			return err
		} else if err != nil {
			c.warnf("no circuit: %w", err)
		}
		in.SlackCircuit = c.measureSlack(m, p)
	}
	in.Reference = c.reference.find(ctx, p)
	if err := ctx.Err(); err != nil {
		return err
	}
	if c.json {
		return c.printJSON(in)
	}
	c.print(in)
	return nil
}

// newInspection returns what shows without a circuit or a search.
func newInspection(file *modelfile.File, m settings.Method, l *penalty.Loss) inspection {
	p := file.Problem
	in := inspection{
		Name: p.Name(), Format: file.Format, ReadAs: append([]string{}, file.Notes...),
		Variables: len(p.Model().Variables), Constraints: len(p.Rows()), Sense: p.Sense().String(),
		Qubits: l.Qubits(), QubitsWithSlack: p.Bits() + penalty.SlackQubits(p),
		Rows: make([]inspectedRow, len(p.Rows())), Warnings: append([]string{}, l.Warnings()...),
	}
	in.KeepableRows = append([]string{}, vqe.Keepable(p)...)
	in.Advice = m.Advice(p)
	for j := range in.Rows {
		row := &p.Rows()[j]
		lambda, lambda2 := l.Weights(j)
		in.Rows[j] = inspectedRow{row.Name, len(row.Support()), record.Number(lambda), record.Number(lambda2), row.Redundant(), row.Impossible()}
		in.MaxSupport = max(in.MaxSupport, in.Rows[j].Support)
	}
	return in
}

func (c *inspectCommand) measure(m settings.Method, l *penalty.Loss) (*circuitSize, error) {
	size := &circuitSize{Qubits: l.Qubits()}
	if m.Ansatz == settings.QAOA {
		sum, err := c.expand(m, l)
		if err != nil {
			return nil, err
		}
		size.Terms = new(len(sum.Terms))
	}
	circ, err := m.Circuit(l)
	if err == nil {
		circ, err = circ.Lower()
	}
	if err != nil {
		return nil, err
	}
	stats := circ.Stats()
	size.Parameters = len(circ.Params())
	size.TwoQubitGates = stats.TwoQubitGates
	size.Depth = stats.Depth
	return size, nil
}

// measureSlack returns nil if the slack form has no such circuit.
func (c *inspectCommand) measureSlack(m settings.Method, p *problem.Problem) *circuitSize {
	l, err := penalty.NewLoss(p, penalty.Slack)
	if err != nil || m.QASM != "" {
		return nil
	}
	m.MaxOrder, m.Tolerance = 0, 0
	size, _ := c.measure(m, l)
	return size
}

func (c *inspectCommand) print(in inspection) {
	printTable(c.stdout, in.facts())
	if in.Advice != "" {
		fmt.Fprintf(c.stdout, "\n%s\n", wording.Printable(in.Advice))
	}
	printSection(c.stdout, in.circuitTable())
	printSection(c.stdout, shortened(in.rowTable()))
}

func (in inspection) facts() [][]string {
	facts := [][]string{
		{"Problem", fmt.Sprintf("%s, %s, %simise", wording.Count(in.Variables, "variable"), wording.Count(in.Constraints, "constraint"), in.Sense)},
		{"Qubits", record.QubitsSaved(in.Qubits, in.QubitsWithSlack)},
		{"Widest row", wording.Count(in.MaxSupport, "bit")},
	}
	if n := len(in.KeepableRows); n > 0 {
		facts = append(facts, []string{"Keepable", fmt.Sprintf("a circuit can keep %d of %s by construction", n, wording.Count(in.Constraints, "row"))})
	}
	switch ref := in.Reference; {
	case ref == nil:
	case ref.Objective != nil && ref.Proved:
		facts = append(facts, []string{"Optimum", wording.Exact(*ref.Objective) + ", proved classically"})
	case ref.Objective != nil:
		facts = append(facts, []string{"Optimum", "unproved; a short classical search found " + wording.Exact(*ref.Objective)})
	case ref.Proved:
		facts = append(facts, []string{"Optimum", "none: nothing is feasible"})
	default:
		facts = append(facts, []string{"Optimum", "unknown; a short classical search found nothing feasible"})
	}
	return facts
}

func (in inspection) circuitTable() wording.Table {
	t := wording.Table{Header: []string{"circuit", "qubits", "parameters", "Pauli terms", "two-qubit gates", "depth"}}
	for i, s := range []*circuitSize{in.Circuit, in.SlackCircuit} {
		if s == nil {
			continue
		}
		terms := "-"
		if s.Terms != nil {
			terms = strconv.Itoa(*s.Terms)
		}
		t.Rows = append(t.Rows, []string{[]string{"as set", "with slack"}[i], strconv.Itoa(s.Qubits), strconv.Itoa(s.Parameters),
			terms, strconv.Itoa(s.TwoQubitGates), strconv.Itoa(s.Depth)})
	}
	return t
}

func (in inspection) rowTable() wording.Table {
	keepable := map[string]bool{}
	for _, name := range in.KeepableRows {
		keepable[name] = true
	}
	rows := make([][]string, len(in.Rows))
	for j, r := range in.Rows {
		rows[j] = []string{r.Name, strconv.Itoa(r.Support), wording.Rough(record.Float(r.Lambda)), wording.Rough(record.Float(r.Lambda2))}
		switch {
		case r.Impossible:
			rows[j] = append(rows[j], "can never hold")
		case r.Redundant:
			rows[j] = append(rows[j], "always holds")
		case keepable[r.Name]:
			rows[j] = append(rows[j], "keepable")
		}
	}
	return wording.Table{Header: []string{"row", "support", "lambda", "lambda2"}, Rows: rows}
}

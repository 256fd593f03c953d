package cli

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format/qubo"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/qasm"
)

func init() { register(newExportCommand) }

var (
	circuitFormats = []string{"qasm3", "qasm2", "braket", "svg", "text"}
	exportFormats  = append(slices.Clone(circuitFormats), "lp", "json", "pauli", "qubo")

	exportExtensions = map[string][]string{
		"qasm3": {".qasm"}, "qasm2": {".qasm"}, "braket": {".qasm"}, "svg": {".svg"}, "text": {".txt"},
		"lp": {".lp"}, "json": {".json"}, "pauli": {".json"}, "qubo": {".coo", ".qubo"},
	}
)

type exportCommand struct {
	*invocation
	command  *cobra.Command
	problem  problemFlags
	settings methodFlags
	backend  backendFlags
	to       string
	params   string
	inputs   []string
	out      string
}

func newExportCommand(a *invocation) *cobra.Command {
	c := &exportCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "export SOURCE [--to FORMAT]",
		Short: "Write a circuit, operator or model for another toolchain",
		Long: `Write a circuit, operator or model for another toolchain.

SOURCE is a problem, a result or a QASM file. FORMAT is one of:

  qasm3, qasm2, braket  the circuit with its measurements; the angles are those of
                        --params or a result, and otherwise inputs
  svg, text             a drawing of that circuit
  pauli                 the loss, as Qiskit's SparsePauliOp.from_list takes it
  qubo                  the slack (default) or unbalanced loss, for dimod
  lp, json              the problem

With --backend or --device, a circuit is placed on that device's qubits and
couplings: for IBM in its own gates, and for IQM and Braket in RZ, SX, X and CZ or
other gates that the service compiles. IonQ places circuits itself.`,
		Example: `  slackfree export examples/knapsack.json --to qasm3
  slackfree export examples/knapsack.json --to qasm3 --backend ibm:emulator
  slackfree export examples/knapsack.json --to pauli --max-order 2`,
		Args: oneArg("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.command = cmd
	c.problem.add(cmd)
	c.settings.add(cmd)
	c.backend.add(cmd)
	f := cmd.Flags()
	f.StringVar(&c.to, "to", "qasm3", wording.Or(exportFormats)+"; the name of --out may say it instead")
	f.StringVar(&c.params, "params", "", "bind the angles in this `FILE`: a JSON array or a result")
	f.StringArrayVar(&c.inputs, "input", nil, "bind one input, as `NAME=VALUE`; may repeat")
	f.StringVarP(&c.out, "out", "o", "", "write to this `FILE` in place of standard output")
	writes(cmd, "out")
	choices(cmd, "to", exportFormats...)
	return cmd
}

// chooseFormat lets the output's name stand for --to, and refuses a name of another kind.
func (c *exportCommand) chooseFormat() error {
	for _, format := range exportFormats {
		if !c.given("to") && format != "text" && strings.EqualFold(filepath.Ext(c.out), exportExtensions[format][0]) {
			c.to = format
			break
		}
	}
	if !slices.Contains(exportFormats, c.to) {
		return fault.Badf("%s %q is unknown; use %s", fault.Setting{Name: "to"}, c.to, wording.Or(exportFormats))
	}
	return checkKind("out", c.out, exportExtensions[c.to]...)
}

func (c *exportCommand) run(ctx context.Context, path string) error {
	if err := c.chooseFormat(); err != nil {
		return err
	}
	src, err := c.loadSource(path, &c.problem)
	if err != nil {
		return err
	}
	c.sayHowRead(src)
	at, err := c.loadAngles(c.params, src)
	if err != nil {
		return err
	}
	m, err := c.storedMethod(&c.settings, at)
	if err != nil {
		return err
	}
	c.warnOfUnused(src)
	var data []byte
	if slices.Contains(circuitFormats, c.to) {
		data, err = c.exportCircuit(ctx, src, m, at)
	} else {
		data, err = c.exportModel(src, m)
	}
	switch {
	case err != nil:
		return err
	case c.out != "":
		if err := atomicfile.Write(c.out, data, 0o644); err != nil || !c.json {
			return err
		}
		return c.printJSON(map[string]string{"format": c.to, "file": c.out})
	case c.json && c.to != "pauli" && c.to != "json":
		return c.printJSON(map[string]string{"format": c.to, "text": string(data)})
	}
	_, err = c.stdout.Write(data)
	return err
}

// warnOfUnused names each typed flag that cannot change this export. Variables and
// config files may hold such flags for other commands.
func (c *exportCommand) warnOfUnused(src *source) {
	loss := []string{"penalty", "lambda", "lambda2"}
	truncation := []string{"max-order", "tolerance"}
	used := []string{"to", "out", "format", "index", "capacity"}
	switch {
	case c.to == "qubo":
		used = slices.Concat(used, loss)
	case c.to == "pauli":
		used = slices.Concat(used, loss, truncation)
	case slices.Contains(circuitFormats, c.to):
		used = append(used, "params", "input", "backend", "device", "properties", "layout", "service-places")
		if src.circuit == nil {
			used = slices.Concat(used, loss, truncation, []string{"ansatz", "reps", "entanglement"})
		}
	}
	if src.file != nil && c.params != "" && c.to != "lp" && c.to != "json" {
		used = append(used, "params") // a result there brings its loss
	}
	c.command.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if c.ranks[f.Name] == byFlag && !slices.Contains(used, f.Name) {
			c.unused("on this export to "+c.to, f.Name)
		}
	})
}

// circuitOf returns a source's own circuit, or the ansatz for its problem.
func (a *invocation) circuitOf(src *source, m settings.Method) (*circuit.Circuit, error) {
	if src.circuit != nil {
		return src.circuit, nil
	}
	_, c, err := a.build(m, src.file.Problem)
	return c, err
}

func (c *exportCommand) exportCircuit(ctx context.Context, src *source, m settings.Method, at angles) ([]byte, error) {
	circ, err := c.circuitOf(src, m)
	if err != nil {
		return nil, err
	}
	values, err := at.single(circ)
	if err == nil && (values != nil || len(c.inputs) > 0) {
		if values, err = bindInputs(circ, values, c.inputs); err == nil {
			circ, err = circ.Bind(values)
		}
	}
	if err == nil {
		circ, err = c.forDevice(ctx, &c.backend, circ)
	}
	if err != nil {
		return nil, err
	}
	switch c.to {
	case "svg":
		return []byte(circ.SVG()), nil
	case "text":
		return []byte(circ.Text()), nil
	}
	if c.to == "qasm2" && len(circ.Params()) > 0 {
		return nil, fault.Badf("OpenQASM 2 has no inputs; bind the %d angles with %s, or export to qasm3", len(circ.Params()), fault.Setting{Name: "params"})
	}
	text, err := qasm.Emit(circ, qasm.Dialect(c.to))
	return []byte(text), err
}

func (c *exportCommand) exportModel(src *source, m settings.Method) ([]byte, error) {
	if src.file == nil {
		return nil, fault.Atf(src.name, 0, "a circuit has no %s form; give a problem, or use --to %s", c.to, wording.Or(circuitFormats))
	}
	p := src.file.Problem
	var out bytes.Buffer
	switch c.to {
	case "lp":
		err := modelfile.WriteLP(&out, p)
		return out.Bytes(), err
	case "json":
		err := modelfile.WriteJSON(&out, p)
		return out.Bytes(), err
	}
	if c.to == "qubo" && !c.given("penalty") && m.Penalty != string(penalty.Unbalanced) {
		m.Penalty = string(penalty.Slack)
	}
	l, err := m.Loss(p)
	if err != nil {
		return nil, err
	}
	c.warn(l.Warnings())
	if c.to == "qubo" {
		err := qubo.Write(&out, l)
		return out.Bytes(), err
	}
	sum, err := c.expand(m, l)
	if err != nil {
		return nil, err
	}
	const maxLabelBytes = 1 << 28
	if size := len(sum.Terms) * sum.Width; size > maxLabelBytes {
		return nil, fault.Badf("%d terms of %d letters each pass the limit of %d MiB; shrink the operator with --max-order or --tolerance", len(sum.Terms), sum.Width, maxLabelBytes>>20)
	}
	return encodeJSON(sum)
}

// maxCheckedQubits is the width up to which a truncation's minimum is checked.
const maxCheckedQubits = 20

// expand returns the loss's Pauli form, and says what a truncation cost.
func (a *invocation) expand(m settings.Method, l *penalty.Loss) (*pauli.Sum, error) {
	e, err := m.Expand(l)
	if err != nil {
		return nil, err
	}
	sum, err := e.Pauli()
	if err != nil || !m.Truncated() {
		return sum, err
	}
	verb := "is"
	if e.Bound {
		verb = "is at most"
	}
	text := fmt.Sprintf("truncated to %s: the discarded weight %s %s, or %s of the total",
		wording.Count(len(sum.Terms), "term"), verb, wording.Rough(e.Discarded), wording.Percent(e.DiscardedShare()))
	switch {
	case l.Qubits() > maxCheckedQubits:
		text += fmt.Sprintf("; the minimum may have moved (that is checked up to %d qubits)", maxCheckedQubits)
	case minimumMoved(l, e):
		text += "; the minimum moved, so the operator's lowest state is not the loss's"
	default:
		text += "; the minimum did not move"
	}
	a.notef("%s", text)
	return sum, nil
}

// minimumMoved reports whether any lowest state of cut is not one of whole's.
func minimumMoved(whole, cut circuit.Diagonal) bool {
	lowest := func(d circuit.Diagonal) (values []float64, ceiling float64) {
		values = make([]float64, 1<<d.Qubits())
		d.Fill(values)
		least := slices.Min(values)
		return values, least + 1e-11*(slices.Max(values)-least)
	}
	truth, best := lowest(whole)
	values, ceiling := lowest(cut)
	for x, v := range values {
		if v <= ceiling && truth[x] > best {
			return true
		}
	}
	return false
}

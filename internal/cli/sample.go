package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format/openqasm"
	"github.com/slackfree/slackfree/qasm"
)

func init() { register(newSampleCommand) }

type sampleCommand struct {
	*invocation
	backend  backendFlags
	settings settings.Method
	params   string
	inputs   []string
	exact    bool
}

func newSampleCommand(a *invocation) *cobra.Command {
	c := &sampleCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "sample CIRCUIT.qasm",
		Short: "Run an OpenQASM circuit, or a result's trained one, on any backend",
		Long: `Run an OpenQASM 2 or 3 circuit, or a result's trained one, on any backend.

Keys hold all classical bits, with bit 0 rightmost. The simulator also takes
measurements, resets and conditions in mid-circuit.`,
		Example: `  slackfree export examples/knapsack.json --to qasm3 --reps 0 > ansatz.qasm
  slackfree solve examples/knapsack.json --reps 0 --out result.json
  slackfree sample ansatz.qasm --params result.json --input p0000=1.5 --shots 100`,
		Args: oneArg("CIRCUIT"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.backend.add(cmd)
	f := cmd.Flags()
	f.IntVar(&c.settings.Shots, "shots", app.DefaultShots, "number of shots")
	f.StringVar(&c.settings.Engine, "engine", "auto", "the simulator's engine: "+wording.Or(settings.Engines))
	f.StringArrayVar(&c.inputs, "input", nil, "the value of one input, as `NAME=VALUE`; may repeat")
	f.StringVar(&c.params, "params", "", "take the inputs' values, in declared order, from this `FILE`: a JSON array or a result")
	f.BoolVar(&c.exact, "exact", false, "print exact probabilities, on the simulator")
	c.backend.addMaxBond(cmd)
	choices(cmd, "engine", settings.Engines...)
	return cmd
}

func (c *sampleCommand) run(ctx context.Context, path string) error {
	if c.exact && c.backend.remote() {
		return fault.Badf("--exact needs the simulator, and %s gives only shots; drop one of the two flags", c.backend.name)
	}
	if c.exact {
		c.unused("with --exact", "shots")
	}
	if c.backend.remote() {
		c.unused("on a remote backend", "engine")
	}
	if err := c.settings.Check(); err != nil {
		return err
	}
	text, name, err := c.readInput(path)
	if err != nil {
		return err
	}
	circ, values, err := c.load(name, text)
	if err != nil {
		return err
	}
	req := backend.Request{Circuit: circ, Params: [][]float64{values}, Seeds: []uint64{c.seed}, Shots: c.settings.Shots}
	if err := req.Check(); err != nil {
		return err
	}
	s, err := c.openBackend(ctx, &c.backend, app.Task{
		Command: "sample", Source: name, Engine: c.settings.SimEngine(),
		Identity: []any{"sample", string(text), values, req.Shots, c.seed},
	})
	if err != nil {
		return err
	}
	return s.finish(c.sample(ctx, s, req))
}

// load returns the circuit that text holds and a value for each of its inputs.
func (c *sampleCommand) load(name string, text []byte) (circ *circuit.Circuit, values []float64, err error) {
	src := &source{name: name}
	if !record.Is(text) {
		circ, err = c.parse(name, text)
	} else if src.result, err = record.Decode(name, text); err == nil {
		_, circ, err = c.build(src.result.Settings, src.result.Problem)
	}
	if err != nil {
		return nil, nil, err
	}
	at, err := c.loadAngles(c.params, src)
	if err == nil {
		values, err = at.single(circ)
	}
	if err == nil {
		values, err = bindInputs(circ, values, c.inputs)
	}
	return circ, values, err
}

// parse reads OpenQASM. Only the simulator takes a measurement in mid-circuit.
func (c *sampleCommand) parse(name string, text []byte) (*circuit.Circuit, error) {
	if c.backend.remote() {
		return qasm.Parse(name, text)
	}
	p, err := openqasm.Options{Defer: true, NoCalls: true}.Read(name, text)
	if err != nil {
		return nil, err
	}
	if p.Spares > 0 {
		c.progressf("%s: measurements in mid-circuit are deferred to the end, on %s", name, wording.Count(p.Spares, "more qubit"))
	}
	return p.Circuit, nil
}

func (c *sampleCommand) sample(ctx context.Context, s *session, req backend.Request) error {
	if err := s.approve(ctx, app.Once(req)); err != nil {
		return err
	}
	doc, err := promptly(ctx, c.invocation, &c.backend, func() (sampleDocument, error) { return c.measure(ctx, s, req) })
	switch {
	case err != nil:
		return err
	case c.json:
		return c.printJSON(doc)
	case doc.Counts == nil:
		printOutcomes(c.invocation, "probability", doc.Probabilities)
	default:
		printOutcomes(c.invocation, "shots", doc.Counts.Map())
	}
	return nil
}

// A sampleDocument is what sample prints under --json: counts, or with --exact probabilities.
type sampleDocument struct {
	Counts        *backend.Counts    `json:"counts,omitempty"`
	Probabilities map[string]float64 `json:"probabilities,omitempty"`
	// Readout is the calibration: each bit's chances of reading 0 as 1, and 1 as 0.
	Readout         [][2]float64 `json:"readout,omitempty"`
	TruncationError *float64     `json:"truncation_error,omitempty"`
	spent
}

func (c *sampleCommand) measure(ctx context.Context, s *session, req backend.Request) (doc sampleDocument, err error) {
	if simulator, ok := s.sampler.(*sim.Simulator); ok && c.exact {
		doc.Probabilities, err = simulator.Probabilities(ctx, req.Circuit, req.Params[0])
	} else {
		var all []*backend.Counts
		if all, err = s.sampler.Sample(ctx, req); err == nil {
			doc.Counts, doc.Readout = all[0], readoutPairs(all[0])
		}
	}
	doc.TruncationError = s.TruncationError()
	doc.spent = spentOn(s.sampler)
	return doc, err
}

// printOutcomes lists the likeliest outcomes first.
func printOutcomes[T int | float64](a *invocation, column string, outcomes map[string]T) {
	keys := slices.SortedFunc(maps.Keys(outcomes), func(x, y string) int {
		return cmp.Or(cmp.Compare(outcomes[y], outcomes[x]), cmp.Compare(x, y))
	})
	rows := make([][]string, len(keys))
	for i, key := range keys {
		rows[i] = []string{key, wording.Exact(float64(outcomes[key]))}
		if outcomes[key] < 1 {
			rows[i][1] = wording.Rough(float64(outcomes[key]))
		}
	}
	printTable(a.stdout, append([][]string{{"bits", column}}, rows...))
}

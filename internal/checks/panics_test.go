package checks

import (
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/braket"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/backend/emulator"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/qasm"
	"github.com/slackfree/slackfree/vqe"
	"github.com/slackfree/slackfree/vqe/resultfile"
)

// publicFunctions are called with bad arguments, as are the methods of all that they return.
var publicFunctions = []any{
	backend.ForecastOf, backend.LimitsOf, backend.NewCounts, backend.ParseCounts, backend.Remember, backend.RemoteOf, backend.Resumed, backend.Words,
	cloud.Cancel, cloud.Collect, cloud.ErrorOf, cloud.Fingerprint, cloud.Open, cloud.Pin[int], cloud.Resolve, cloud.Retry, cloud.Split,
	rest.IsToken, rest.New, rest.ParseBase, rest.Segment, rest.Site,
	braket.NewClient, ibm.DecodeCounts, ibm.NewClient, ionq.NewClient, iqm.NewClient,
	resultfile.Write,
	sim.Flipped, sim.New,
	circuit.Const, circuit.HardwareEfficient, circuit.NewBuilder, circuit.Param, circuit.QAOA,
	estimator.FromCounts, estimator.NewExact, estimator.NewObservable, estimator.NewScore, estimator.NewShots,
	mkp.Generate,
	modelfile.Formats, modelfile.Read, modelfile.ReadAll, modelfile.WriteJSON, modelfile.WriteLP,
	penalty.NewLoss, penalty.Parse, penalty.SlackQubits,
	problem.AtLeast, problem.AtMost, problem.Dot, problem.Equal, problem.New,
	qasm.Emit, qasm.Parse,
	vqe.Fast, vqe.Hardware, vqe.HardwareEfficient, vqe.Keepable, vqe.Ladders, vqe.LatestRecipe, vqe.Paper, vqe.Plan, vqe.Price, vqe.QAOA, vqe.Resolve, vqe.Solve, vqe.Thorough,
}

// soundValues fit each other: a problem of three bits, with circuits and shots for it.
func soundValues(t *testing.T) []any {
	model := problem.Model{
		Variables:   make([]problem.Variable, 3),
		Objective:   problem.Dot(-3, -2, -2),
		Constraints: []problem.Constraint{problem.AtMost("room", problem.Dot(2, 1, 1), 2), problem.AtMost("one", problem.Dot(1, 1), 1)},
	}
	p := testkit.Must(problem.New(model))(t)
	l := testkit.Must(penalty.NewLoss(p, penalty.Step))(t)
	c := testkit.Must(circuit.HardwareEfficient(3, 1, circuit.Linear))(t)
	angles := []float64{1, 2, 3, 1, 2, 3}
	sum := &pauli.Sum{Width: 3, Terms: []pauli.Term{{Qubits: []int{0, 2}, Coef: 1}}}
	server := emulator.Start(t, nil)
	return []any{
		server.Braket(), server.IBM(), server.IonQ(), server.IQM(),
		"garnet", "simulator", "synthetic_heron", "linear", // four, so that no other is learnt
		model, p, l, c, sum, angles, 1, 3, []bool{true, false, true}, []uint64{5}, []byte("qubit q;"),
		testkit.Must(backend.ParseCounts(map[string]int{"001": 3, "110": 1}))(t),
		backend.Request{Circuit: c, Params: [][]float64{angles}, Shots: 8},
		backend.Observation{Circuit: c, Params: [][]float64{angles}, Observable: sum, Shots: 8},
		[]backend.Readout{{}, {}, {}},
		sim.New(nil), circuit.RY, circuit.Op{Gate: circuit.CX, Qubits: []int{0, 1}},
		penalty.Step, penalty.Slack, penalty.Adaptive,
		estimator.Query{Points: [][]float64{angles}}, make([]estimator.Estimate, 1),
		&vqe.Options{Iterations: 2, Restarts: 1, Shots: 16},
		vqe.Run{Circuit: c, Start: angles, Iterations: 2},
		vqe.LBFGS{}, vqe.Local{}, vqe.NFT{}, vqe.SPSA{}, vqe.Score{},
		baseline.Random{}, baseline.Annealing{}, baseline.Exact{}, baseline.Budget{Evaluations: 8},
	}
}

func nameOf(function any) string {
	return strings.TrimPrefix(runtime.FuncForPC(reflect.ValueOf(function).Pointer()).Name(), module)
}

// A caller makes calls, and keeps the first panic of each function.
type caller struct {
	inventor
	t      *testing.T
	panics map[string]string
	calls  map[string]int
}

func (c *caller) call(name string, f reflect.Value) {
	if c.calls[name]++; (strings.Contains(name, "Client.") || strings.HasSuffix(name, ".Open")) && c.calls[name] > 24 {
		return // these wait on the emulator
	}
	ctx, cancel := context.WithTimeout(c.t.Context(), 30*time.Millisecond)
	defer cancel()
	c.ctx = ctx
	args := make([]reflect.Value, f.Type().NumIn())
	for i := range args {
		args[i] = c.argument(f.Type().In(i))
	}
	defer func() {
		if cause := recover(); cause != nil && c.panics[name] == "" {
			_, stack, _ := strings.Cut(string(debug.Stack()), "\npanic(")
			c.panics[name] = fmt.Sprintf("%.200v\n%.500s", cause, stack)
		}
	}()
	invoke := f.Call
	if f.Type().IsVariadic() {
		invoke = f.CallSlice
	}
	results := invoke(args)
	for _, r := range results {
		if err, failed := r.Interface().(error); failed && err != nil {
			return
		}
	}
	for _, r := range results {
		c.learn(r)
	}
}

func isPublic(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return strings.HasPrefix(t.PkgPath(), module) && !strings.Contains(t.PkgPath(), "internal") && token.IsExported(t.Name())
}

func TestNoPublicFunctionPanicsOnBadArguments(t *testing.T) {
	values := soundValues(t)
	t.Chdir(t.TempDir())
	c := &caller{inventor: inventor{Rand: seed.Rand(1), count: map[reflect.Type]int{}}, t: t, panics: map[string]string{}, calls: map[string]int{}}
	for _, v := range values {
		c.learn(reflect.ValueOf(v))
	}
	for range 150 {
		for _, f := range publicFunctions {
			c.call(nameOf(f), reflect.ValueOf(f))
		}
		for _, v := range c.known {
			for i := 0; isPublic(v.Type()) && i < v.NumMethod(); i++ {
				if name := v.Type().Method(i).Name; name != "Close" && name != "UnmarshalJSON" { // these would spoil v for other calls
					c.call(v.Type().String()+"."+name, v.Method(i))
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.panics)) {
		t.Errorf("%s panics: %s", name, c.panics[name])
	}
}

func TestEveryPublicFunctionIsTried(t *testing.T) {
	tried := map[string]bool{}
	for _, f := range publicFunctions {
		tried[strings.TrimSuffix(nameOf(f), "[...]")] = true
	}
	files := goTool(t, nil, "list", "-f", `{{if ne .Name "main"}}{{range .GoFiles}}{{$.ImportPath}} {{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`, "./...")
	for line := range strings.Lines(string(files)) {
		path, file, _ := strings.Cut(strings.TrimSpace(strings.TrimPrefix(line, module)), " ")
		if file == "" || strings.Contains(path, "internal") || strings.HasSuffix(path, "test") || path == "backend/emulator" {
			continue // what takes a testing.T ends the test instead
		}
		for _, d := range testkit.Must(parser.ParseFile(token.NewFileSet(), file, nil, parser.SkipObjectResolution))(t).Decls {
			if f, ok := d.(*ast.FuncDecl); ok && f.Recv == nil && f.Name.IsExported() && !tried[path+"."+f.Name.Name] {
				t.Errorf("add %s.%s to publicFunctions", path, f.Name)
			}
		}
	}
}

package cli

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/qasm"
)

// maxInputBytes bounds any file that a command reads, once it is unpacked.
const maxInputBytes = 64 << 20

// problemFlags say how to read a problem file.
type problemFlags struct {
	format   string
	index    int
	capacity []string
}

func (f *problemFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	defer inGroup(flags, "Reading the problem")()
	flags.StringVar(&f.format, "format", "", orList(modelfile.Formats())+" (default: detected from the content)")
	choices(cmd, "format", modelfile.Formats()...)
	flags.IntVar(&f.index, "index", 0, "which problem, from 1, of a file that holds several")
	flags.StringSliceVar(&f.capacity, "capacity", nil, "an item table's capacities `A,B,..`: knapsacks, or one per weight column")
}

func (f *problemFlags) options() (*modelfile.Options, error) {
	o := &modelfile.Options{Format: f.format, Index: f.index}
	for _, text := range f.capacity {
		c, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return nil, fault.Badf("--capacity %q is not a number; list numbers with commas, as in --capacity 10,12.5", text)
		}
		o.Capacities = append(o.Capacities, c)
	}
	return o, nil
}

// A source is a command's input: a problem, a result (with its problem), or a circuit.
type source struct {
	name    string
	file    *modelfile.File
	result  *record.Result
	circuit *circuit.Circuit
}

var qasmStatement = regexp.MustCompile(`(?m)^\s*(OPENQASM\s+\d|include\s+["']|qreg\s+\w+\s*\[|qubit\s*\[\s*\d+\s*\]\s*\w+\s*;)`)

// isQASM looks for a declaration near the start of text.
func isQASM(name string, text []byte) bool {
	name = strings.TrimSuffix(strings.ToLower(name), ".gz")
	return strings.HasSuffix(name, ".qasm") || qasmStatement.Match(text[:min(len(text), 1<<14)])
}

// loadSource reads the file at path, and tells what it is by its content.
func (a *invocation) loadSource(path string, f *problemFlags) (*source, error) {
	o, err := f.options()
	if err != nil {
		return nil, err
	}
	data, name, err := a.readInput(path)
	if err != nil {
		return nil, err
	}
	s := &source{name: name}
	switch {
	case f.format == "" && record.Is(data):
		if s.result, err = record.Decode(name, data); err == nil {
			s.file = &modelfile.File{Problem: s.result.Problem, Knapsack: s.result.Knapsack, Notes: s.result.ReadAs, Format: "result", Count: 1}
		}
	case f.format == "" && isQASM(name, data):
		s.circuit, err = qasm.Parse(name, data)
	default:
		s.file, err = modelfile.Read(name, bytes.NewReader(data), o)
	}
	return s, err
}

// readInput returns a file's text, or its bytes if it is a workbook.
func (a *invocation) readInput(path string) (data []byte, name string, err error) {
	r, name, err := a.open(path)
	if err != nil {
		return nil, name, err
	}
	defer func() { _ = r.Close() }()
	data, err = textio.ReadBytes(name, r, maxInputBytes)
	if err != nil || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return data, name, err
	}
	data, err = textio.Decode(name, data)
	return data, name, err
}

// loadProblem is loadSource for a command that needs a problem. It says how the
// file was read.
func (a *invocation) loadProblem(path string, f *problemFlags) (*source, error) {
	s, err := a.loadSource(path, f)
	if err != nil {
		return nil, err
	}
	if s.file == nil {
		return nil, fault.Atf(s.name, 0, "this is a circuit, not a problem; run it with 'slackfree sample', or train it with --ansatz")
	}
	a.sayHowRead(s)
	return s, nil
}

func (a *invocation) sayHowRead(s *source) {
	if s.file != nil && s.result == nil {
		for _, note := range s.file.Notes {
			a.progressf("%s: %s", s.name, nameFlags(note))
		}
	}
}

// problemIdentity marshals a problem in its general JSON form, on demand.
type problemIdentity struct{ problem *problem.Problem }

func (p problemIdentity) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	err := modelfile.WriteJSON(&text, p.problem)
	return text.Bytes(), err
}

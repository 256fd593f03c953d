package cli

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/nl"
	"github.com/slackfree/slackfree/mkp"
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
	flags.StringVar(&f.format, "format", "", "the file's format: "+wording.Or(modelfile.Formats())+" (default: detected from the content)")
	choices(cmd, "format", modelfile.Formats()...)
	flags.IntVar(&f.index, "index", 0, "which problem, from 1, of a file that holds several")
	flags.StringArrayVar(&f.capacity, "capacity", nil, "an item table's capacities, as `A,B,..`: one for each knapsack, or for each weight column; may repeat")
}

func (f *problemFlags) options() (*modelfile.Options, error) {
	o := &modelfile.Options{Format: f.format, Index: f.index}
	for _, list := range f.capacity {
		for text := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
			c, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			if err != nil {
				return nil, fault.Badf("%s %q is not a number; list numbers with commas, as in 10,12.5", format.CapacitySetting, text)
			}
			o.Capacities = append(o.Capacities, c)
		}
		if paddedGroup.MatchString(list) {
			return nil, ambiguousCapacity(list)
		}
	}
	return o, nil
}

var (
	groupedNumber = regexp.MustCompile(`^\s*\d{1,3}(,\d{3})+(\.\d*)?\s*$`) // such as 12,500
	paddedGroup   = regexp.MustCompile(`\d,0\d`)                           // nobody lists a capacity as 050
)

func ambiguousCapacity(list string) error {
	return fault.Badf("%s %q is ambiguous, since a comma parts capacities; write one number as %s, or give each capacity by itself",
		format.CapacitySetting, list, strings.ReplaceAll(list, ",", ""))
}

// checkGrouping looks again at capacities that could be one number with its
// thousands grouped. They are refused if one of the knapsacks could hold nothing.
func (a *invocation) checkGrouping(f *problemFlags, k *mkp.Instance) error {
	i := slices.IndexFunc(f.capacity, groupedNumber.MatchString)
	if i < 0 || k == nil {
		return nil
	}
	if slices.Min(k.Capacities) < slices.Min(k.Weights) {
		return ambiguousCapacity(f.capacity[i])
	}
	a.warnf("%s %s is read as several knapsacks; for one, leave out the commas", format.CapacitySetting, f.capacity[i])
	return nil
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
			s.file = &modelfile.File{Problem: s.result.Problem, Knapsack: s.result.Knapsack, Columns: s.result.Columns,
				Notes: s.result.ReadAs, Format: "result", Count: 1}
		}
	case f.format == "" && isQASM(name, data):
		s.circuit, err = qasm.Parse(name, data)
	default:
		if s.file, err = modelfile.Read(name, bytes.NewReader(data), o); err == nil {
			err = a.checkGrouping(f, s.file.Knapsack)
		}
	}
	if err != nil {
		return nil, err
	}
	return s, a.loaded(s)
}

// readInput returns a file's text, or its bytes if it is a workbook or a binary .nl file.
func (a *invocation) readInput(path string) (data []byte, name string, err error) {
	r, name, err := a.open(path)
	if err != nil {
		return nil, name, err
	}
	defer func() { _ = r.Close() }()
	data, err = textio.ReadBytes(name, r, maxInputBytes)
	if err != nil || bytes.HasPrefix(data, []byte("PK\x03\x04")) || nl.IsBinary(data) {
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
			a.progressf("%s: %s", s.name, note)
		}
	}
}

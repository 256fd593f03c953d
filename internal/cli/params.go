package cli

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// angles are the rows of a --params file, or the one row of a result.
type angles struct {
	name   string
	rows   [][]float64
	result *record.Result // where they came from, if from a result
}

var nestedArray = regexp.MustCompile(`^\s*\[\s*\[`)

// loadAngles reads --params. Without it, a source that is a result supplies the
// angles; otherwise there are no rows.
func (a *invocation) loadAngles(path string, s *source) (angles, error) {
	if path == "" {
		if s.result == nil {
			return angles{}, nil
		}
		return angles{s.name, [][]float64{s.result.Params}, s.result}, nil
	}
	text, err := a.readText(path, maxInputBytes)
	if err != nil {
		return angles{}, err
	}
	v := angles{name: path, result: s.result}
	switch {
	case record.Is(text):
		a.yieldToResult()
		if v.result, err = record.Decode(path, text); err == nil {
			v.rows = [][]float64{v.result.Params}
		}
	case nestedArray.Match(text):
		err = textio.DecodeJSON(path, text, &v.rows)
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")):
		v.rows = make([][]float64, 1)
		err = textio.DecodeJSON(path, text, &v.rows[0])
	default:
		err = fault.Atf(path, 0, "--params takes a JSON array of angles such as [0.1, 0.2], an array of such rows, or a result")
	}
	return v, err
}

// check makes sure that every row fits c.
func (v angles) check(c *circuit.Circuit) error {
	ansatz, reps := fault.Setting{Name: "ansatz"}, fault.Setting{Name: "reps"}
	for i, row := range v.rows {
		err := c.CheckParams(row)
		if err != nil && len(v.rows) > 1 {
			return fault.Atf(v.name, 0, "params row %d: %w, or change %s or %s", i+1, err, ansatz, reps)
		} else if err != nil {
			return fault.Atf(v.name, 0, "params: %w, or change %s or %s", err, ansatz, reps)
		}
	}
	return nil
}

// single returns the only row, or nil if there is none.
func (v angles) single(c *circuit.Circuit) ([]float64, error) {
	switch len(v.rows) {
	case 0:
		return nil, nil
	case 1:
		return append([]float64{}, v.rows[0]...), v.check(c)
	}
	return nil, fault.Atf(v.name, 0, "it has %d rows of angles and this command takes one; give a single array", len(v.rows))
}

// bindInputs lays NAME=VALUE pairs over base, which may be nil, and requires a
// value for every parameter.
func bindInputs(c *circuit.Circuit, base []float64, pairs []string) ([]float64, error) {
	names := c.Params()
	values, set := make([]float64, len(names)), make([]bool, len(names))
	for i := range copy(values, base) {
		set[i] = true
	}
	for _, pair := range pairs {
		name, text, _ := strings.Cut(pair, "=")
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		i := slices.Index(names, strings.TrimSpace(name))
		switch {
		case err != nil:
			return nil, fault.Badf("--input %q has no number; write NAME=VALUE, in radians", pair)
		case len(names) == 0:
			return nil, fault.Badf("--input names %q, but the circuit has no inputs; leave it out", name)
		case i < 0:
			return nil, fault.Badf("--input names %q, which the circuit does not have; the nearest is %q", name, fault.Nearest(name, names))
		}
		values[i], set[i] = v, true
	}
	if i := slices.Index(set, false); i >= 0 {
		return nil, fault.Badf("the input %q has no value; give %s %s=VALUE, or every input's value with %s",
			names[i], fault.Setting{Name: "input"}, names[i], fault.Setting{Name: "params"})
	}
	return values, c.CheckParams(values)
}

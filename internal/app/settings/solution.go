package settings

import (
	"bytes"
	"encoding/xml"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// ReadSolution returns the values of a known solution, by the names of their
// variables. The text is one of our results, a JSON object of names and values,
// or the solution file of CBC, CPLEX, Gurobi, HiGHS, MIPLIB or SCIP.
func ReadSolution(file string, text []byte) (map[string]float64, error) {
	s := solution{file: file, values: map[string]float64{}}
	read := s.readLines
	switch trimmed := bytes.TrimSpace(text); {
	case bytes.HasPrefix(trimmed, []byte("{")), bytes.HasPrefix(trimmed, []byte("[")):
		read = s.readJSON
	case bytes.HasPrefix(trimmed, []byte("<")):
		read = s.readXML
	}
	if err := read(text); err != nil {
		return nil, err
	}
	if len(s.values) == 0 {
		return nil, fault.Atf(file, 0, `this gives no variable a value; write a name and a value on each line, or JSON such as {"x1": 1}`)
	}
	return s.values, nil
}

type solution struct {
	file   string
	values map[string]float64
}

func (s *solution) add(line int, name, number string) error {
	value, err := strconv.ParseFloat(number, 64)
	if err != nil || !numeric.Finite(value) {
		return fault.Atf(s.file, line, "%.80q has the value %.80q; give a finite number", name, number)
	}
	if _, repeated := s.values[name]; repeated {
		return fault.Atf(s.file, line, "%.80q has two values; keep one solution", name)
	}
	s.values[name] = value
	return nil
}

func (s *solution) readJSON(text []byte) error {
	top, err := textio.ParseJSON(s.file, text)
	if err != nil {
		return err
	}
	for key, value := range top.Fields() {
		if key == "best" && value.Kind() != textio.Number {
			return s.readResult(text)
		}
	}
	return textio.DecodeJSON(s.file, text, &s.values)
}

func (s *solution) readResult(text []byte) error {
	var result struct {
		Best *struct {
			Values map[string]float64 `json:"values"`
		} `json:"best"`
	}
	err := textio.DecodeJSON(s.file, text, &result)
	if result.Best != nil {
		s.values = result.Best.Values
	}
	return err
}

// readXML reads CPLEX's form.
func (s *solution) readXML(text []byte) error {
	var document struct {
		Variables []struct {
			Name  string `xml:"name,attr"`
			Value string `xml:"value,attr"`
		} `xml:"variables>variable"`
	}
	if err := xml.Unmarshal(text, &document); err != nil {
		return fault.Atf(s.file, 0, "this is not a solution in CPLEX's XML: %w", err)
	}
	for _, v := range document.Variables {
		if err := s.add(0, v.Name, v.Value); err != nil {
			return err
		}
	}
	return nil
}

// headings begin the lines that solvers write above their values, in lower case.
var headings = []string{"#", "=obj= ", "solution status:", "objective value:"}

// readLines reads a name and a value from each line.
func (s *solution) readLines(text []byte) error {
	lines := strings.Split(string(text), "\n")
	first, end, nameAt := findValues(lines)
	for i := first; i < end; i++ {
		line := strings.TrimSpace(lines[i])
		if line == "" || isHeading(line) {
			continue
		}
		fields := strings.Fields(line)
		if len(fields) < nameAt+2 {
			return fault.Atf(s.file, i+1, "this line is not a name and a value; write it such as x1 1")
		}
		if err := s.add(i+1, fields[nameAt], fields[nameAt+1]); err != nil {
			return err
		}
	}
	return nil
}

func isHeading(line string) bool {
	line = strings.ToLower(strings.Join(strings.Fields(line), " "))
	for _, heading := range headings {
		if strings.HasPrefix(line, heading) {
			return true
		}
	}
	return false
}

// findValues returns the lines that hold the values, and which of their fields is the name.
func findValues(lines []string) (first, end, nameAt int) {
	if strings.Contains(lines[0], " - objective value") { // CBC numbers its lines
		return 1, len(lines), 1
	}
	for i, line := range lines { // HiGHS lists the columns, and then the rows
		line = strings.TrimSpace(line)
		if first == 0 && strings.HasPrefix(line, "# Columns") {
			first = i + 1
		} else if first > 0 && strings.HasPrefix(line, "# Rows") {
			return first, i, 0
		}
	}
	return first, len(lines), 0
}

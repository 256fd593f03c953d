package orlib

import (
	"fmt"
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/problem"
)

// readMknap reads: n m optimum, n profits, m runs of n weights, m capacities.
func readMknap(s *scanner) format.Entry {
	n := s.count("the number of items", format.MaxVariables)
	m := s.count("the number of constraints", format.MaxRows)
	s.checkSize(n, m, n*(m+1))
	optimum := s.number("the header")
	profits := s.numbers("the profits", n)
	weights := s.numbers("the weights", n*m)
	return knapsack("", profits, weights, s.numbers("the capacities", m), optimum)
}

// readMknap2 reads: an optional heading, m n, n profits, m capacities, m runs
// of n weights, the optimum.
func readMknap2(s *scanner) format.Entry {
	var name string
	if s.more() && strings.HasPrefix(s.text[s.at:], "problem ") {
		s.word()
		name = strings.TrimSuffix(s.word(), ".DAT")
	}
	m := s.count("the number of constraints", format.MaxRows)
	n := s.count("the number of items", format.MaxVariables)
	s.checkSize(n, m, n*(m+1))
	profits := s.numbers("the profits", n)
	capacities := s.numbers("the capacities", m)
	weights := s.numbers("the weights", n*m)
	return knapsack(name, profits, weights, capacities, s.number("the optimum"))
}

func knapsack(name string, profits, weights, capacities []float64, optimum float64) format.Entry {
	n := len(profits)
	e := format.Entry{Terms: n + len(weights), Notes: []string{
		fmt.Sprintf("a multidimensional knapsack of %s and %s", wording.Count(n, "item"), wording.Count(len(capacities), "constraint"))}}
	if optimum != 0 { // 0 stands for unknown
		e.Optimum = &optimum
	}
	e.Model = func() problem.Model {
		m := problem.Model{Name: name, Sense: problem.Maximize, Variables: make([]problem.Variable, n), Objective: problem.Dot(profits...)}
		for i, capacity := range capacities {
			m.Constraints = append(m.Constraints, problem.AtMost(fmt.Sprint("capacity_", i), problem.Dot(weights[i*n:(i+1)*n]...), capacity))
		}
		return m
	}
	return e
}

func readGapMax(s *scanner) format.Entry {
	return readGap(s, problem.Maximize, "maximised as gap1 to gap12 are (the format gap-min minimises)")
}

func readGapMin(s *scanner) format.Entry { return readGap(s, problem.Minimize, "minimised") }

// readGap reads: m n, m runs of n profits, m runs of n needs, m capacities.
// Job j at agent i is bit i*n + j.
func readGap(s *scanner, sense problem.Sense, how string) format.Entry {
	agents := s.count("the number of agents", format.MaxRows)
	jobs := s.count("the number of jobs", format.MaxRows)
	size := agents * jobs
	s.checkSize(size, agents+jobs, 3*size)
	profits := s.numbers("the profits", size)
	needs := s.numbers("the needs", size)
	capacities := s.numbers("the capacities", agents)
	note := fmt.Sprintf("an assignment of %s to %s, %s", wording.Count(jobs, "job"), wording.Count(agents, "agent"), how)
	return format.Entry{Terms: 3 * size, Notes: []string{note}, Model: func() problem.Model {
		m := problem.Model{Sense: sense, Variables: grid(agents, jobs), Objective: problem.Dot(profits...)}
		for i, capacity := range capacities {
			m.Constraints = append(m.Constraints, problem.AtMost(fmt.Sprint("capacity_", i), run(i*jobs, needs[i*jobs:(i+1)*jobs]), capacity))
		}
		m.Constraints = append(m.Constraints, exactlyOnce("job_", agents, jobs)...)
		return m
	}}
}

// readBinPacking reads: a name, capacity n bins, n sizes. Item j in bin i is
// bit i*n + j, and one bit per bin follows to say that it is in use.
func readBinPacking(s *scanner) format.Entry {
	name := s.word()
	if strings.Trim(name, "0123456789.") == "" {
		s.failf("the name of problem %d is missing", s.done+1)
	}
	capacity := s.number("the header")
	items := s.count("the number of items", format.MaxRows)
	bins := s.count("the number of bins", format.MaxRows)
	s.checkSize((items+1)*bins, items+bins, 2*(items+1)*bins)
	sizes := s.numbers("the sizes", items)
	e := format.Entry{Terms: 2 * (items + 1) * bins, Notes: []string{
		fmt.Sprintf("a packing of %s into at most %s, the file's best known count", wording.Count(items, "item"), wording.Count(bins, "bin"))}}
	var total float64
	for _, size := range sizes {
		total += size
	}
	if best := float64(bins); math.Ceil(total/capacity-1e-9) == best { // only then is the best known count proved
		e.Optimum = &best
	}
	e.Model = func() problem.Model {
		m := problem.Model{Name: name, Variables: grid(bins, items)}
		for i := range bins {
			used := len(m.Variables)
			m.Variables = append(m.Variables, problem.Variable{Name: fmt.Sprint("used_", i)})
			m.Objective.Linear = append(m.Objective.Linear, problem.Term{Var: used, Coef: 1})
			load := run(i*items, sizes)
			load.Linear = append(load.Linear, problem.Term{Var: used, Coef: -capacity})
			m.Constraints = append(m.Constraints, problem.AtMost(fmt.Sprint("capacity_", i), load, 0))
		}
		m.Constraints = append(m.Constraints, exactlyOnce("item_", bins, items)...)
		return m
	}
	return e
}

// readSetCover reads: m n, n costs, then for each element a count and that
// many set numbers, from 1.
func readSetCover(s *scanner) format.Entry {
	elements := s.count("the number of elements", format.MaxRows)
	sets := s.count("the number of sets", format.MaxVariables)
	costs := s.numbers("the costs", sets)
	var rows []problem.Constraint
	terms := sets
	for i := 0; i < elements && s.err == nil; i++ {
		var e problem.Expr
		n := s.whole("an element's number of sets", 0, sets)
		terms += n
		s.checkSize(sets, elements, terms)
		for len(e.Linear) < n && s.err == nil {
			e.Linear = append(e.Linear, problem.Term{Var: s.count("a set number", sets) - 1, Coef: 1})
		}
		rows = append(rows, problem.AtLeast(fmt.Sprint("cover_", i), e, 1))
	}
	note := fmt.Sprintf("a cover of %s by %s", wording.Count(elements, "element"), wording.Count(sets, "set"))
	return format.Entry{Terms: terms, Notes: []string{note}, Model: func() problem.Model {
		return problem.Model{Variables: make([]problem.Variable, sets), Objective: problem.Dot(costs...), Constraints: rows}
	}}
}

// grid returns the variables x_i_j, with j running fastest.
func grid(places, things int) []problem.Variable {
	vars := make([]problem.Variable, places*things)
	for bit := range vars {
		vars[bit].Name = fmt.Sprintf("x_%d_%d", bit/things, bit%things)
	}
	return vars
}

// run returns the expression with these coefficients on the variables from first on.
func run(first int, coefs []float64) problem.Expr {
	e := problem.Dot(coefs...)
	for k := range e.Linear {
		e.Linear[k].Var += first
	}
	return e
}

// exactlyOnce returns the rows that put each thing of a grid in one place.
func exactlyOnce(prefix string, places, things int) []problem.Constraint {
	rows := make([]problem.Constraint, things)
	for j := range rows {
		var e problem.Expr
		for i := range places {
			e.Linear = append(e.Linear, problem.Term{Var: i*things + j, Coef: 1})
		}
		rows[j] = problem.Equal(fmt.Sprint(prefix, j), e, 1)
	}
	return rows
}

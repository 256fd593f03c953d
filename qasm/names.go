package qasm

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/slackfree/slackfree/internal/format/openqasm"
)

// plainName is what every importer takes for an identifier. Cirq's is ASCII only.
var plainName = regexp.MustCompile(`^_*[A-Za-z][A-Za-z0-9_]*$`)

// greek spells out the letters that Qiskit's ansätze name their parameters with.
var greek = strings.NewReplacer("α", "alpha", "β", "beta", "γ", "gamma", "θ", "theta", "λ", "lambda", "φ", "phi", "ϕ", "phi")

// inputNames keeps the names that are safe. It spells out Greek letters, and
// names the rest by position.
func inputNames(params []string) []string {
	taken := make(map[string]bool, len(params))
	for _, name := range params {
		taken[name] = true
	}
	names := make([]string, len(params))
	for i, name := range params {
		if !safe(name) {
			name = greek.Replace(name)
			if !safe(name) {
				name = fmt.Sprintf("p%04d", i)
			}
			for taken[name] {
				name += "_"
			}
			taken[name] = true
		}
		names[i] = name
	}
	return names
}

func safe(name string) bool {
	return plainName.MatchString(name) && name != "q" && name != "c" && !openqasm.Reserved(name)
}

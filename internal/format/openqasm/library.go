package openqasm

import (
	_ "embed" // for library.inc
	"math"
	"strings"
	"sync"
)

//go:embed library.inc
var libraryText string

// synonyms are other vendors' names for primitives.
var synonyms = map[string]string{
	"CX": "cx", "cnot": "cx", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg",
	"phase": "p", "phaseshift": "p", "u1": "p", "Rz": "rz",
}

// library returns the gates that every text may use, whatever it includes.
var library = sync.OnceValue(func() map[string]*definition {
	gates := map[string]*definition{}
	add := func(name string, p *primitive) {
		gates[name] = &definition{name: name, qubits: p.gate.Arity(), primitive: p}
		if p.takesAngle() {
			gates[name].angles = 1
		}
	}
	for name, p := range primitives {
		add(name, p)
	}
	for name, meaning := range synonyms {
		add(name, primitives[meaning])
	}
	r := newReader(libraryText, Options{}, gates)
	r.file()
	for name, d := range r.defined {
		d.builtIn = true
		gates[name] = d
	}
	gates["ms"].lastAngle = &expr{value: float(math.Pi / 2)}
	return gates
})

var keywords = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`OPENQASM include defcalgrammar def cal defcal gate opaque extern
		box let break continue if else end return for while in switch case default pragma nop
		input output const readonly mutable qreg qubit creg bool bit int uint float angle complex
		array void duration stretch inv pow ctrl negctrl durationof sizeof delay reset measure barrier
		true false im dt ns us ms mod popcount rotl rotr real imag`) {
		set[word] = true
	}
	return set
}()

// Reserved reports whether name is a keyword, constant, function or standard
// gate in some dialect, so that an input cannot safely have it.
func Reserved(name string) bool {
	_, constant := constants[name]
	return constant || keywords[name] || functions[name] != nil || library()[name] != nil
}

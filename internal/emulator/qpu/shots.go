package qpu

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// A Shot holds bit i as bit i%64 of its word i/64.
type Shot []uint64

// Bit returns bit i.
func (s Shot) Bit(i int) byte { return byte(bitstring.At(s, i)) }

// Text returns the first n bits, with bit 0 leftmost.
func (s Shot) Text(n int) string {
	text := make([]byte, n)
	for i := range text {
		text[i] = '0' + s.Bit(i)
	}
	return string(text)
}

// Int sets dst to the integer whose lowest bit is first, of n bits, and returns it.
func (s Shot) Int(dst *big.Int, first, n int) *big.Int {
	dst.SetUint64(0)
	for i := n - 1; i >= 0; i-- {
		if s.Bit(first+i) == 1 {
			dst.SetBit(dst, i, 1)
		}
	}
	return dst
}

// Draw returns shots of a circuit.
func Draw(ctx context.Context, c sweep.Circuit, shots int, seed uint64) ([]Shot, error) {
	program, err := sweep.Compile(c)
	if err != nil {
		return nil, err
	}
	words, err := program.Sample(ctx, shots, seed)
	if err != nil {
		return nil, err
	}
	size := program.Words()
	drawn := make([]Shot, shots)
	for i := range drawn {
		drawn[i] = words[i*size:][:size]
	}
	return drawn, nil
}

// The bounds on one job's simulation: some minutes, and some hundred megabytes.
const (
	maxWork  = 2e11 // amplitudes updated
	maxWords = 3e7  // of shots
)

// A Budget adds up the work of simulating one job.
type Budget struct{ work, words float64 }

// Add counts several runs of a circuit, and says so if the job is now too large.
func (b *Budget) Add(c sweep.Circuit, shots, runs int) error {
	const ours = "a limit of the emulator, not of the service"
	program, err := sweep.Compile(c)
	if err != nil {
		return fmt.Errorf("%s: %w", ours, err)
	}
	b.work += program.Work(shots) * float64(runs)
	b.words += float64(program.Words()) * float64(shots) * float64(runs)
	if b.work > maxWork || b.words > maxWords {
		return errors.New(ours + ": the job would take too long to simulate; use fewer shots or gates, or no noise")
	}
	return nil
}

// Table returns n bits of shots that [Shot.Text] wrote, from first on, as JSON:
// a list of numbers for each shot.
func Table(shots []string, first, n int) json.RawMessage {
	table := []byte{'['}
	for _, shot := range shots {
		table = append(table, '[')
		for _, digit := range []byte(shot[first:][:n]) {
			table = append(table, digit, ',')
		}
		table = append(table[:len(table)-1], ']', ',')
	}
	return append(bytes.TrimSuffix(table, []byte{','}), ']')
}

package cloud

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/slackfree/slackfree/circuit"
)

// A Piece is the part of a request that one job runs.
type Piece struct {
	First, End int // its rows are Params[First:End]
	Shots      int // per row
	Round      int // counts the pieces that share these rows, from 0
}

// Split divides rows of shots into the fewest pieces with at most maxRows rows,
// maxShots shots a row and maxTotal shots in all. A limit of 0 or less is none.
func Split(rows, shots, maxRows, maxShots, maxTotal int) []Piece {
	if rows < 1 || shots < 1 {
		return nil
	}
	rounds := 1 + (shots-1)/within(shots, maxShots, maxTotal)
	mostShots := 1 + (shots-1)/rounds
	rowsEach := within(rows, maxRows, maxTotal/mostShots)
	var pieces []Piece
	for first := 0; first < rows; first += rowsEach {
		for round := range rounds {
			pieces = append(pieces, Piece{First: first, End: min(first+rowsEach, rows), Shots: (shots + round) / rounds, Round: round})
		}
	}
	return pieces
}

// within returns the least of n and those limits that are above 0.
func within(n int, limits ...int) int {
	for _, limit := range limits {
		if limit > 0 {
			n = min(n, limit)
		}
	}
	return n
}

// Fingerprint returns a hash of a circuit that [circuit.Circuit.Lower] gave, and
// of further values as package fmt prints them. Numbers in the circuit count to
// nine digits, since processors round differently. Journals hold these hashes,
// so the same arguments give the same one in every release.
func Fingerprint(c *circuit.Circuit, extra ...any) string {
	if c == nil {
		c = new(circuit.Circuit)
	}
	h := sha256.New()
	fmt.Fprintln(h, c.Qubits(), len(c.Params()), c.Measured(), c.Physical(), extra)
	for _, op := range c.Ops() {
		fmt.Fprintf(h, "%s%v%.9g", op.Gate, op.Qubits, op.Angle.Const)
		for _, t := range op.Angle.Terms {
			fmt.Fprintf(h, " %d*%.9g", t.Param, t.Coef)
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:12])
}

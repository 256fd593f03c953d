package jobs

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/slackfree/slackfree/circuit"
)

// A Piece is the part of a request that one job runs.
type Piece struct {
	First, End int // its rows
	Shots      int // per row
	Round      int // counts the pieces that share these rows, from 0
}

// Split divides rows of shots into the fewest pieces with at most maxRows rows,
// maxShots shots a row and maxTotal shots in all.
func Split(rows, shots, maxRows, maxShots, maxTotal int) []Piece {
	maxShots = min(maxShots, maxTotal)
	rounds := (shots + maxShots - 1) / maxShots
	each := max(1, min(maxRows, maxTotal/((shots+rounds-1)/rounds)))
	var pieces []Piece
	for first := 0; first < rows; first += each {
		for round := range rounds {
			pieces = append(pieces, Piece{first, min(first+each, rows), (shots + round) / rounds, round})
		}
	}
	return pieces
}

// Fingerprint returns a hash of a lowered circuit and of further values. Numbers
// in the circuit count to nine digits, since processors round differently.
func Fingerprint(c *circuit.Circuit, extra ...any) string {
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

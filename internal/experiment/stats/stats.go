// Package stats gives shares and means with 95% intervals, and writes tables of them.
package stats

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// An Interval is an estimate from N observations. It holds the truth, between
// Low and High, with a chance of 95%.
type Interval struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
	N     int     `json:"n"`
}

// Percent words a share, or "-" if i is nil.
func (i *Interval) Percent() string {
	if i == nil {
		return "-"
	}
	return fmt.Sprintf("%.0f%% (%.0f–%.0f)", 100*i.Value, 100*i.Low, 100*i.High)
}

// Plain words a mean, or "-" if i is nil.
func (i *Interval) Plain() string {
	switch {
	case i == nil:
		return "-"
	case i.Low == i.High:
		return wording.Digits(i.Value, 3)
	}
	return wording.Digits(i.Value, 3) + " ± " + wording.Digits(i.High-i.Value, 2)
}

// MeanPercent is [Interval.Plain] for a mean of shares.
func (i *Interval) MeanPercent() string {
	switch {
	case i == nil:
		return "-"
	case i.Low == i.High:
		return wording.Percent(i.Value)
	}
	return wording.Percent(i.Value) + " ± " + wording.Percent(i.High-i.Value)
}

// A Share counts how often something held.
type Share struct{ Hits, Trials int }

// Add counts one trial.
func (s *Share) Add(hit bool) {
	s.Trials++
	if hit {
		s.Hits++
	}
}

// Interval returns Wilson's interval, or nil if there was no trial.
func (s Share) Interval() *Interval {
	if s.Trials == 0 {
		return nil
	}
	n := float64(s.Trials)
	p := float64(s.Hits) / n
	prior := numeric.Z95 * numeric.Z95 / n
	centre := (p + prior/2) / (1 + prior)
	margin := math.Sqrt(prior*(p*(1-p)+prior/4)) / (1 + prior)
	return &Interval{p, max(0, min(p, centre-margin)), min(1, max(p, centre+margin)), s.Trials}
}

// A Mean gathers values one at a time.
type Mean struct {
	n             int
	mean, squares float64
}

// Add takes in a value, unless it is not finite.
func (m *Mean) Add(x float64) {
	if step := x - m.mean; numeric.Finite(x) {
		m.n++
		m.mean += step / float64(m.n)
		m.squares += step * (x - m.mean)
	}
}

// Interval returns Student's interval, or nil without values. That of one value has no width.
func (m Mean) Interval() *Interval {
	if m.n == 0 {
		return nil
	}
	var margin float64
	if n := float64(m.n); m.n > 1 {
		margin = min(distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)*math.Sqrt(m.squares/(n-1)/n), math.MaxFloat64/2)
	}
	return &Interval{m.mean, m.mean - margin, m.mean + margin, m.n}
}

// Agree reports whether two shares, of n and m trials, differ by no more than chance at the 5% level.
func Agree(p float64, n int, q float64, m int) bool {
	pooled := (p*float64(n) + q*float64(m)) / float64(n+m)
	return math.Abs(p-q) <= numeric.Z95*math.Sqrt(pooled*(1-pooled)*(1/float64(n)+1/float64(m)))
}

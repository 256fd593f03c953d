package app

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// The signal compares at most signalSamples of a run's samples, evenly spread,
// each with signalShots of the same circuit on the simulator.
const (
	signalSamples = 40
	signalShots   = 4096
)

// signal measures how well a device's shots follow the circuits that were sent.
//
// Each sample gives a vector of means: of each bit and of each neighbouring pair's
// parity, counted as +1 or −1. Random bits have the vector 0. The signal is
// 1 − |device − ideal| / |ideal| over all samples, with the part that comes from
// finite shots taken out of both lengths. So a device that shrinks every mean by
// half has 0.5, and one that is stuck at some string is not taken for a good one.
func signal(ctx context.Context, samples []sample, ideal backend.Sampler, from uint64) (*float64, error) {
	var distance, length, doubt float64 // the squares of the two lengths, and the variance of the second
	n := min(len(samples), signalSamples)
	for i := range n {
		s := samples[len(samples)-1-i*len(samples)/n]
		req := backend.Request{Circuit: s.circuit, Params: [][]float64{s.params}, Seeds: []uint64{seed.Derive(from, uint64(i))}, Shots: signalShots}
		simulated, err := ideal.Sample(ctx, req)
		if err != nil {
			return nil, err
		}
		got, want := means(s.counts), means(simulated[0])
		for k := range want {
			gotVariance := varianceOf(got[k], s.counts.Shots())
			wantVariance := varianceOf(want[k], signalShots)
			distance += (got[k]-want[k])*(got[k]-want[k]) - gotVariance - wantVariance
			length += want[k]*want[k] - wantVariance
			doubt += 2 * (gotVariance + wantVariance) * (gotVariance + wantVariance)
		}
	}
	const sigmas = 10
	if length <= sigmas*math.Sqrt(doubt) {
		return nil, errors.New("these circuits look like random bits even without noise, at so few shots")
	}
	return record.Number(rounded(max(0, 1-math.Sqrt(max(0, distance)/length)), 1e3)), nil
}

// varianceOf estimates, without bias, the variance of a mean of values ±1.
func varianceOf(mean float64, shots int) float64 { return (1 - mean*mean) / float64(max(1, shots-1)) }

// means returns the mean of ±1 for each bit, and then for each bit's parity with the next.
func means(c *backend.Counts) []float64 {
	n := c.Bits()
	ones := make([]int, 2*64*backend.Words(n))
	singles, pairs := ones[:len(ones)/2], ones[len(ones)/2:]
	for k := range c.Len() {
		outcome, times := c.At(k)
		for w, word := range outcome {
			next := word >> 1
			if w+1 < len(outcome) {
				next |= outcome[w+1] << 63
			}
			addBits(singles[64*w:], word, times)
			addBits(pairs[64*w:], word^next, times)
		}
	}
	var all []float64
	for _, count := range slices.Concat(singles[:n], pairs[:max(0, n-1)]) {
		all = append(all, 1-2*float64(count)/float64(c.Shots()))
	}
	return all
}

// addBits adds times to the count of each bit that is set in word.
func addBits(counts []int, word uint64, times int) {
	for ; word != 0; word &= word - 1 {
		counts[bits.TrailingZeros64(word)] += times
	}
}

// misreading returns the mean chance that a bit is misread, by the calibration
// that came with the last sample. It is 0 if there was none.
func misreading(samples []sample) (mean float64) {
	readout := samples[len(samples)-1].counts.Readout()
	for _, r := range readout {
		mean += (r.ZeroAsOne + r.OneAsZero) / 2 / float64(len(readout))
	}
	return mean
}

package sweep

import "context"

// negligible is the probability below which an outcome is rounding error.
const negligible = 1e-15

// Probabilities returns the distribution without errors of a circuit with at
// most 64 bits. It returns nil if there are more than most outcomes.
func (p *Program) Probabilities(ctx context.Context, most int) (map[uint64]float64, error) {
	w := &sampler{Program: p}
	found := map[uint64]float64{}
	// States are left unnormalised, so their weight is the branch's probability.
	var run func(depth, from int, state []complex128, key uint64, weight float64)
	run = func(depth, from int, state []complex128, key uint64, weight float64) {
		for at := from; at < len(p.steps); at++ {
			if most < 0 || weight < negligible || ctx.Err() != nil {
				return
			}
			s := &p.steps[at]
			state = widen(state, s.live)
			if s.b >= 0 {
				apply2(state, s.a, s.b, &s.matrix)
				continue
			}
			w0, w1 := rotate(state, s.a, &s.matrix)
			one := key
			for _, r := range s.reads {
				one |= 1 << r.bit
			}
			run(depth+1, at+1, project(w.buffer(depth+1, at), state, s.a, 1, 1), one, w1)
			state, weight = project(state, state, s.a, 0, 1), w0
		}
		if weight >= negligible {
			found[key] += weight
			most--
		}
	}
	run(0, 0, append(w.buffer(0, 0), 1), 0, 1)
	if most < 0 || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return found, nil
}

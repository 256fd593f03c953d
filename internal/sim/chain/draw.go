package chain

import (
	"math"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// BlockShots is the number of shots in a block: one for each bit of a word.
const BlockShots = 64

// Draw fills masks with len(masks)/n whole blocks of shots, starting at block
// first of the seed's stream. Bit k of masks[b*n+q] is qubit q in shot 64b+k.
// A block depends only on the angles, the seed and its number, whichever kernels run.
func (s *State) Draw(masks []uint64, seed uint64, first int) {
	if len(masks)%s.n != 0 {
		panic("chain: masks do not hold whole blocks")
	}
	for b := range len(masks) / s.n {
		s.sampler.draw(masks[b*s.n:(b+1)*s.n], seed, first+b)
	}
}

// lanes holds one number for each shot of a block.
type lanes [BlockShots]float32

// A sampler runs the staircase on a block of shots at once. It works in single
// precision on amplitudes, so a small probability keeps its relative accuracy.
// No product is fused with a sum, so that every CPU rounds alike.
type sampler struct {
	reps     int
	gates    []float32 // for each qubit and layer, cosine and sine
	limits   []int32   // with no CZ layer: the greatest uniform number that gives a 0
	start    []lanes
	window   []lanes
	register []lanes
	random   generator
	forest   *forest // made when it is first needed
}

func newSampler(n, reps int) sampler {
	if reps == 0 {
		return sampler{limits: make([]int32, n)}
	}
	return sampler{
		reps:     reps,
		gates:    make([]float32, 2*n*(reps+1)),
		start:    make([]lanes, 1<<reps),
		window:   make([]lanes, 1<<reps),
		register: make([]lanes, 2<<reps),
	}
}

func (p *sampler) set(start []float64, turns []turn) {
	if p.reps == 0 {
		for q, g := range turns {
			p.limits[q] = int32(math.MaxInt32 - int64(float64(g.s*g.s*(1<<31))+0.5))
		}
		return
	}
	if p.forest != nil {
		p.forest.grown = false
	}
	for i, w := range start {
		for k := range p.start[i] {
			p.start[i][k] = float32(w)
		}
	}
	for i, g := range turns {
		p.gates[2*i], p.gates[2*i+1] = float32(g.c), float32(g.s)
	}
}

func (p *sampler) draw(masks []uint64, stream uint64, block int) {
	p.random.seed(seed.Derive(stream, uint64(block)))
	if p.reps == 0 {
		active().drawProduct(masks, p.limits, &p.random)
		return
	}
	if p.reps == 1 && active().drawShallow == nil {
		p.grownForest().draw(masks, &p.random)
		return
	}
	copy(p.window, p.start)
	if p.reps == 1 {
		active().drawShallow(masks, p.gates, p.window, &p.random)
		return
	}
	active().drawDeep(masks, p.gates, p.window, p.register, &p.random)
}

func (p *sampler) grownForest() *forest {
	if p.forest == nil {
		p.forest = new(forest)
	}
	if !p.forest.grown {
		p.forest.grow(p.gates, p.start[0][0], p.start[1][0])
	}
	return p.forest
}

// streams is the number of generators that share a block.
const streams = 16

// A generator is xoshiro128+ in each of its columns. Shot k draws from column k%streams.
type generator [4][streams]uint32

// seed fills the state from SplitMix64.
func (g *generator) seed(z uint64) {
	for i := range g {
		for j := 0; j < streams; j += 2 {
			z += 0x9e3779b97f4a7c15
			v := (z ^ z>>30) * 0xbf58476d1ce4e5b9
			v = (v ^ v>>27) * 0x94d049bb133111eb
			v ^= v >> 31
			g[i][j], g[i][j+1] = uint32(v), uint32(v>>32)
		}
	}
}

package statevec

import (
	"context"
	"math"
	"sync"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// LeastFusedQubits is the narrowest circuit that [Fuse] takes.
const LeastFusedQubits = blockQubits

// A Mode is what a [Fusion] is run for.
type Mode int

// The modes.
const (
	Single  Mode = iota // probabilities in single precision
	Double              // and in double precision
	Adjoint             // the pass back from those to a gradient
)

// amplitudeBytes has what each mode holds for an amplitude. A tile takes 512 KiB in all.
var amplitudeBytes = [...]int{Single: 8, Double: 16, Adjoint: 32}

func (m Mode) tileQubits() int { return lowest(512 << 10 / amplitudeBytes[m]) }

// A Fusion is a circuit as blocks of gates, dealt into passes over its state.
// It holds no state, and is safe for concurrent use.
type Fusion struct {
	n, angles int
	passes    [len(amplitudeBytes)]func() []pass // by mode
}

// Fuse prepares the blocks that [fuse.Blocks] made of ops on n qubits. Its
// engines take one angle per op, and give derivatives by those that depend on a parameter.
func Fuse(n int, ops []circuit.Op, blocks []*fuse.Block) *Fusion {
	checkWidth(n)
	if n < LeastFusedQubits {
		panic("statevec: too few qubits to fuse")
	}
	f := &Fusion{n: n, angles: len(ops)}
	for mode := range f.passes {
		f.passes[mode] = sync.OnceValue(func() []pass { return plan(n, Mode(mode).tileQubits(), blocks) })
	}
	return f
}

// Engine returns an engine in double precision. Workers is as in [Engine.Clone].
func (f *Fusion) Engine(workers int) Engine {
	return newEngine(f.n, f.angles, newFused(f, workers))
}

// Single returns a state in single precision, which takes half the time and half
// the memory. Its probabilities are off by [Fusion.SingleError] in all.
func (f *Fusion) Single(workers int) State {
	return &reader{n: f.n, angles: f.angles, source: newTiled[float32](f, Single, workers)}
}

// SingleError returns a cautious estimate of the sum of the errors in all the
// probabilities of [Fusion.Single]: one rounding for each move, all of one sign.
func (f *Fusion) SingleError() (sum float64) {
	for _, p := range f.passes[Single]() {
		sum += 0x1p-23 * float64(len(p.moves))
	}
	return sum
}

// Time returns the rough nanoseconds that a mode takes on one core.
func (f *Fusion) Time(mode Mode) (total float64) {
	// Nanoseconds for each byte of live amplitudes, and for preparing a move.
	const moving, copying, setUp = 0.035, 0.22, 1500
	live := func(qubits int) float64 { return math.Ldexp(float64(amplitudeBytes[mode]), count(qubits)) }
	for _, p := range f.passes[mode]() {
		if count(p.tile) < f.n {
			total += copying * live(p.after)
		}
		for _, m := range p.moves {
			time := setUp + moving*live(m.live)
			if m.diagonal() {
				time = 2*time + 4*setUp
			}
			total += time
		}
	}
	return total
}

// A tiled source holds the whole state, and runs a fusion's passes on it.
type tiled[F kernel.Real] struct {
	*Fusion
	mode Mode
	pool *pool

	psi   kernel.Planes[F]
	rooms []room[F] // by worker

	tiling  tiling
	actions []action[F] // one for each move of the current pass, and spares

	forwardTask task
}

// A room is one worker's scratch space.
type room[F kernel.Real] struct {
	tile kernel.Planes[F]
	rows []kernel.Planes[F]
}

func newTiled[F kernel.Real](f *Fusion, mode Mode, workers int) *tiled[F] {
	t := &tiled[F]{Fusion: f, mode: mode, pool: newPool(workers, 1<<max(0, f.n-mode.tileQubits()))}
	t.forwardTask = t.forwardTile
	return t
}

func (t *tiled[F]) layout() (blocks, blockSize int, p *pool) {
	return 1 << (t.n - blockQubits), 1 << blockQubits, t.pool
}

func (t *tiled[F]) probabilities(dst []float64, block int) {
	t.psi.Part(block<<blockQubits, 1<<blockQubits).Squares(dst)
}

func (t *tiled[F]) allocate() {
	t.psi = kernel.NewPlanes[F](1<<t.n, 0)
	t.rooms = make([]room[F], t.pool.workers)
	for w := range t.rooms {
		r := &t.rooms[w]
		r.tile = kernel.NewPlanes[F](1<<min(t.n, t.mode.tileQubits()), 0)
		for range t.n - rowQubits {
			r.rows = append(r.rows, kernel.NewPlanes[F](rowSize, 0))
		}
	}
}

func (t *tiled[F]) prepare(ctx context.Context, angles []float64) error {
	passes := t.passes[t.mode]()
	if t.psi.Re == nil {
		t.allocate()
	} else if len(passes) == 0 || count(passes[len(passes)-1].after) < t.n {
		t.psi.Clear() // no pass writes the amplitudes that never become live
	}
	t.psi.Part(0, 1<<lowQubits).Clear()
	t.psi.Re[0] = 1
	for i := range passes {
		t.aim(&passes[i], angles, false)
		if err := t.pool.run(ctx, t.tiling.tiles(), t.forwardTask); err != nil {
			return err
		}
	}
	return nil
}

// aim prepares a pass's moves, or their inverses.
func (t *tiled[F]) aim(p *pass, angles []float64, invert bool) {
	t.tiling.set(t.n, p)
	for len(t.actions) < len(p.moves) {
		t.actions = append(t.actions, action[F]{})
	}
	for i := range p.moves {
		t.actions[i].set(&t.tiling, &p.moves[i], angles, invert)
	}
}

func (t *tiled[F]) forwardTile(worker, number int) {
	p, r := &t.tiling, &t.rooms[worker]
	start := p.start(number)
	outside := p.places(start)
	tile := gather(p, t.psi, r.tile, start, p.before)
	for i := range p.moves {
		t.actions[i].apply(tile, outside, r.rows)
	}
	scatter(p, t.psi, tile, start, p.after)
}

package statevec

import (
	"math/cmplx"

	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// A row is the amplitudes of a tile that differ only in its lowest rowQubits places.
const (
	rowQubits = 9
	rowSize   = 1 << rowQubits
)

// Phases is any number of diagonal blocks, applied in one pass.
//
// Together they give an amplitude one factor for each place that is 1, and one for
// each linked pair of such places. The first row has a table of its factors.
// Setting a higher place multiplies a row's factors by another table and a number.
type phases[F kernel.Real] struct {
	n      int
	own    [MaxQubits]complex128
	links  [MaxQubits][]link // each at its lower place, unless only that lies within a row
	first  kernel.Planes[F]
	tables [MaxQubits]kernel.Planes[F]
	tabled int // the high places that are linked to a row's, and so have a table
}

type link struct {
	other  int
	factor complex128
}

// set prepares the blocks, or their inverse, up to a global phase.
func (p *phases[F]) set(t *tiling, blocks []*fuse.Block, angles []float64, invert bool) {
	p.n, p.tabled = t.n, 0
	for place := range p.n {
		p.own[place], p.links[place] = 1, p.links[place][:0]
	}
	for _, b := range blocks {
		m := b.Matrix(angles)
		if invert {
			m = m.Inverse()
		}
		first := t.place[b.Qubits[0]]
		p.own[first] *= m[5] * cmplx.Conj(m[0])
		if b.Qubits[1] != fuse.None {
			second := t.place[b.Qubits[1]]
			p.own[second] *= m[10] * cmplx.Conj(m[0])
			p.link(min(first, second), max(first, second), m[15]*m[0]*cmplx.Conj(m[5]*m[10]))
		}
	}
	p.fillTables()
}

func (p *phases[F]) link(low, high int, factor complex128) {
	if low >= rowQubits {
		p.links[low] = append(p.links[low], link{high, factor})
		return
	}
	p.links[high] = append(p.links[high], link{low, factor})
	p.tabled |= 1 << high &^ (rowSize - 1)
}

func (p *phases[F]) fillTables() {
	var first, change [rowSize]complex128
	first[0] = 1
	for place := range rowQubits {
		known := 1 << place
		p.linksBelow(change[:known], place)
		for i, z := range change[:known] {
			first[known+i] = first[i] * z * p.own[place]
		}
	}
	store(&p.first, &first)
	for rest := p.tabled; rest != 0; rest &= rest - 1 {
		p.linksBelow(change[:], lowest(rest))
		store(&p.tables[lowest(rest)], &change)
	}
}

// linksBelow sets dst to the factors of a place's links to the lowest places.
func (p *phases[F]) linksBelow(dst []complex128, place int) {
	dst[0] = 1
	for other, known := 0, 1; known < len(dst); other, known = other+1, 2*known {
		factor := complex(1, 0)
		for _, l := range p.links[place] {
			if l.other == other {
				factor *= l.factor
			}
		}
		for i, z := range dst[:known] {
			dst[known+i] = z * factor
		}
	}
}

func store[F kernel.Real](table *kernel.Planes[F], values *[rowSize]complex128) {
	if table.Re == nil {
		*table = kernel.NewPlanes[F](rowSize, 0)
	}
	for i, z := range values {
		table.Re[i], table.Im[i] = F(real(z)), F(imag(z))
	}
}

// A descent is one application of phases to a tile.
type descent[F kernel.Real] struct {
	*phases[F]
	tile   kernel.Planes[F]
	within int
	rows   []kernel.Planes[F] // scratch space: a row for each high place
}

func (p *phases[F]) apply(tile kernel.Planes[F], outside, within int, rows []kernel.Planes[F]) {
	d := descent[F]{p, tile, within, rows}
	d.from(p.n-1, outside, &p.first, 1)
}

// from multiplies the rows that agree with index above a place. Their factors
// so far are z·table.
func (d *descent[F]) from(place, index int, table *kernel.Planes[F], z complex128) {
	if place < rowQubits {
		row := d.tile.Part(index&(len(d.tile.Re)-1), rowSize)
		kernel.Multiply(row, row, *table, z)
		return
	}
	bit := 1 << place
	if index&bit == 0 {
		d.from(place-1, index, table, z)
	}
	if (index|d.within)&bit == 0 {
		return
	}
	z *= d.own[place]
	for _, l := range d.links[place] {
		if index>>l.other&1 == 1 {
			z *= l.factor
		}
	}
	if d.tabled&bit != 0 {
		product := &d.rows[place-rowQubits]
		kernel.Multiply(*product, *table, d.tables[place], 1)
		table = product
	}
	d.from(place-1, index|bit, table, z)
}

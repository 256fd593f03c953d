package kernel

// The shape of the tiles that a [Product] is worked in.
const (
	BandRows = 4
	TileCols = 32
)

// A Product is a matrix of amplitudes held as a sum of Rank outer products:
//
//	ψ[r*Cols+c] = Σ_k High[k*Rows+r] · Low[k*Cols+c]
//
// Rank is a power of two, and Cols a multiple of [TileCols]. Each method covers
// the rows from first on that its slice has room for, a multiple of [BandRows].
type Product struct {
	Rank, Rows, Cols int
	High, Low        []float64
}

// count returns how many rows the slice covers, having checked the shapes.
func (p *Product) count(rows []float64, first int) int {
	count := len(rows) / p.Cols
	if count == 0 || count%BandRows != 0 || count*p.Cols != len(rows) || first+count > p.Rows || p.Cols%TileCols != 0 ||
		p.Rank&(p.Rank-1) != 0 || len(p.High) != p.Rank*p.Rows || len(p.Low) != p.Rank*p.Cols {
		panic("kernel: the product's shapes do not fit")
	}
	return count
}

// Expect returns Σ table·ψ².
func (p *Product) Expect(table []float64, first int) float64 {
	count := p.count(table, first)
	if simd := assembly(); simd != nil {
		return simd.expect(&table[0], &p.Low[0], &p.High[first], p.Rank, p.Cols, p.Rows, count)
	}
	return p.expect(table, first, count)
}

// Squares sets dst to ψ².
func (p *Product) Squares(dst []float64, first int) {
	count := p.count(dst, first)
	if simd := assembly(); simd != nil {
		simd.squares(&dst[0], &p.Low[0], &p.High[first], p.Rank, p.Cols, p.Rows, count)
		return
	}
	for r := range count {
		p.amplitudes(dst[r*p.Cols:][:p.Cols], first+r, 0)
	}
	Mul(dst, dst, dst)
}

// Work returns how many numbers of scratch space Pull needs.
func (p *Product) Work() int { return p.Rank * BandRows * 8 }

// Pull takes half the gradient of Expect. It adds the part by Low to dLow, and
// writes the part by the covered rows of High to the same places in dHigh.
func (p *Product) Pull(table []float64, first int, dLow, dHigh, work []float64) {
	count := p.count(table, first)
	dLow, dHigh, work = dLow[:len(p.Low)], dHigh[:len(p.High)], work[:p.Work()]
	if simd := assembly(); simd != nil {
		simd.pull(&table[0], &p.Low[0], &p.High[first], p.Rank, p.Cols, p.Rows, count, &dLow[0], &dHigh[first], &work[0])
		return
	}
	for r := range count {
		if row := table[r*p.Cols:][:p.Cols]; p.Rank == 2 {
			p.pullRank2(row, first+r, dLow, dHigh)
		} else {
			p.pullRow(row, first+r, dLow, dHigh)
		}
	}
}

package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// The product kernels work on bands of four rows. They hold a tile of
// amplitudes in half the registers: four rows by lanes/2 vectors.
const (
	bandRows  = 4
	bandShape = "table, low, high *float64, rank, cols, rows, count int"
)

type tile [bandRows][]vector

// A band holds the registers that walk over count rows of a table.
type band struct {
	table, low, high scalar // at the current tile
	row, threeRows   scalar // bytes in a row of the table or of low, and in three
	highRow          scalar // bytes in a row of high
}

func products() {
	expect()
	squares()
	pull()
}

func newBand() *band {
	b := &band{table: Arg("table"), low: GP64(), high: Arg("high"), row: Arg("cols"), threeRows: GP64(), highRow: Arg("rows")}
	SHLQ(U8(3), b.row)
	SHLQ(U8(3), b.highRow)
	LEAQ(Mem{Base: b.row, Index: b.row, Scale: 2}, b.threeRows)
	return b
}

// cell returns the address of vector c of the tile's row r in the table.
func (b *band) cell(r, c int) Mem {
	return [bandRows]Mem{
		At(b.table, 0), Indexed(b.table, b.row, 0),
		{Base: b.table, Index: b.row, Scale: 2}, Indexed(b.table, b.threeRows, 0),
	}[r].Offset(c * width)
}

// walk emits the loops over bands and their tiles. Before and after may be nil.
func (b *band) walk(before func(), each func(psi tile), after func()) {
	count, left := Arg("count"), GP64()
	Label("band")
	if before != nil {
		before()
	}
	MOVQ(ArgMem("low"), b.low)
	MOVQ(b.row, left)
	Label("tile")
	each(b.amplitudes())
	tileBytes := U32(lanes / 2 * width)
	ADDQ(tileBytes, b.table)
	ADDQ(tileBytes, b.low)
	SUBQ(tileBytes, left)
	JNZ(LabelRef("tile"))
	if after != nil {
		after()
	}
	ADDQ(b.threeRows, b.table)
	ADDQ(U8(8*bandRows), b.high)
	SUBQ(U8(bandRows), count)
	JNZ(LabelRef("band"))
}

func loadRow(from scalar) []vector {
	row := make([]vector, lanes/2)
	for c := range row {
		row[c] = load(At(from, c*width))
	}
	return row
}

// amplitudes sums the tile over the rank.
func (b *band) amplitudes() (psi tile) {
	low, high, left := CopyOf(b.low), CopyOf(b.high), Arg("rank")
	first := loadRow(low)
	for r := range psi {
		h := broadcast(At(high, 8*r))
		for _, l := range first {
			psi[r] = append(psi[r], times(l, h))
		}
	}
	DECQ(left)
	JZ(LabelRef("summed"))
	Label("sum")
	ADDQ(b.row, low)
	ADDQ(b.highRow, high)
	next := loadRow(low)
	for r := range psi {
		h := broadcast(At(high, 8*r))
		for c, l := range next {
			VFMADD231PD(l, h, psi[r][c])
		}
	}
	DECQ(left)
	JNZ(LabelRef("sum"))
	Label("summed")
	return psi
}

func expect() {
	begin("expect", "("+bandShape+") float64")
	b, sums := newBand(), zeros(bandRows)
	b.walk(nil, func(psi tile) {
		for c := range psi[0] {
			for r := range psi {
				VFMADD231PD(times(b.cell(r, c), psi[r][c]), psi[r][c], sums[r])
			}
		}
	}, nil)
	returnSum(0, sums...)
	End()
}

// squares writes to the table instead of reading it.
func squares() {
	begin("squares", "("+bandShape+")")
	b := newBand()
	b.walk(nil, func(psi tile) {
		for r := range psi {
			for c, a := range psi[r] {
				VMOVUPD(times(a, a), b.cell(r, c))
			}
		}
	}, nil)
	End()
}

// pull keeps a band's share of dHigh in work, one vector for each rank and
// row, and adds up the lanes when the band ends.
func pull() {
	begin("pull", "("+bandShape+", dLow, dHigh, work *float64)")
	b := newBand()
	b.walk(func() {
		none := zero()
		overWork("clear", func(work scalar) {
			for r := range bandRows {
				VMOVUPD(none, At(work, r*width))
			}
		})
	}, func(lam tile) {
		for r := range lam {
			for c, a := range lam[r] {
				VMULPD(b.cell(r, c), a, a)
			}
		}
		low, high, gap := CopyOf(b.low), CopyOf(b.high), Arg("dLow")
		SUBQ(ArgMem("low"), gap)
		overWork("spread", func(work scalar) {
			pullHigh(lam, low, work)
			pullLow(lam, high, Indexed(low, gap, 0))
			ADDQ(b.row, low)
			ADDQ(b.highRow, high)
		})
	}, func() {
		dHigh := Arg("dHigh")
		SUBQ(ArgMem("high"), dHigh)
		ADDQ(b.high, dHigh)
		overWork("gather", func(work scalar) {
			VMOVUPD(rowSums(work), At(dHigh, 0))
			ADDQ(b.highRow, dHigh)
		})
	})
	End()
}

func overWork(label string, body func(work scalar)) {
	work, left := Arg("work"), Arg("rank")
	Label(label)
	body(work)
	ADDQ(U32(bandRows*width), work)
	DECQ(left)
	JNZ(LabelRef(label))
}

func pullHigh(lam tile, low, work scalar) {
	row := loadRow(low)
	for r := range lam {
		sum := load(At(work, r*width))
		for c, l := range row {
			VFMADD231PD(l, lam[r][c], sum)
		}
		VMOVUPD(sum, At(work, r*width))
	}
}

func pullLow(lam tile, high scalar, dLow Mem) {
	sums := make([]vector, len(lam[0]))
	for c := range sums {
		sums[c] = load(dLow.Offset(c * width))
	}
	for r := range lam {
		h := broadcast(At(high, 8*r))
		for c, sum := range sums {
			VFMADD231PD(h, lam[r][c], sum)
		}
	}
	for c, sum := range sums {
		VMOVUPD(sum, dLow.Offset(c*width))
	}
}

// rowSums returns the sums of the lanes of four vectors.
func rowSums(work scalar) reg.Register {
	var row [bandRows]reg.Register
	for r := range row {
		row[r] = narrow(load(At(work, r*width)))
	}
	VHADDPD(row[1], row[0], row[0])
	VHADDPD(row[3], row[2], row[2])
	VPERM2F128(U8(0x20), row[2], row[0], row[1])
	VPERM2F128(U8(0x31), row[2], row[0], row[3])
	VADDPD(row[3], row[1], row[1])
	return row[1]
}

package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// A table is a position in a table's first row, and the bytes from row to row.
type table struct{ base, stride reg.Register }

func tableArgument(name string) table {
	t := table{Load(Param(name).Field("data").Base(), GP64()), Load(Param(name).Field("stride"), GP64())}
	SHLQ(U8(3), t.stride)
	return t
}

// row addresses component 0, 1 or 2.
func (t table) row(component uint8) Mem {
	if component == 0 {
		return At(t.base, 0)
	}
	return Mem{Base: t.base, Index: t.stride, Scale: component}
}

// overColumns runs body on each whole vector of the argument width's columns,
// and then under a mask on those that are left.
func (v isa) overColumns(tables []table, body func(mask reg.Register)) {
	left := Arg("width")
	Label("whole")
	CMPQ(left, U8(v.bytes/8))
	JB(LabelRef("rest"))
	body(nil)
	for _, t := range tables {
		ADDQ(U8(v.bytes), t.base)
	}
	SUBQ(U8(v.bytes/8), left)
	JMP(LabelRef("whole"))
	Label("rest")
	TESTQ(left, left)
	JZ(LabelRef("done"))
	body(v.firstLanes(left))
	Label("done")
}

// The components and monomials with one CZ layer, as in chain.
const (
	compI, compZ, compX = 0, 1, 2

	monoZ, monoX, monoC, monoCZ, monoCX, monoS, monoSZ = 1, 2, 3, 4, 5, 6, 7
)

// sumAndDifference returns zero + one and zero − one in a component.
func (v isa) sumAndDifference(zero, one table, component uint8, mask reg.Register) (sum, dif reg.VecVirtual) {
	a, b := v.load(zero.row(component), mask), v.load(one.row(component), mask)
	return v.apply(VADDPD, a, b), v.apply(VSUBPD, a, b)
}

func (v isa) forwardShallow() {
	Begin("forwardShallow"+v.name, "func(dst, zero, one table, width int, monomials []float64)")
	dst, zero, one := tableArgument("dst"), tableArgument("zero"), tableArgument("one")
	monomials, halves := Load(Param("monomials").Base(), GP64()), v.from(VMOVUPD, half)
	var m [monoSZ + 1]reg.VecVirtual
	for i := monoZ; i <= monoSZ; i++ {
		m[i] = v.apply(VMULPD, v.from(VBROADCASTSD, At(monomials, 8*i)), halves)
	}
	v.overColumns([]table{dst, zero, one}, func(mask reg.Register) {
		sumI, difI := v.sumAndDifference(zero, one, compI, mask)
		sumZ, difZ := v.sumAndDifference(zero, one, compZ, mask)
		outX := v.apply(VMULPD, m[monoX], sumZ)
		VFMADD231PD(m[monoCX], difI, outX)
		difX := v.apply(VSUBPD, v.load(zero.row(compX), mask), v.load(one.row(compX), mask))
		outI, outZ := v.apply(VMULPD, halves, sumI), v.apply(VMULPD, m[monoZ], sumI)
		VFMADD231PD(m[monoC], difZ, outI)
		VFNMADD231PD(m[monoSZ], difX, outI)
		VFMADD231PD(m[monoCZ], difZ, outZ)
		VFNMADD231PD(m[monoS], difX, outZ)
		v.store(outI, dst.row(compI), mask)
		v.store(outZ, dst.row(compZ), mask)
		v.store(outX, dst.row(compX), mask)
	})
	End()
}

func (v isa) backwardShallow() {
	Begin("backwardShallow"+v.name, "func(dst, zero, one, src table, width int, monomials, slopes []float64)")
	dst, zero, one, src := tableArgument("dst"), tableArgument("zero"), tableArgument("one"), tableArgument("src")
	monomials := Load(Param("monomials").Base(), GP64())
	var slopes [monoSZ + 1]reg.VecVirtual
	for i := monoZ; i <= monoSZ; i++ {
		slopes[i] = v.zero()
	}
	v.overColumns([]table{dst, zero, one, src}, func(mask reg.Register) {
		var in [3]reg.VecVirtual
		// follow adds one path, of either sign, from a dual to a component.
		follow := func(fma func(...Op), dual reg.VecVirtual, monomial int, component uint8) {
			fma(v.load(src.row(component), mask), dual, slopes[monomial])
			fma(v.from(VBROADCASTSD, At(monomials, 8*monomial)), dual, in[component])
		}
		sum, dif := v.sumAndDifference(zero, one, compI, mask)
		in = [3]reg.VecVirtual{sum, v.zero(), v.zero()}
		follow(VFMADD231PD, dif, monoC, compZ)
		follow(VFNMADD231PD, dif, monoSZ, compX)
		sum, dif = v.sumAndDifference(zero, one, compZ, mask)
		follow(VFMADD231PD, sum, monoZ, compI)
		follow(VFMADD231PD, dif, monoCZ, compZ)
		follow(VFNMADD231PD, dif, monoS, compX)
		sum, dif = v.sumAndDifference(zero, one, compX, mask)
		follow(VFMADD231PD, sum, monoX, compZ)
		follow(VFMADD231PD, dif, monoCX, compI)
		for component, r := range in {
			v.store(v.apply(VMULPD, r, half), dst.row(uint8(component)), mask)
		}
	})
	out := Load(Param("slopes").Base(), GP64())
	for i := monoZ; i <= monoSZ; i++ {
		v.addLanes(v.apply(VMULPD, slopes[i], half), At(out, 8*i))
	}
	End()
}

// The kernels for any depth come in two sizes: unroll whole vectors of columns,
// and one vector under a mask.
const unroll = 4

// The layout of a path.
const (
	pathOut, pathIn, pathMonomial, pathLast, pathWeight = 0, 4, 8, 12, 16

	pathBytes = 32
)

// A pathLoop is the state that the two directions share.
type pathLoop struct {
	isa
	path reg.Register
	mask reg.Register
	sums []reg.VecVirtual // the row of dst being made
}

func (v isa) beginPaths(name, signature string, vectors int) pathLoop {
	if vectors == 1 {
		name += "Part"
	}
	Begin(name+v.name, signature)
	l := pathLoop{isa: v, path: Load(Param("paths").Base(), GP64())}
	if vectors == 1 {
		l.mask = v.firstLanes(Arg("width"))
	}
	for range vectors {
		l.sums = append(l.sums, v.zero())
	}
	return l
}

// field returns a 32-bit field of the current path.
func (l pathLoop) field(offset int) reg.GPVirtual {
	r := GP64()
	MOVL(At(l.path, offset), r.As32())
	return r
}

// row returns the address of the row of t that a field of the current path names.
func (l pathLoop) row(t table, field int) Mem {
	r := l.field(field)
	IMULQ(t.stride, r)
	ADDQ(t.base, r)
	return At(r, 0)
}

func (l pathLoop) loadRow(row Mem, i int) reg.VecVirtual {
	return l.load(row.Offset(i*l.bytes), l.mask)
}

func (l pathLoop) weight(outcome int) reg.VecVirtual {
	return l.from(VBROADCASTSD, At(l.path, pathWeight+8*outcome))
}

// element returns the address of the current path's monomial in the argument name.
func (l pathLoop) element(name string) Mem {
	return Mem{Base: Load(Param(name).Base(), GP64()), Index: l.field(pathMonomial), Scale: 8}
}

// run calls body for each path, and stores the sums after the last one into each row of dst.
func (l pathLoop) run(dst table, field int, body func()) {
	Countdown("path", Load(Param("paths").Len(), GP64()), func() {
		body()
		CMPL(At(l.path, pathLast), U8(0))
		JE(LabelRef("next"))
		row := l.row(dst, field)
		for i, sum := range l.sums {
			l.store(sum, row.Offset(i*l.bytes), l.mask)
			l.clear(sum)
		}
		Label("next")
		ADDQ(U8(pathBytes), l.path)
	})
	End()
}

func (v isa) forwardPaths(vectors int) {
	l := v.beginPaths("forwardPaths", "func(dst, zero, one table, width int, paths []path, monomials []float64)", vectors)
	zero, one := tableArgument("zero"), tableArgument("one")
	l.run(tableArgument("dst"), pathOut, func() {
		m, w0, w1 := v.from(VBROADCASTSD, l.element("monomials")), l.weight(0), l.weight(1)
		a, b := l.row(zero, pathIn), l.row(one, pathIn)
		for i, sum := range l.sums {
			mixed := v.apply(VMULPD, w0, l.loadRow(a, i))
			VFMADD231PD(l.loadRow(b, i), w1, mixed)
			VFMADD231PD(mixed, m, sum)
		}
	})
}

func (v isa) backwardPaths(vectors int) {
	l := v.beginPaths("backwardPaths", "func(dst, zero, one, src table, width int, paths []path, monomials, slopes []float64)", vectors)
	zero, one, src := tableArgument("zero"), tableArgument("one"), tableArgument("src")
	l.run(tableArgument("dst"), pathIn, func() {
		m, w0, w1, slope := v.from(VBROADCASTSD, l.element("monomials")), l.weight(0), l.weight(1), v.zero()
		a, b, f := l.row(zero, pathOut), l.row(one, pathOut), l.row(src, pathIn)
		for i, sum := range l.sums {
			mixed := v.apply(VMULPD, w0, l.loadRow(a, i))
			VFMADD231PD(l.loadRow(b, i), w1, mixed)
			VFMADD231PD(mixed, m, sum)
			VFMADD231PD(l.loadRow(f, i), mixed, slope)
		}
		v.addLanes(slope, l.element("slopes"))
	})
}

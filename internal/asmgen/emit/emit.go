// Package emit holds what the generators share: the frame of a kernel, its
// arguments and its loops.
package emit

import (
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Tags is the build constraint of every generated file.
const Tags = "amd64,!noasm"

// Begin starts a kernel.
func Begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

// End returns from a kernel.
func End() {
	build.VZEROUPPER()
	build.RET()
}

// Arg loads an integer or a pointer argument into a new register.
func Arg(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// ArgMem returns the address of an argument.
func ArgMem(name string) operand.Mem {
	place, err := build.Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return place.Addr
}

// CopyOf returns a new register with the value of r.
func CopyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

// At returns the address at an offset, in bytes, from base.
func At(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

// Indexed returns the address base + index + offset.
func Indexed(base, index reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: 1, Disp: offset}
}

// Countdown runs body count times, at least once, and uses count up.
func Countdown(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

// UpTo runs body, at least once, until it has moved cursor to limit.
func UpTo(label string, cursor, limit reg.Register, body func()) {
	build.Label(label)
	body()
	build.CMPQ(cursor, limit)
	build.JB(operand.LabelRef(label))
}

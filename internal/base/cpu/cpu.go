// Package cpu says which instruction set the kernels use: the widest that the
// processor and the operating system allow. The build tag noasm leaves only
// plain Go, which is also what processors other than amd64 get.
package cpu

// A Set is an instruction set. Each includes those before it.
type Set int

// The instruction sets.
const (
	Plain  Set = iota // Go without assembly
	AVX2              // with FMA
	AVX512            // its parts F, DQ, BW and VL

	// Sets is the length of a table with an entry for each set.
	Sets = iota
)

func (s Set) String() string { return [Sets]string{"plain", "avx2", "avx512"}[s] }

var active = widest()

// Active returns the set in use.
func Active() Set { return active }

// Each runs body as a subtest or a sub-benchmark under each set that this
// machine has, from [Plain] up. No kernel may run elsewhere meanwhile.
func Each[T interface{ Run(string, func(T)) bool }](t T, body func(T)) {
	defer func(before Set) { active = before }(active)
	for set := range widest() + 1 {
		active = set
		t.Run(set.String(), body)
	}
}

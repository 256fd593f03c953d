// Package emittest checks what a generator writes. What its kernels compute is
// tested beside their plain Go twins, but a processor with AVX-512 would pass
// those tests even if an AVX2 kernel used an instruction that AVX2 lacks.
package emittest

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The extensions that package cpu looks for before it picks each instruction set.
var (
	avx2       = []string{"CMOV", "AVX", "AVX2", "FMA3"}
	extensions = map[string][]string{
		"AVX2":   avx2,
		"AVX512": slices.Concat(avx2, []string{"AVX512F", "AVX512DQ", "AVX512BW", "AVX512VL"}),
	}
)

var kernel = regexp.MustCompile(`// Requires: (.*)\nTEXT ·(\w+?)(AVX2|AVX512)?\(`)

// KeepsToItsSets runs the generator in the given folder of this module, and fails if
// a kernel needs more than the instruction set that its name ends with.
func KeepsToItsSets(t *testing.T, folder string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"run", "./" + folder, "-pkg", "any"}, args...)...)
	cmd.Dir = ".."
	assembly, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, assembly)
	}
	kernels := kernel.FindAllStringSubmatch(string(assembly), -1)
	if all := strings.Count(string(assembly), "\nTEXT "); all == 0 || len(kernels) != all {
		t.Fatalf("%d of %d kernels say what they need", len(kernels), all)
	}
	for _, k := range kernels {
		needs, name, set := k[1], k[2], k[3]
		for need := range strings.SplitSeq(needs, ", ") {
			if !slices.Contains(extensions[set], need) {
				t.Errorf("%s%s needs %s, which the set in its name does not promise", name, set, need)
			}
		}
	}
}

package main

import (
	"testing"

	"github.com/slackfree/slackfree/internal/asmgen/emit/emittest"
)

func TestKernelsKeepToTheirInstructionSets(t *testing.T) {
	for _, set := range []string{"AVX2", "AVX512"} {
		emittest.KeepsToItsSets(t, "statevec", "-isa", set)
	}
}

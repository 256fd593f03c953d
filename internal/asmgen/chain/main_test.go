package main

import (
	"testing"

	"github.com/slackfree/slackfree/internal/asmgen/emit/emittest"
)

func TestKernelsKeepToTheirInstructionSets(t *testing.T) {
	emittest.KeepsToItsSets(t, "chain")
}

//go:build !amd64 || noasm

package kernel

import "github.com/slackfree/slackfree/internal/base/cpu"

var sets [cpu.Sets]*instructionSet

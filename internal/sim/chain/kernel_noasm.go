//go:build !amd64 || noasm

package chain

import "github.com/slackfree/slackfree/internal/base/cpu"

var sets = [cpu.Sets]*kernels{cpu.Plain: plainKernels()}

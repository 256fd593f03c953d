//go:build !unix

package cli

// surviveClosedPipes has nothing to do where a closed pipe raises no signal.
func surviveClosedPipes() {}

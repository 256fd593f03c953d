// Slackfree solves constrained 0/1 problems on gate-based quantum computers
// and simulators, without slack qubits. Run "slackfree --help" for its commands.
package main

import (
	"os"

	"github.com/slackfree/slackfree/internal/cli"
)

func main() { os.Exit(cli.Main()) }

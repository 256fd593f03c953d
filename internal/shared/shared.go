// Package shared lets tests find the optional folder of third-party data,
// "shared", beside the checkout. The project builds and tests without it.
package shared

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file or folder under the data folder, and skips
// the test if it is not there.
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	path := filepath.Join(append([]string{Root(tb), "..", "shared"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("no ../shared/%s beside the checkout", filepath.Join(elem...))
	}
	return path
}

// Root returns the top folder of the checkout.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = filepath.Dir(dir)
	}
}

// Python returns the interpreter that SLACKFREE_PEERS_PYTHON names, which has
// Qiskit, Aer, Cirq and HiGHS. It skips the test if that is not set.
func Python(tb testing.TB) string {
	tb.Helper()
	return interpreter(tb, "SLACKFREE_PEERS_PYTHON")
}

// Dimod is like Python for SLACKFREE_DIMOD_PYTHON, which has dimod.
func Dimod(tb testing.TB) string {
	tb.Helper()
	return interpreter(tb, "SLACKFREE_DIMOD_PYTHON")
}

func interpreter(tb testing.TB, variable string) string {
	tb.Helper()
	python := os.Getenv(variable)
	if python == "" {
		tb.Skipf("set %s to check against other tools", variable)
	}
	return python
}

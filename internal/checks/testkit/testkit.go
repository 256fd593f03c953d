// Package testkit supports the project's tests. It finds what they can do
// without: other tools, and the folder of third-party data, "shared", beside the
// checkout.
package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// Must takes the results of a call, and returns a function that gives the value or
// ends the test with the error:
//
//	data := testkit.Must(os.ReadFile(path))(t)
func Must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		Check(tb, err)
		return value
	}
}

// Check ends the test if err is not nil.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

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

// Package standin lets the kernels' signatures name chain's types without
// loading that package, which needs them to build. Only a table's layout
// matters here, and go vet checks it against the assembly.
package standin

//nolint:unused // named in signatures only
type (
	table struct {
		data   []float64
		stride int
	}
	path      struct{}
	batch     struct{}
	lanes     struct{}
	generator struct{}
)

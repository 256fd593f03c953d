package ibm

import (
	"encoding/json"
	"slices"

	"github.com/slackfree/slackfree/internal/emulator/schema"
)

// flatten reads nested lists of even shape.
func flatten(v any) (leaves []any, shape []int, even bool) {
	list, ok := v.([]any)
	if !ok {
		return []any{v}, nil, true
	}
	for i, item := range list {
		more, inner, ok := flatten(item)
		if !ok || i > 0 && !slices.Equal(inner, shape) {
			return nil, nil, false
		}
		leaves, shape = append(leaves, more...), inner
	}
	return leaves, append([]int{len(list)}, shape...), true
}

// numbers reads nested lists, or a typed array.
func numbers(v any) (values []float64, shape []int, ok bool) {
	if array, isObject := v.(object); isObject && array["__type__"] == "ndarray" {
		v = array["__value__"]
		if text, isText := v.(string); isText {
			return readNdarray(text)
		}
	}
	leaves, shape, ok := flatten(v)
	for _, leaf := range leaves {
		x, isNumber := leaf.(float64)
		values, ok = append(values, x), ok && isNumber
	}
	return values, shape, ok
}

// bind reads parameter values by name or by position.
func (u *pub) bind(raw json.RawMessage) *failure {
	var given any = []any{}
	if !schema.IsNull(raw) && json.Unmarshal(raw, &given) != nil {
		return failf(codeBadInput, "The parameter values do not load.")
	}
	names := u.circuit.Circuit.Params()
	if byName, ok := given.(object); ok && byName["__type__"] == nil {
		return u.bindByName(names, byName)
	}
	values, shape, ok := numbers(given)
	switch last := len(shape) - 1; {
	case ok && last >= 0 && shape[last] == len(names):
		u.shape = shape[:last]
	case ok && len(names) == 1:
		u.shape = shape
	default:
		return failf(codeBadInput, "The circuit has %d parameters, and the values do not fit them.", len(names))
	}
	u.rows = declared(names, values, size(u.shape))
	if len(u.rows) == 0 {
		return failf(codeBadInput, "The PUB has no parameter set.")
	}
	return nil
}

// declared cuts values into sets, and puts each in the order of declaration.
// They come in the order of the names sorted as strings.
func declared(names []string, values []float64, sets int) [][]float64 {
	sorted := slices.Sorted(slices.Values(names))
	rows := make([][]float64, sets)
	for set := range rows {
		rows[set] = make([]float64, len(names))
		for i, name := range names {
			at, _ := slices.BinarySearch(sorted, name)
			rows[set][i] = values[set*len(names)+at]
		}
	}
	return rows
}

func (u *pub) bindByName(names []string, given object) *failure {
	u.rows = [][]float64{{}}
	for i, name := range names {
		values, shape, ok := numbers(given[name])
		if len(values) == 1 {
			shape = nil
		}
		if !ok || len(values) == 0 || i > 0 && !slices.Equal(shape, u.shape) {
			return failf(codeBadInput, "The parameter %q has no values, or not as many as the others.", name)
		}
		u.shape = shape
		if i == 0 {
			u.rows = make([][]float64, len(values))
		}
		for set, x := range values {
			u.rows[set] = append(u.rows[set], x)
		}
	}
	if len(given) != len(names) {
		return failf(codeBadInput, "The circuit has %d parameters, and %d are bound.", len(names), len(given))
	}
	return nil
}

func size(shape []int) int {
	n := 1
	for _, side := range shape {
		n *= side
	}
	return n
}

// broadcast pairs the cells of two arrays as NumPy does. It returns no pair if
// the shapes do not fit, are empty, or give more than a job may hold.
func broadcast(first, second []int) (shape []int, pairs [][2]int) {
	side := func(shape []int, axis int) int { // axes count from the last
		if axis >= len(shape) {
			return 1
		}
		return shape[len(shape)-1-axis]
	}
	pairs = [][2]int{{}}
	strides := [2]int{1, 1}
	for axis := range max(len(first), len(second)) {
		a, b := side(first, axis), side(second, axis)
		n := max(a, b)
		if min(a, b) == 0 || a != b && min(a, b) != 1 || n*len(pairs) > maxSets {
			return nil, nil
		}
		inner := pairs
		for k := 1; k < n; k++ {
			for _, p := range inner {
				pairs = append(pairs, [2]int{p[0] + k%a*strides[0], p[1] + k%b*strides[1]})
			}
		}
		shape = append([]int{n}, shape...)
		strides = [2]int{strides[0] * a, strides[1] * b}
	}
	return shape, pairs
}

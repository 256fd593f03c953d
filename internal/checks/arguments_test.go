package checks

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
)

// An inventor makes arguments of any type: sound ones that it has been given or has
// seen returned, and ones that are nil, zero, NaN, negative or of another length.
type inventor struct {
	*rand.Rand
	ctx   context.Context
	known []reflect.Value
	count map[reflect.Type]int
}

// learn keeps a value, if few of its type are known.
func (in *inventor) learn(v reflect.Value) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.IsValid() && !v.IsZero() && in.count[v.Type()] < 4 {
		in.count[v.Type()]++
		in.known = append(in.known, v)
	}
}

// sound returns a known value that suits the type, or else the zero value.
func (in *inventor) sound(t reflect.Type) reflect.Value {
	v := reflect.New(t).Elem()
	suits := slices.DeleteFunc(slices.Clone(in.known), func(v reflect.Value) bool { return !v.Type().AssignableTo(t) })
	if len(suits) > 0 {
		v.Set(suits[in.IntN(len(suits))])
	}
	return v
}

func pick[T any](in *inventor, values ...T) T { return values[in.IntN(len(values))] }

func (in *inventor) argument(t reflect.Type) reflect.Value {
	switch t.String() {
	case "context.Context":
		return reflect.ValueOf(in.ctx)
	case "interface {}": // it may be written to
		return pick(in, reflect.Zero(t), reflect.ValueOf(new(int)), reflect.ValueOf(math.NaN()))
	case "io.Reader":
		return pick(in, reflect.Zero(t), reflect.ValueOf(strings.NewReader(`{"values": [1], "weights": [1], "capacities": [1]}`)))
	case "io.Writer":
		return pick(in, reflect.Zero(t), reflect.ValueOf(new(bytes.Buffer)))
	}
	if t.Name() == "Account" || in.IntN(2) == 0 { // any other account would name a vendor's own service
		return in.sound(t)
	}
	return in.spoil(in.sound(t), 4)
}

// spoil returns a copy of v with something wrong in it.
func (in *inventor) spoil(v reflect.Value, depth int) reflect.Value {
	t := v.Type()
	out := reflect.New(t).Elem()
	if depth == 0 || in.IntN(6) == 0 {
		return out
	}
	switch {
	case v.CanInt():
		out.SetInt(pick[int64](in, -1, 1, 2, 3, 70, math.MinInt64))
	case v.CanUint():
		out.SetUint(pick[uint64](in, 1, 70, math.MaxUint64))
	case v.CanFloat():
		out.SetFloat(pick(in, math.NaN(), math.Inf(1), math.Inf(-1), -1, 0.5, 1e300))
	case t.Kind() == reflect.Bool:
		out.SetBool(true)
	case t.Kind() == reflect.String:
		out.SetString(pick(in, "x", "01", "\xff"))
	case t.Kind() == reflect.Slice:
		out.Set(reflect.MakeSlice(t, max(0, v.Len()+pick(in, -1, 0, 0, 1)), v.Len()+1))
		if reflect.Copy(out, v); out.Len() > 0 {
			item := out.Index(in.IntN(out.Len()))
			item.Set(in.spoil(item, depth-1))
		}
	case t.Kind() == reflect.Pointer:
		out.Set(reflect.New(t.Elem()))
		if !v.IsNil() && isPlain(t.Elem()) {
			out.Elem().Set(v.Elem())
		}
		out.Elem().Set(in.spoil(out.Elem(), depth))
	case t.Kind() == reflect.Interface && !v.IsNil():
		if v.Elem().Kind() != reflect.Pointer { // a nil pointer in an interface is a fault of the caller's code, not of its input
			out.Set(in.spoil(v.Elem(), depth))
		}
	case t.Kind() == reflect.Struct:
		out.Set(v)
		for range min(t.NumField(), 2) {
			if field := out.Field(in.IntN(t.NumField())); field.CanSet() {
				if field.IsZero() {
					field.Set(in.sound(field.Type()))
				}
				field.Set(in.spoil(field, depth-1))
			}
		}
	}
	return out
}

// isPlain reports whether a type is a struct that callers fill in, and so may copy.
func isPlain(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && !slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return !f.IsExported() })
}

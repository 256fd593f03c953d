package problem

import "math"

// Sense says whether the objective is minimised or maximised.
type Sense int

// The senses of an objective.
const (
	Minimize Sense = iota
	Maximize
)

// String returns "min" or "max".
func (s Sense) String() string {
	if s == Maximize {
		return "max"
	}
	return "min"
}

// A Model is a program as its author wrote it; [New] checks it and encodes it
// in bits. Each number stands for the shortest decimal that gives its float64,
// so 0.1 means one tenth.
type Model struct {
	Name        string
	Sense       Sense
	Variables   []Variable
	Objective   Expr
	Constraints []Constraint
}

// Kind is the set of values that a variable may take.
type Kind int

// The kinds of variable.
const (
	Binary  Kind = iota // 0 or 1; the bounds are ignored
	Integer             // a whole number from Lower to Upper, encoded in several bits
	Fixed               // the constant Lower; it takes no bit
)

// A Variable is one unknown of a [Model]. With only a name, it is binary.
type Variable struct {
	Name         string // empty: x0, x1 and so on, by position
	Kind         Kind
	Lower, Upper float64
}

// An Expr is a polynomial of degree at most 2 in a model's variables.
// Repeated terms add up.
type Expr struct {
	Constant  float64
	Linear    []Term
	Quadratic []Product
}

// A Term is Coef times the variable at index Var.
type Term struct {
	Var  int
	Coef float64
}

// A Product is Coef times the variables at indices I and J.
type Product struct {
	I, J int
	Coef float64
}

// Dot returns the linear expression in which variable i has coefs[i].
func Dot(coefs ...float64) Expr {
	var e Expr
	for i, c := range coefs {
		if c != 0 {
			e.Linear = append(e.Linear, Term{Var: i, Coef: c})
		}
	}
	return e
}

// A Constraint requires Lower ≤ Expr ≤ Upper. An open side is infinite.
type Constraint struct {
	Name         string // empty: c0, c1 and so on, by position
	Expr         Expr
	Lower, Upper float64
}

// AtMost returns the constraint e ≤ bound.
func AtMost(name string, e Expr, bound float64) Constraint {
	return Constraint{Name: name, Expr: e, Lower: math.Inf(-1), Upper: bound}
}

// AtLeast returns the constraint e ≥ bound.
func AtLeast(name string, e Expr, bound float64) Constraint {
	return Constraint{Name: name, Expr: e, Lower: bound, Upper: math.Inf(1)}
}

// Equal returns the constraint e = value.
func Equal(name string, e Expr, value float64) Constraint {
	return Constraint{Name: name, Expr: e, Lower: value, Upper: value}
}

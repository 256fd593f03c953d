package problem

import (
	"context"
	"iter"
	"math"
)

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

// sign turns an objective into a cost to minimise, and back.
func (s Sense) sign() float64 {
	if s == Maximize {
		return -1
	}
	return 1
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
	Binary  Kind = iota // 0 or 1
	Integer             // a whole number from Lower to Upper, encoded in several bits
	Fixed               // the constant Lower; it takes no bit
	// Continuous is any number from Lower to Upper. It takes no bit: its best
	// value is computed classically from the bits. See [Derivation].
	Continuous
)

// A Variable is one unknown of a [Model]. With only a name, it is binary.
type Variable struct {
	Name string // empty: x0, x1 and so on, by position
	Kind Kind
	// Lower and Upper are both 0 unless set, so give an open side as an infinity.
	// For an Integer, [New] then finds that bound from the constraints. A Binary
	// variable with bounds other than 0 and 1 is an error.
	Lower, Upper float64
}

// An Expr is a polynomial in a model's variables, plus the value of its Rule if
// it has one. Repeated terms add up. A continuous variable may be in a product
// only if an equality defines it.
type Expr struct {
	Constant  float64
	Linear    []Term
	Quadratic []Product
	Higher    []Monomial
	Rule      *Rule
}

// terms yields the factors and the coefficient of each term but the constant.
// The next term overwrites the factors.
func (e *Expr) terms() iter.Seq2[[]int, float64] {
	return func(yield func([]int, float64) bool) {
		var vars [2]int
		for _, t := range e.Linear {
			vars[0] = t.Var
			if !yield(vars[:1], t.Coef) {
				return
			}
		}
		for _, q := range e.Quadratic {
			vars = [2]int{q.I, q.J}
			if !yield(vars[:], q.Coef) {
				return
			}
		}
		for _, m := range e.Higher {
			if !yield(m.Vars, m.Coef) {
				return
			}
		}
	}
}

func (e *Expr) isLinear() bool { return len(e.Quadratic)+len(e.Higher) == 0 && e.Rule == nil }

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

// A Monomial is Coef times the variables at any number of indices. An index that
// is repeated is a power.
type Monomial struct {
	Vars []int
	Coef float64
}

// A Rule is a function of the variables that is given as code. In a constraint
// or in the objective, it is applied to measured bits and takes no qubit.
type Rule struct {
	// Name stands for the code in results and in the identity of a remote run, so
	// change it when the code changes.
	Name string
	// Evaluate writes the rule's value at points[k] to dst[k]. A point holds the
	// value of each of the model's variables, and need not keep the constraints.
	// Evaluate must give the same finite number for the same point, and may be
	// called from several goroutines at once. It must not change or keep the points.
	// Its error, or its panic as an error, ends the run that called it.
	Evaluate func(ctx context.Context, points [][]float64, dst []float64) error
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
	// When makes this an indicator row, which is required only while all of these
	// literals are true.
	When []Literal
	// SOS, if 1 or 2, makes this a special ordered set. Its members are the
	// variables of Expr.Linear, in the order of their coefficients. At most SOS of
	// them may differ from 0, and two such must be neighbours. Lower and Upper are
	// not used, and no member may be continuous.
	SOS int
}

// A Literal is true when the binary variable at index Var is 1, or is 0 if Negated.
type Literal struct {
	Var     int
	Negated bool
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

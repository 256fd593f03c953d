// Package slackfree solves constrained 0/1 problems on gate-based quantum circuits,
// without slack qubits. This package holds no code: it is the map of the module.
//
// The usual way to put a constraint on a quantum computer is to turn it into a
// quadratic penalty, which needs extra "slack" qubits for every inequality. Here a
// circuit has one qubit for each bit of the problem. Each run of it, called a shot,
// gives one string of bits, and the penalty is worked out from that string on an
// ordinary computer. So it can be any function at all. Training then changes the
// circuit's angles until its shots are good answers.
//
//	problem -> penalty.Loss -> estimator -> vqe -> result
//	circuit -> backend -> counts ----^
//
// # Solving a problem
//
// Describe it with [github.com/slackfree/slackfree/problem], or read it from a file
// with [github.com/slackfree/slackfree/problem/modelfile]. Then call
// [github.com/slackfree/slackfree/vqe.Solve]. To see what the answer is worth, run the
// classical methods of [github.com/slackfree/slackfree/baseline] beside it.
//
// # Working with circuits
//
// Build one with [github.com/slackfree/slackfree/circuit], and read or write OpenQASM
// with [github.com/slackfree/slackfree/qasm]. A [github.com/slackfree/slackfree/penalty]
// turns a problem into a loss, and [github.com/slackfree/slackfree/estimator] gives a
// circuit's expected loss, exactly or from shots with an error bar.
//
// # Running circuits
//
// Whatever runs circuits is a [github.com/slackfree/slackfree/backend.Sampler]. The
// default is the simulator, [github.com/slackfree/slackfree/backend/sim]. The drivers
// beside it reach IBM, IonQ, Amazon Braket and IQM. They share
// [github.com/slackfree/slackfree/backend/cloud], which keeps to caps on spending and
// pays for each job once, even across a crash. A test can rehearse on all four with
// [github.com/slackfree/slackfree/backend/emulator].
//
// # Conventions
//
// A "row" of a problem is one constraint, while a "row" of a backend's request is
// one value for each of the circuit's parameters.
//
// Bit i of a problem is qubit i and classical bit i, and a string of bits is printed
// with bit 0 on the right. A nil or zero option means automatic. Bad input is a
// [github.com/slackfree/slackfree/problem.InputError], never a panic. A seed fixes every
// result on the simulator, whatever the number of cores.
package slackfree

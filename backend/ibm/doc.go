// Package ibm runs circuits on IBM's quantum computers, through its REST API.
//
// A [Client] holds an account, and a [Backend] is one run on one device. The
// backend places each circuit on the best qubits and translates it to the
// device's gates; classical bit i stays bit i. With a state directory, a run
// survives a crash, and no job is paid for twice: see [backend.JobOptions].
//
// A job costs about 2 QPU seconds and a quarter of a millisecond a shot, so
// put many rows of parameters into one request. What a second costs depends on
// the plan, so IBM's jobs have no price in dollars here.
//
// The package is tested against an emulator. It has not run on the live service.
package ibm

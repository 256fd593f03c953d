// Package iqm runs circuits on IQM's quantum computers, through the IQM Server API
// of its cloud, Resonance, and of the computing centres that have its machines.
//
// A [Client] holds an account, and [Client.Open] starts one run on one machine.
// IQM neither places nor translates circuits, so the driver puts each on the best
// qubits by the day's calibration, and writes each row as a circuit of PRX and CZ
// gates. Jobs are billed by the second, in credits that have no price in dollars
// here. A machine's mock twin, such as "garnet:mock", answers with random bits.
//
// IQM cannot list jobs, so a submission without a clear answer is never sent again.
// The request fails with [cloud.ErrUnknown] until [cloud.Run.Resolve] settles it.
//
// The package is tested against an emulator. It has not run on the live service.
package iqm

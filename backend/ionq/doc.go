// Package ionq runs circuits on IonQ's quantum computers and cloud simulator,
// through version 0.4 of its REST API.
//
// A [Client] holds an account, and a [Backend] is one run on one device. IonQ
// takes only numeric angles, so each row of a request becomes a circuit of one
// multi-circuit job. Devices are billed in dollars, by gates and shots and with a
// minimum for each job: ask for a Quote first, and set [backend.JobOptions.MaxUSD].
// With a state directory a run survives a crash, and no job is paid for twice.
//
// IonQ cannot search for a job, so a submission without a clear answer is never
// sent again. Unless the job is among the latest listed, the request fails with
// [ErrUnknown] until the backend's Resolve settles it.
//
// The package is tested against an emulator. It has not run on the live service.
package ionq

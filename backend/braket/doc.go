// Package braket runs circuits on the gate-based devices of Amazon Braket: those
// of IQM, Rigetti, IonQ and AQT, and Amazon's simulators.
//
// A [Client] is an AWS account, and [Client.Open] starts a run on one device, with
// the journal and the caps of package cloud. Braket bills dollars for each task
// and each shot, so the cap that matters is [backend.JobOptions.MaxUSD].
//
// What a device takes is read from its capabilities. On a chip with a calibration
// for each qubit, the circuit is placed here and sent in native gates, in a
// "verbatim box" that the service leaves alone. Any other device gets gates that it
// lists, and places them itself. Several rows go in one task, a "program set", if
// the device has those.
//
// The package has been checked against AWS's models, schemas and stored results,
// and has not run on the live service.
package braket

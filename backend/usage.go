package backend

// Usage is what a remote backend has run, or would run.
type Usage struct {
	Jobs         int // replayed ones included
	ReplayedJobs int // answered from the journal, and not paid for again
	Circuits     int // rows of parameter values
	Shots        int
	QPUSeconds   float64
	// USD is the price in US dollars, as far as it is known: see Unpriced.
	USD float64
	// Unpriced says that some job is billed, but at no known price in dollars.
	// USD then leaves it out, and a USD of 0 does not mean that the run is free.
	Unpriced bool
	// Units is the price in the vendor's own unit, such as IQM's credits, and
	// Unit is that unit's name in the plural. Both are zero if there is none.
	Units float64
	Unit  string

	JobIDs   []string
	Device   string // the device's own name, once it is chosen
	Layout   []int  // the device's qubit for each of the circuit's
	Emulated bool   // some job was run by slackfree's emulator, and not by the vendor

	// Source is the backend that keeps this account, if it chooses to say. Through
	// it, a type that merely embeds a [Remote] keeps that backend's limits and
	// journal. It is nil in a quote.
	Source Sampler `json:"-"`
}

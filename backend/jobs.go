package backend

// JobOptions says where a [Remote] keeps its journal and how much it may spend.
//
// A run is a sequence of requests. With a journal, a program that makes the
// same requests again, after a crash or on purpose, is answered from the jobs
// already paid for, and only then submits new ones.
type JobOptions struct {
	// Dir is the state directory, which holds the journals. If it is empty the
	// journal lives in memory, and nothing can be resumed.
	Dir string
	// Run names the run within Dir. Use one name for one sequence of requests.
	Run string
	// Fresh starts the run anew. Its earlier journal is kept.
	Fresh bool
	// NoWait makes a request return [ErrWaiting] once its jobs are submitted.
	NoWait bool

	// The caps hold for the whole run, replayed jobs included. A request that
	// would pass one returns [ErrCap]. A negative cap is no cap.
	MaxJobs       int     // 0: 50
	MaxShots      int     // 0: no cap
	MaxQPUSeconds float64 // 0: 120

	// Notify, if not nil, receives a line of text when results are replayed
	// and whenever a request has to wait.
	Notify func(line string)
}

// A Device is a quantum computer, or a simulator, that a service offers.
type Device struct {
	Name   string
	Qubits int    // 0 if the service does not say
	Status string // in the service's own words
	Online bool
	Queue  int // jobs waiting, or −1 if the service does not say
}

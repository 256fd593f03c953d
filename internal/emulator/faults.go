package emulator

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// A Route is a kind of request, to any vendor.
type Route int

// The routes.
const (
	Token   Route = iota // IBM's token exchange
	Submit               // creating a job
	Poll                 // reading one job
	List                 // listing jobs
	Results              // reading a job's results
	Cancel               // cancelling a job
	Session              // anything under /sessions
	Other                // backends, usage, metrics and the rest
	routes
)

// A Fault is one way for a request to go wrong. Its value is its name on the
// command line.
type Fault string

// The faults. A gateway is a proxy in front of the service, which answers in HTML.
const (
	None          Fault = ""
	Error500      Fault = "500"             // nothing is done
	Drop          Fault = "drop"            // the connection closes, and nothing is done
	CutOff        Fault = "cut-off"         // the request is carried out, and half the body is sent
	TooMany       Fault = "429"             // without Retry-After
	RetryAfter    Fault = "429-retry-after" // with Retry-After: 1
	Unauthorized  Fault = "401"             // and IBM's tokens so far are void
	HTML403       Fault = "html-403"        // a gateway's page
	HTML502       Fault = "html-502"        // a gateway's page
	Recalibration Fault = "recalibrate"     // [Server.Recalibrate], then the request as usual

	StoreThen500     Fault = "store-then-500" // the request is carried out, and then meets that fault
	StoreThenDrop    Fault = "store-then-drop"
	StoreThenHTML401 Fault = "store-then-html-401"
	StoreThenHTML429 Fault = "store-then-html-429"
	StoreThenHTML502 Fault = "store-then-html-502"

	TooEarly      Fault = "204"            // Results: no body yet
	RefuseCancel  Fault = "refuse-cancel"  // Cancel: 409, and the job goes on
	StaleList     Fault = "stale-list"     // List: the newest job is missing
	UnknownStatus Fault = "unknown-status" // Poll: the status is [Undocumented]
	JobFails      Fault = "job-fails"      // Submit: the job is accepted, and fails
	JobTimesOut   Fault = "job-times-out"  // Submit: the job is accepted, and runs past its limit
	ShortResult   Fault = "short-result"   // Submit: the job is accepted, and each circuit loses a shot
)

// Undocumented is a job's status that no vendor has published.
const Undocumented = "Paused"

// An effect is what a fault does. One with no answer is left to the handler.
type effect struct {
	fault  Fault
	on     []Route // where Options.Rates applies it; nil for everywhere
	stores bool    // the request is carried out before the answer
	answer func(*API) Reply
}

var onSubmit = []Route{Submit}

var effects = []effect{
	{fault: Error500, answer: refusing(errInternal)},
	{fault: StoreThen500, on: onSubmit, stores: true, answer: refusing(errInternal)},
	{fault: Drop, answer: hangUp},
	{fault: StoreThenDrop, on: onSubmit, stores: true, answer: hangUp},
	{fault: CutOff},
	{fault: TooMany, answer: refusing(errTooMany)},
	{fault: RetryAfter, answer: func(a *API) Reply { return a.Refuse(errTooMany).With("Retry-After", "1") }},
	{fault: Unauthorized, on: []Route{Submit, Poll, List, Results, Cancel, Session, Other}, answer: func(a *API) Reply {
		a.Host.server.ExpireTokens()
		return a.Refuse(ErrUnauthorized)
	}},
	{fault: HTML403, answer: gateway(http.StatusForbidden)},
	{fault: HTML502, answer: gateway(http.StatusBadGateway)},
	{fault: Recalibration},
	{fault: TooEarly, on: []Route{Results}, answer: func(*API) Reply { return NoContent }},
	{fault: RefuseCancel, on: []Route{Cancel}, answer: refusing(ErrNoCancel)},
	{fault: StaleList, on: []Route{List}},
	{fault: JobFails, on: onSubmit},
	{fault: JobTimesOut, on: onSubmit},
	{fault: StoreThenHTML401, on: onSubmit, stores: true, answer: gateway(http.StatusUnauthorized)},
	{fault: StoreThenHTML429, on: onSubmit, stores: true, answer: gateway(http.StatusTooManyRequests)},
	{fault: StoreThenHTML502, on: onSubmit, stores: true, answer: gateway(http.StatusBadGateway)},
	{fault: ShortResult, on: onSubmit},
	{fault: UnknownStatus, on: []Route{Poll}},
}

func refusing(why *Refusal) func(*API) Reply { return func(a *API) Reply { return a.Refuse(why) } }

func gateway(status int) func(*API) Reply { return func(*API) Reply { return HTML(status) } }

func hangUp(*API) Reply { panic(http.ErrAbortHandler) }

// Faults returns every fault but None.
func Faults() []Fault {
	var list []Fault
	for _, e := range effects {
		list = append(list, e.fault)
	}
	return list
}

func checkRates(rates map[Fault]float64) error {
	var names []string
	for _, f := range Faults() {
		names = append(names, string(f))
	}
	for _, f := range slices.Sorted(maps.Keys(rates)) {
		if !slices.Contains(names, string(f)) {
			return fault.Badf("unknown fault %q; did you mean %q? The faults are %s", f, fault.Nearest(string(f), names), strings.Join(names, ", "))
		}
		if rate := rates[f]; !(rate >= 0 && rate <= 1) {
			return fault.Badf("fault %s has the rate %g; use a chance from 0 to 1", f, rate)
		}
	}
	return nil
}

// A Call describes a request to a script.
type Call struct {
	Route        Route
	N            int // how many requests this route had before
	Method, Path string
}

// Inject makes the next requests on a route meet the given faults, one each.
// None lets a request pass.
func (s *Server) Inject(r Route, faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.injected[r] = append(s.injected[r], faults...)
}

// SetScript has script called before each request, to choose its fault. Injected
// faults come first, and Options.Rates applies where the script returns None.
// The script may use the server, and may be called concurrently. Nil removes it.
func (s *Server) SetScript(script func(Call) Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.script = script
}

// Calls returns how many requests a route has had, faulty ones included.
func (s *Server) Calls(r Route) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.calls[r]
}

// chooseFault counts a request and decides what it meets.
func (s *Server) chooseFault(route Route, r *http.Request) Fault {
	s.mu.Lock()
	call := Call{Route: route, N: s.calls[route], Method: r.Method, Path: r.URL.Path}
	s.calls[route]++
	script, queue := s.script, s.injected[route]
	if len(queue) > 0 {
		s.injected[route] = queue[1:]
	}
	s.mu.Unlock()
	if len(queue) > 0 {
		return queue[0]
	}
	if script != nil {
		if f := script(call); f != None {
			return f
		}
	}
	u := seed.Rand(s.options.Seed, streamFaults, uint64(route), uint64(call.N)).Float64()
	for _, e := range effects {
		if e.on == nil || slices.Contains(e.on, route) {
			u -= s.options.Rates[e.fault]
			if u < 0 {
				return e.fault
			}
		}
	}
	return None
}

// withFault runs a handler, or not, as the request's fault has it.
func (a *API) withFault(r *Request, h Handler) Reply {
	if r.Fault == Recalibration && a.Host.server.Recalibrate() != nil {
		return a.Refuse(errInternal)
	}
	at := slices.IndexFunc(effects, func(e effect) bool { return e.fault == r.Fault })
	if at < 0 || effects[at].answer == nil {
		return a.answer(r, h)
	}
	if effects[at].stores {
		a.answer(r, h)
	}
	return effects[at].answer(a)
}

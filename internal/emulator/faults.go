package emulator

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// A Route is a kind of request, to either vendor.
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

// The faults. The first group can strike any route.
const (
	None          Fault = ""
	Error500      Fault = "500"             // nothing is done
	StoreThen500  Fault = "store-then-500"  // the request is carried out, but answered with 500
	Drop          Fault = "drop"            // the connection closes, and nothing is done
	StoreThenDrop Fault = "store-then-drop" // the request is carried out, and the connection closes
	CutOff        Fault = "cut-off"         // the request is carried out, and half the body is sent
	TooMany       Fault = "429"             // without Retry-After
	RetryAfter    Fault = "429-retry-after" // with Retry-After: 1
	Unauthorized  Fault = "401"             // and IBM's tokens so far are void
	HTML403       Fault = "html-403"        // a gateway's page
	HTML502       Fault = "html-502"        // a gateway's page
	Recalibration Fault = "recalibrate"     // [Server.Recalibrate], then the request as usual

	TooEarly     Fault = "204"           // Results: no body yet
	RefuseCancel Fault = "refuse-cancel" // Cancel: 409, and the job goes on
	StaleList    Fault = "stale-list"    // List: the newest job is missing
	JobFails     Fault = "job-fails"     // Submit: the job is accepted, and fails
	JobTimesOut  Fault = "job-times-out" // Submit: the job is accepted, and runs past its limit
)

// Faults returns every fault but None.
func Faults() []Fault {
	return []Fault{Error500, StoreThen500, Drop, StoreThenDrop, CutOff, TooMany, RetryAfter, Unauthorized,
		HTML403, HTML502, Recalibration, TooEarly, RefuseCancel, StaleList, JobFails, JobTimesOut}
}

// strikes reports whether Options.Rates applies f to a route.
func (f Fault) strikes(r Route) bool {
	switch f {
	case StoreThen500, StoreThenDrop, JobFails, JobTimesOut:
		return r == Submit
	case TooEarly:
		return r == Results
	case RefuseCancel:
		return r == Cancel
	case StaleList:
		return r == List
	case Unauthorized:
		return r != Token
	default:
		return true
	}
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
	u := seed.Rand(s.opt.Seed, streamFaults, uint64(route), uint64(call.N)).Float64()
	for _, f := range Faults() {
		if f.strikes(route) {
			if u -= s.opt.Rates[f]; u < 0 {
				return f
			}
		}
	}
	return None
}

// withFault runs a handler, or not, as the request's fault has it. Faults that
// change what a handler does are left to it.
func (s *Server) withFault(v *vendor, r *request, h handler) reply {
	switch r.fault {
	case Error500:
		return v.refuse(errInternal)
	case StoreThen500:
		s.answer(v, r, h)
		return v.refuse(errInternal)
	case Drop:
		panic(http.ErrAbortHandler)
	case StoreThenDrop:
		s.answer(v, r, h)
		panic(http.ErrAbortHandler)
	case TooMany:
		return v.refuse(errTooMany)
	case RetryAfter:
		out := v.refuse(errTooMany)
		out.retryAfter = 1
		return out
	case Unauthorized:
		s.ExpireTokens()
		return v.refuse(errUnauthorized)
	case HTML403:
		return htmlPage(http.StatusForbidden)
	case HTML502:
		return htmlPage(http.StatusBadGateway)
	case TooEarly:
		return noContent
	case RefuseCancel:
		return v.refuse(errNoCancel)
	case Recalibration:
		if err := s.Recalibrate(); err != nil {
			return v.refuse(errInternal)
		}
	default:
	}
	return s.answer(v, r, h)
}

// htmlPage is what a gateway or web site in front of the service answers.
func htmlPage(status int) reply {
	var page bytes.Buffer
	title := strconv.Itoa(status) + " " + http.StatusText(status)
	fmt.Fprintf(&page, "<!DOCTYPE html>\n<html lang=\"en\">\n<head><title>%s</title></head>\n<body>\n<h1>%[1]s</h1>\n", title)
	page.WriteString(strings.Repeat("<p class=\"notice\">This page comes from a gateway, not from the API.</p>\n", 40))
	page.WriteString("</body>\n</html>\n")
	return reply{status: status, mediaType: "text/html; charset=UTF-8", body: page.Bytes()}
}

package cloudtest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"testing/iotest"
)

// A process is one attempt at a run. As its transport, it adds the faults, and it
// may be killed at a request.
//
// The kill comes either just after the service has acted, or before the request
// leaves. In the second case it may fall on any byte that was written since the
// last request, which covers every step of the journal, and torn writes.
type process struct {
	*trial
	requestsLeft int // until the kill
	stop         context.CancelFunc

	settled, cut int64 // sizes of the journal: at the last request, and at the kill
}

func (p *process) killed() bool { return p.requestsLeft <= 0 }

func (p *process) RoundTrip(r *http.Request) (*http.Response, error) {
	p.network.Lock()
	defer p.network.Unlock()
	p.requestsLeft--
	size := p.journalSize()
	switch {
	case !p.killed():
		p.settled = size
		return p.disturb(r)
	case p.requestsLeft < 0:
	case p.random.IntN(2) == 0:
		p.cut = size - p.random.Int64N(max(0, size-p.settled)+1)
	default:
		p.cut = size
		p.serve(r)
	}
	p.stop()
	return nil, errors.New("the process was killed")
}

// die takes back what the process wrote after it was killed.
func (p *process) die() {
	p.met.Kills++
	if p.journalSize() > p.cut {
		p.must(os.Truncate(p.journalPath(), p.cut))
	}
}

// serve returns the service's answer, or nil if it dropped the connection.
func (p *process) serve(r *http.Request) *http.Response {
	defer func() {
		if failure := recover(); failure != nil && failure != http.ErrAbortHandler { //nolint:errorlint // it is a panic's value
			panic(failure)
		}
	}()
	r = r.Clone(r.Context())
	if r.Body == nil {
		r.Body = http.NoBody
	}
	w := httptest.NewRecorder()
	p.service.Handler.ServeHTTP(w, r)
	return w.Result()
}

var errDropped = errors.New("the connection was closed")

// disturb passes a request on, and perhaps spoils it or its answer. What may create
// a job is spoilt more often.
func (p *process) disturb(r *http.Request) (*http.Response, error) {
	chance := p.faultChance
	if r.Method != http.MethodGet {
		chance *= 3
	}
	faulty := p.random.Float64() < chance
	var resp *http.Response
	if !faulty || p.random.IntN(3) > 0 {
		resp = p.serve(r)
	}
	if faulty {
		p.met.Faults++
		resp = p.spoil(resp)
	}
	if resp == nil {
		return nil, errDropped
	}
	return resp, nil
}

// spoil returns nothing, half an answer, or a gateway's page.
func (p *process) spoil(resp *http.Response) *http.Response {
	switch kind := p.random.IntN(4); {
	case kind == 0:
		return nil
	case kind == 1 && resp != nil:
		body, _ := io.ReadAll(resp.Body)
		resp.Body = io.NopCloser(io.MultiReader(bytes.NewReader(body[:len(body)/2]), iotest.ErrReader(errDropped)))
		return resp
	}
	statuses := []int{401, 403, 404, 429, 429, 500, 502, 502, 503, 504}
	w := httptest.NewRecorder()
	w.WriteHeader(statuses[p.random.IntN(len(statuses))])
	_, _ = w.WriteString("<!DOCTYPE html><html><body>This page comes from a gateway.</body></html>")
	return w.Result()
}

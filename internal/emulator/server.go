// Package emulator stands in for IBM's and IonQ's cloud services over HTTP.
//
// It serves IBM's token exchange at /identity/token, IBM's API under /api/v1
// and IonQ's under /v0.4. It is written from the services' published behaviour
// and shares no code or wire type with the drivers or the transpiler, so that
// it can catch their mistakes.
//
// A job's fate is settled when it is accepted, its status follows the clock,
// and it is simulated when someone first asks about it after it has ended. Its
// shots depend only on the seed, the calibration and how many jobs came before.
package emulator

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"sync"
	"time"
)

// The random streams under Options.Seed.
const (
	streamShots = iota
	streamFaults
	streamDrift
)

// A Server is an [http.Handler] for both services. It is safe for concurrent use.
type Server struct {
	opt     Options
	mux     *http.ServeMux
	store   *store
	devices []*device

	ctx     context.Context // ends the simulations
	stop    context.CancelFunc
	workers sync.WaitGroup
	slots   chan struct{} // bounds the simulations that run at once

	mu        sync.Mutex
	secret    string // signs tokens; never stored
	calls     [routes]int
	injected  [routes][]Fault
	script    func(Call) Fault
	running   map[int]*simulation
	listeners []*http.Server
}

// New returns a server. Serve it with [Server.Listen] or any HTTP server.
func New(o Options) (*Server, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	o.TokenLifetime, o.Rates = cmp.Or(o.TokenLifetime, time.Hour), maps.Clone(o.Rates)
	s := &Server{opt: o, mux: http.NewServeMux(), secret: rand.Text(),
		running: map[int]*simulation{}, slots: make(chan struct{}, 2)}
	var err error
	if s.devices, err = loadDevices(o.Configuration, o.Properties); err != nil {
		return nil, err
	}
	if s.store, err = openStore(o.StateDir); err != nil {
		return nil, err
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.routeIBM()
	s.routeIonQ()
	return s, nil
}

// ServeHTTP answers one request.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// Listen serves on a TCP address, such as "127.0.0.1:0", until [Server.Close],
// and returns the server's URL.
func (s *Server) Listen(address string) (string, error) {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return "", fmt.Errorf("the emulator cannot listen: %w", err)
	}
	web := &http.Server{Handler: s, ReadHeaderTimeout: 30 * time.Second, ReadTimeout: 5 * time.Minute, MaxHeaderBytes: 64 << 10}
	s.mu.Lock()
	s.listeners = append(s.listeners, web)
	s.mu.Unlock()
	go web.Serve(l) //nolint:errcheck // it ends with Close
	at := *l.Addr().(*net.TCPAddr)
	if at.IP.IsUnspecified() {
		at.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + at.String(), nil
}

// Close stops the listeners and the simulations. Stored jobs stay.
func (s *Server) Close() error {
	s.mu.Lock()
	s.stop()
	listeners := s.listeners
	s.listeners = nil
	s.mu.Unlock()
	var err error
	for _, web := range listeners {
		err = errors.Join(err, web.Close())
	}
	s.workers.Wait()
	s.store.close()
	return err
}

// Backend returns the name of the IBM device, or of the least busy one.
func (s *Server) Backend() string { return s.devices[0].Name }

// ExpireTokens voids the IBM tokens issued so far.
func (s *Server) ExpireTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.secret = rand.Text()
}

// Recalibrate gives the working parts of the IBM devices new error rates, from
// half to twice the first ones. Jobs already accepted keep the rates they had.
func (s *Server) Recalibrate() error {
	return s.update(func(t *tx) error {
		t.Calibrations = append(t.Calibrations, t.now)
		return nil
	})
}

// Accepted returns how many jobs were accepted, by this server or by another
// with its StateDir, deleted ones included. It is −1 if the state is unreadable.
func (s *Server) Accepted() int {
	n := -1
	_ = s.update(func(t *tx) error { n = t.Jobs; return nil })
	return n
}

// A Job describes an accepted job.
type Job struct {
	ID       string
	Program  string // "sampler", "estimator", or IonQ's job type
	Backend  string
	Status   string // "Queued", "Running", "Completed", "Cancelled" or "Failed", for both vendors
	Code     int    // IBM's reason code, or 0
	Reason   string
	Tags     []string
	Name     string // IonQ only
	Session  string
	Cost     int     // the limit it was sent with, in seconds; 0 if none
	Circuits int     // parameter sets, over all its circuits
	Shots    int     // over all its circuits
	Seconds  float64 // the QPU time charged once it has ended
	Request  []byte  // IBM's params or IonQ's input, as sent
}

// Jobs returns the accepted jobs that have not been deleted, oldest first.
func (s *Server) Jobs() ([]Job, error) {
	var list []Job
	err := s.update(func(t *tx) error {
		for n := 1; n <= t.Jobs; n++ {
			j := t.job(n)
			if j.Deleted {
				continue
			}
			sent, err := s.store.read(requestFile(n))
			if err != nil {
				return err
			}
			list = append(list, Job{ID: j.ID, Program: j.Program, Backend: j.Backend, Status: string(j.Status),
				Code: j.Code, Reason: j.Reason, Tags: j.Tags, Name: j.Name, Session: j.SessionID, Cost: j.Cost,
				Circuits: j.Circuits, Shots: j.Shots, Seconds: j.Seconds, Request: sent})
		}
		return nil
	})
	return list, err
}

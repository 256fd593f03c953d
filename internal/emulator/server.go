// Package emulator is the core of the stand-ins for the vendors' cloud services:
// their queue, their faults and their store. Each vendor's routes are in a
// package below this one, and package vendors joins them.
//
// The services are written from their published behaviour, and share no code or
// wire type with the drivers or the transpiler, so that they can catch their
// mistakes.
//
// A job's fate is settled when it is accepted, its status follows the clock,
// and it is simulated when someone first asks for its result. Its shots depend
// only on the seed, the calibration and how many jobs came before.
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

// Header is on every response, and holds [Server.Instance]. No real service sends it.
const Header = "Slackfree-Emulator"

// The random streams under Options.Seed.
const (
	streamShots = iota
	streamFaults
	streamDrift
)

// A Server is an [http.Handler] for its vendors. It is safe for concurrent use.
type Server struct {
	options  Options
	mux      *http.ServeMux
	store    *store
	services map[string]Service
	instance string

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

// New returns a server for the given vendors. Serve it with [Server.Listen] or
// any HTTP server.
func New(o Options, vendors ...Vendor) (*Server, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	o.TokenLifetime = cmp.Or(o.TokenLifetime, time.Hour)
	o.Rates = maps.Clone(o.Rates)
	s := &Server{
		options: o, mux: http.NewServeMux(), services: map[string]Service{},
		secret: rand.Text(), running: map[int]*simulation{}, slots: make(chan struct{}, 2),
	}
	var err error
	for _, v := range vendors {
		if s.services[v.Name], err = v.Serve(&Host{Options: o, server: s, vendor: v.Name}); err != nil {
			return nil, err
		}
	}
	if s.store, err = openStore(o.StateDir); err != nil {
		return nil, err
	}
	err = s.store.transact(func(t *Tx) error {
		s.instance = fmt.Sprintf("%.8x", t.hash("instance", 0))
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	return s, nil
}

// ServeHTTP answers one request.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set(Header, s.instance)
	s.mux.ServeHTTP(w, r)
}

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

// Instance tells this emulator from any other. Servers that share a StateDir
// are one instance.
func (s *Server) Instance() string { return s.instance }

// Device returns the name of a vendor's default device.
func (s *Server) Device(vendor string) string { return s.services[vendor].Device }

// ExpireTokens voids the tokens issued so far.
func (s *Server) ExpireTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.secret = rand.Text()
}

// Recalibrate gives the working parts of the superconducting devices new error
// rates, from half to twice the first ones. Jobs already accepted keep theirs.
func (s *Server) Recalibrate() error {
	return s.update("", func(t *Tx) error {
		t.Calibrations = append(t.Calibrations, t.Now)
		return nil
	})
}

// Accepted returns how many jobs were accepted, by this server or by another
// with its StateDir, deleted ones included. It is −1 if the state is unreadable.
func (s *Server) Accepted() int {
	n := -1
	_ = s.update("", func(t *Tx) error { n = t.Jobs; return nil })
	return n
}

// A Job describes an accepted job.
type Job struct {
	ID       string
	Vendor   string
	Program  string // IBM's program, IonQ's job type or Braket's action type
	Backend  string
	Status   string // "Queued", "Running", "Completed", "Cancelled" or "Failed", for every vendor
	Code     int    // IBM's reason code, or 0
	Reason   string
	Tags     []string // IBM's tags, or Braket's client token
	Name     string   // IonQ's name, or IQM's tag
	Session  string
	Cost     int     // the limit it was sent with, in seconds; 0 if none
	Circuits int     // parameter sets, over all its circuits
	Shots    int     // over all its circuits
	Seconds  float64 // the QPU time charged once it has ended
	Price    float64 // the dollars or credits charged once it has ended
	Request  []byte  // IBM's params, IonQ's input, IQM's body or Braket's action, as sent
}

// Jobs returns the accepted jobs that have not been deleted, oldest first.
func (s *Server) Jobs() ([]Job, error) {
	var list []Job
	err := s.update("", func(t *Tx) error {
		for n := 1; n <= t.Jobs; n++ {
			j := t.job(n)
			if j.Deleted {
				continue
			}
			list = append(list, Job{
				ID: j.ID, Vendor: j.Vendor, Program: j.Program, Backend: j.Backend,
				Status: string(j.Status), Code: j.Code, Reason: j.Reason,
				Tags: j.Tags, Name: j.Name, Session: j.Session, Cost: j.Cost,
				Circuits: j.Circuits, Shots: j.Shots, Seconds: j.Seconds, Price: j.Price, Request: t.Sent(j),
			})
		}
		return nil
	})
	return list, err
}

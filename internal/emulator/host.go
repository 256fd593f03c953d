package emulator

import (
	"crypto/hmac"
	"crypto/sha256"
	"time"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// A Vendor is one company's service.
type Vendor struct {
	Name  string
	Serve func(*Host) (Service, error) // adds its routes, each through an [API]
}

// A Service is what the core must know of a vendor. Its functions may be nil.
type Service struct {
	Device string // the name of the default device

	// MayStart is asked about a queued job whose turn comes at due, which may be
	// still ahead. It can also end the job.
	MayStart func(t *Tx, j *Record, due time.Time) bool
	Started  func(t *Tx, j *Record)
	Ended    func(t *Tx, j *Record) // called once for each job, to charge for it
}

// A Host is a server as one vendor's routes see it.
type Host struct {
	Options
	server *Server
	vendor string
}

// AcceptsKey reports whether a key opens the service.
func (h *Host) AcceptsKey(key string) bool {
	return key != "" && (h.Key == "" || hmac.Equal([]byte(key), []byte(h.Key)))
}

// Sign returns a signature of text that holds until [Server.ExpireTokens].
func (h *Host) Sign(text string) []byte {
	h.server.mu.Lock()
	defer h.server.mu.Unlock()
	mac := hmac.New(sha256.New, []byte(h.server.secret))
	mac.Write([]byte(text))
	return mac.Sum(nil)
}

// Transact runs f on the stored state, brought up to the clock's time. What f
// changes is stored even if it returns an error.
func (h *Host) Transact(f func(*Tx) (any, error)) (out any, err error) {
	err = h.server.update(h.vendor, func(t *Tx) (err error) {
		out, err = f(t)
		return err
	})
	return out, err
}

// OnJob returns a handler that calls f, within a transaction, on the job that
// the path's {id} names.
func (h *Host) OnJob(f func(*Tx, *Request, *Record) (any, error)) Handler {
	return func(r *Request) (any, error) {
		return h.Transact(func(t *Tx) (any, error) {
			j, err := t.Find(r.PathValue("id"))
			if err != nil {
				return nil, err
			}
			return f(t, r, j)
		})
	}
}

// Job returns the job with an id, as it stands. Changes to it are not stored.
func (h *Host) Job(id string) (j *Record, err error) {
	err = h.server.update(h.vendor, func(t *Tx) (err error) {
		j, err = t.Find(id)
		return err
	})
	return j, err
}

// Drift returns the seed of the error rates after some recalibrations.
func Drift(serverSeed uint64, recalibrations int) uint64 {
	if recalibrations == 0 {
		return 0
	}
	return seed.Derive(serverSeed, streamDrift, uint64(recalibrations))
}

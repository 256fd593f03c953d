package cloud

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// Notes is a run's memory and its voice: the values that its journal pins, and
// what it tells the user. It is safe for concurrent use, also within a request.
//
// A pinned value reaches the disk just before the next job is sent, since until
// then nothing that was paid for depends on it.
type Notes struct {
	journal *journal.Journal
	options *backend.JobOptions
	title   string

	resumed, firstRelease bool

	pinning sync.Mutex
}

var errNoRun = fault.Badf("the run is not open; get one from cloud.Open, or from a vendor's Open")

// Get reads the value pinned under a name into v, as JSON, and reports whether
// there is one.
func (n *Notes) Get(name string, v any) (bool, error) {
	if n == nil || n.journal == nil {
		return false, errNoRun
	}
	return n.journal.Pinned(name, v)
}

// Set pins a value under a name, in place of any other.
func (n *Notes) Set(name string, v any) error {
	if n == nil || n.journal == nil {
		return errNoRun
	}
	return n.journal.Pin(name, v)
}

// Pin returns the value pinned under a name. If there is none, it computes and
// pins one, unless compute fails. No lock is held while compute runs.
func Pin[T any](n *Notes, name string, compute func() (T, error)) (T, error) {
	var pinned T
	if found, err := n.Get(name, &pinned); found || err != nil {
		return pinned, err
	}
	if compute == nil {
		return pinned, fault.Badf("there is no function to compute %q; give one", name)
	}
	v, err := compute()
	if err != nil {
		return v, err
	}
	n.pinning.Lock()
	defer n.pinning.Unlock()
	if found, err := n.Get(name, &pinned); found || err != nil { // another goroutine was first
		return pinned, err
	}
	return v, n.Set(name, v)
}

// FirstRelease reports whether slackfree's first release began the journal. Such a
// run goes on as it began.
func (n *Notes) FirstRelease() bool { return n != nil && n.firstRelease }

// Notef tells the user something, such as why a request is waiting.
func (n *Notes) Notef(format string, args ...any) {
	n.tell(backend.Event{Kind: backend.Note, Text: fmt.Sprintf(format, args...)})
}

// Warnf tells the user something that bears on the results or on their price.
func (n *Notes) Warnf(format string, args ...any) {
	n.tell(backend.Event{Kind: backend.Warning, Text: fmt.Sprintf(format, args...)})
}

// report tells of a change in a job.
func (n *Notes) report(kind backend.EventKind, job *journal.Job) {
	n.tell(backend.Event{Kind: kind, Text: fmt.Sprintf("job %s: %s", job.ID, kind),
		JobID: job.ID, Tag: job.Tag, Device: job.Device, Cost: job.Cost()})
}

func (n *Notes) tell(e backend.Event) {
	if n == nil || n.options == nil {
		return
	}
	o := n.options
	switch {
	case o.Notify == nil:
	case e.Kind == backend.Note:
		o.Notify(e.Text)
	case e.Kind == backend.Warning:
		o.Notify("warning: " + e.Text)
	}
	if o.Events != nil {
		o.Events(e)
	}
	if o.Logger != nil {
		logEvent(o.Logger, e)
	}
}

func logEvent(logger *slog.Logger, e backend.Event) {
	level := slog.LevelInfo
	if e.Kind == backend.Warning || e.Kind == backend.JobFailed {
		level = slog.LevelWarn
	}
	attrs := []any{"event", string(e.Kind)}
	if e.JobID != "" {
		attrs = append(attrs, "job", e.JobID, "tag", e.Tag, "device", e.Device, "qpu_seconds", e.Cost.QPUSeconds)
		if !e.Cost.Unpriced {
			attrs = append(attrs, "usd", e.Cost.USD)
		}
		if e.Cost.Unit != "" {
			attrs = append(attrs, "units", e.Cost.Units, "unit", e.Cost.Unit)
		}
	}
	logger.Log(context.Background(), level, e.Text, attrs...)
}

// Choose returns the device with a name, in any letter case, whose usual prefixes
// may be left out. It refuses one that is retired, and says if one is offline.
func (n *Notes) Choose(devices []backend.Device, name string, prefixes ...string) (backend.Device, error) {
	if n == nil {
		return backend.Device{}, errNoRun
	}
	short := func(name string) string {
		name = strings.ToLower(name)
		for _, prefix := range prefixes {
			name = strings.TrimPrefix(name, prefix)
		}
		return name
	}
	var inService []string
	refusal := fmt.Errorf("%s offers this account no backend %.60q", n.title, name)
	for _, d := range devices {
		retired := strings.EqualFold(d.Status, "retired")
		switch named := short(d.Name) == short(name); {
		case named && retired:
			refusal = errors.New(d.Name + " is retired")
		case named:
			if !d.Online {
				n.Notef("%s is %s, so its jobs will wait until it is back", d.Name, d.Status)
			}
			return d, nil
		case !retired:
			inService = append(inService, d.Name)
		}
	}
	if len(inService) == 0 {
		return backend.Device{}, fault.Badf("%w, and it has no other device; check the account", refusal)
	}
	return backend.Device{}, fault.Badf("%w; use one of %s", refusal, strings.Join(inService, ", "))
}

package app

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/journal"
)

// Two commands that differ only in a default that one of them spells out have
// different names, and yet are one run. So each journal pins the name that its run
// would have with no default spelt out, and a run that has not begun looks there.

// A likeness is that pin.
type likeness struct {
	Plain   string `json:"plain"`
	Run     string `json:"run"`     // the run's own name
	Backend string `json:"backend"` // as it was typed
}

// likenessOf names a task's run.
func likenessOf(b Backend, t Task) (own likeness, err error) {
	own.Backend = b.Name
	if own.Run, err = runName(b, t.Identity); err != nil {
		return own, err
	}
	b.Name = plainBackend(b.Name)
	if !t.Observes {
		b.Options = maps.Clone(b.Options)
		delete(b.Options, resilience.Name)
	}
	identity := t.Identity
	if t.spelling != nil {
		identity = t.spelling.plainIdentity()
	}
	own.Plain, err = runName(b, identity)
	return own, err
}

// optionalPrefix matches what a device's name may leave out.
var optionalPrefix = regexp.MustCompile(`:(ibm_|ionq_|qpu\.|arn:.*/)`)

func plainBackend(name string) string {
	return optionalPrefix.ReplaceAllString(strings.ToLower(name), ":")
}

// A match is the run that a task goes on with.
type match struct {
	likeness
	run     *journal.Run // nil if none has begun
	adopted bool         // it was begun under another name
	// released is the settings of an adopted run that the first release began.
	released settings.Method
}

// find returns the task's own run, unless that has not begun and one like it has.
func (l *Ledger) find(ctx context.Context, b Backend, t Task) (match, error) {
	own, err := likenessOf(b, t)
	if err != nil {
		return match{likeness: own}, err
	}
	if run := l.latest(ctx, b, func(run *journal.Run) bool { return isNamed(run, own.Run) }); run != nil {
		return match{likeness: own, run: run}, nil
	}
	alike := match{adopted: true}
	alike.run = l.latest(ctx, b, func(run *journal.Run) bool {
		return json.Unmarshal(run.Pins[likenessPin], &alike.likeness) == nil && alike.Plain == own.Plain
	})
	if alike.run != nil {
		return alike, nil
	}
	return l.findReleased(ctx, b, t, own)
}

// findReleased looks among the runs of the first release, which pinned neither a
// likeness nor its settings. It tries the names that they can have had.
func (l *Ledger) findReleased(ctx context.Context, b Backend, t Task, own likeness) (_ match, err error) {
	names := map[string]map[string]settings.Method{} // by the backend, as it was typed
	for _, run := range slices.Backward(l.runs) {
		var from origin
		if run.Version != 1 || json.Unmarshal(run.Pins[originPin], &from) != nil {
			continue
		}
		if from.Command != t.Command || plainBackend(from.Backend) != plainBackend(b.Name) || !servedAt(ctx, b, run.Service) {
			continue
		}
		if _, known := names[from.Backend]; !known {
			then := b
			then.Name = from.Backend
			if names[from.Backend], err = releasedNames(then, t); err != nil {
				return match{}, err
			}
		}
		for name, m := range names[from.Backend] {
			if isNamed(run, name) {
				return match{likeness: likeness{Plain: own.Plain, Run: name, Backend: from.Backend}, run: run, adopted: true, released: m}, nil
			}
		}
	}
	return match{likeness: own}, nil
}

// releasedNames returns the names that the first release can have given a task,
// each with its settings. Of a large problem it has those with the fewest defaults typed.
func releasedNames(b Backend, t Task) (map[string]settings.Method, error) {
	text, err := nameText(b, t.Identity)
	if t.spelling == nil {
		return map[string]settings.Method{digest(text): {}}, err
	}
	typed, typedErr := json.Marshal(t.spelling.typed)
	at := bytes.LastIndex(text, typed)
	if err := errors.Join(err, typedErr); err != nil || at < 0 { // a study's task is named by a hash
		return nil, err
	}
	const mostBytes = 256 << 20 // to hash
	names := map[string]settings.Method{}
	for i, m := range t.spelling.released() {
		if i*len(text) > mostBytes {
			break
		}
		other, err := json.Marshal(m)
		if err != nil {
			return nil, err
		}
		names[digest(text[:at], other, text[at+len(typed):])] = m
	}
	return names, nil
}

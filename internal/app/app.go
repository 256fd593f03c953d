// Package app does a whole run for any front end: it names the run, prices it,
// gets consent, solves, measures the answer against its controls and records it.
//
// [Open] gives a [Session], an open backend with one journal and one set of
// caps. [Solve] is a run on a problem in such a session, and [Begin] the same in
// separate steps. What differs between vendors is in one table: see vendor.go.
package app

import (
	"context"
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// A Frontend is how a run talks to its user. Any field may be nil.
type Frontend struct {
	// Note takes a line that the user should see, and Warn one that casts doubt on
	// the result.
	Note, Warn func(text string)
	Progress   func(vqe.Progress)
	// Ask puts a question whose answer is yes or no. Without it, whatever needs
	// consent is refused unless [Backend.Yes] is set.
	Ask func(ctx context.Context, question string) (bool, error)
	// Name words a setting as this front end's users set it.
	Name func(fault.Setting) string
}

// notef is like [fault.Errorf]: it words the settings among its arguments.
func (f Frontend) notef(format string, args ...any) {
	if f.Note != nil {
		f.Note(f.word(fault.Errorf(format, args...)))
	}
}

func (f Frontend) warnf(format string, args ...any) {
	if f.Warn != nil {
		f.Warn(f.word(fault.Errorf(format, args...)))
	}
}

// hear passes on what a remote run has to say.
func (f Frontend) hear(e backend.Event) {
	if e.Kind == backend.Note {
		f.notef("%s", e.Text)
	}
	if e.Kind == backend.Warning {
		f.warnf("%s", e.Text)
	}
}

func (f Frontend) word(err error) string {
	if f.Name == nil {
		return fmt.Sprint(err)
	}
	return fault.Word(err, f.Name)
}

// setting names a setting of this package. Only front ends call it, so no Go field is named.
func setting(name string) fault.Setting { return fault.Setting{Name: name} }

// variable names a setting that only the environment holds.
func variable(name string) fault.Setting { return fault.Setting{Name: name, Variable: true} }

// Package fault marks errors that the caller's input caused, so that a front
// end can tell them from failures, and lets each front end name the settings in
// an error as its own users know them.
package fault

import (
	"errors"
	"fmt"
)

// An Error is bad input: where it is, what is wrong and how to mend it.
type Error struct {
	File string // empty if the input is not a file
	Line int    // from 1; 0 if unknown
	// Setting is the first setting that Msg names, as a config file spells it,
	// such as "max-order". It is empty if Msg names none.
	Setting string
	Msg     string

	cause error
}

func (e *Error) Error() string {
	switch {
	case e.File != "" && e.Line > 0:
		return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Msg)
	case e.File != "":
		return e.File + ": " + e.Msg
	case e.Line > 0:
		return fmt.Sprintf("line %d: %s", e.Line, e.Msg)
	}
	return e.Msg
}

// Unwrap returns the errors that the message was built from with %w.
func (e *Error) Unwrap() error { return e.cause }

// Badf is [Errorf] for bad input that has no place in a file.
func Badf(format string, args ...any) error { return Atf("", 0, format, args...) }

// Atf is [Errorf] for bad input at a line of a file. The line may be 0.
func Atf(file string, line int, format string, args ...any) error {
	cause := Errorf(format, args...)
	return &Error{File: file, Line: line, Setting: SettingOf(cause), Msg: cause.Error(), cause: cause}
}

// IsBad reports whether bad input caused err.
func IsBad(err error) bool {
	var e *Error
	return errors.As(err, &e)
}

package app

import (
	"maps"
	"reflect"
	"slices"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// An Option is a setting that only some vendors take.
type Option struct {
	Name string // as a flag spells it
	Help string
	// Default is a string, a bool, an int or a []int, and gives the option its type.
	Default any
	Choices []string

	// neutral says that the option changes no request, so that it is no part of a
	// run's name.
	neutral bool
	// observablesOnly says that the option has no effect on a request for shots.
	observablesOnly bool
}

// Options holds the vendors' options that were set, by name. Each value has the
// type of its option's default.
type Options map[string]any

// layout is an option of every vendor whose devices we place circuits on.
var layout = &Option{Name: "layout", Default: []int(nil), Help: "the device's `QUBITS` to use, in order (default the best)"}

// VendorOptions lists the options of all vendors.
func VendorOptions() []*Option {
	var all []*Option
	for _, v := range table {
		for _, option := range v.options {
			if !slices.Contains(all, option) {
				all = append(all, option)
			}
		}
	}
	return all
}

// Vendors returns the titles of the vendors that take the option.
func (o *Option) Vendors() []string {
	var titles []string
	for _, v := range table {
		if slices.Contains(v.options, o) {
			titles = append(titles, v.title)
		}
	}
	return titles
}

// value returns an option as it was set, or its default.
func (given Options) value(o *Option) any {
	if v, ok := given[o.Name]; ok {
		return v
	}
	return o.Default
}

// changes reports whether an option was set to something other than its default.
func (given Options) changes(o *Option) bool {
	return !reflect.DeepEqual(given.value(o), o.Default)
}

// get is [Options.value] with the option's type.
func get[T any](given Options, o *Option) T {
	v, _ := given.value(o).(T)
	return v
}

// check refuses an option that no vendor has, or a value of another type.
func (given Options) check() error {
	known := VendorOptions()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := slices.IndexFunc(known, func(o *Option) bool { return o.Name == name })
		if i < 0 {
			return fault.Badf("no vendor has the option %q; leave it out", name)
		}
		if want := known[i].Default; reflect.TypeOf(given[name]) != reflect.TypeOf(want) {
			return fault.Badf("%s is %v; give a value of type %T", setting(name), given[name], want)
		}
	}
	return nil
}

// warnOfIgnored names each option that was set and will have no effect.
func (s *Session) warnOfIgnored() {
	v, device, _ := s.backend.vendor()
	for _, option := range VendorOptions() {
		_, set := s.backend.Options[option.Name]
		switch {
		case !set:
		case v == nil || !slices.Contains(v.options, option):
			s.frontend.warnf("%s is for %s, so %s ignores it", setting(option.Name), wording.Or(option.Vendors()), s.backend.name())
		case option.observablesOnly && !s.task.Observes:
			s.frontend.warnf("%s has no effect on shots; it is for %s observable", setting(option.Name), setting("estimator"))
		}
	}
	if s.backend.MaxBond > 0 && s.backend.name() != Simulator {
		s.frontend.warnf("%s is for the simulator, so %s ignores it", setting("max-bond"), s.backend.name())
	}
	if s.backend.Noiseless && v != nil && device != emulated {
		s.frontend.warnf("%s is for an emulator in this process, so %s ignores it", setting("noise"), s.backend.Name)
	}
}

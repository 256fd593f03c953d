package jobs

import (
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

// Choose returns the device with a name, whose usual prefixes may be left out.
func (r *Run) Choose(devices []backend.Device, name string, prefixes ...string) (backend.Device, error) {
	short := func(name string) string {
		name = strings.ToLower(name)
		for _, prefix := range prefixes {
			name = strings.TrimPrefix(name, prefix)
		}
		return name
	}
	var names []string
	for _, d := range devices {
		if short(d.Name) != short(name) {
			names = append(names, d.Name)
			continue
		}
		if d.Status == "retired" {
			return d, fault.Badf("%s is retired; `slackfree backends` lists the others", d.Name)
		}
		if !d.Online {
			r.Notify("%s is %s, so its jobs will wait until it is back", d.Name, d.Status)
		}
		return d, nil
	}
	title := r.service.Identity().Title
	if len(names) == 0 {
		return backend.Device{}, fault.Badf("%s offers this account no device; check the account", title)
	}
	return backend.Device{}, fault.Badf("%s offers this account no backend %.60q; use one of %s", title, name, strings.Join(names, ", "))
}

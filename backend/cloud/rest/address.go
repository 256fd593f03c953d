package rest

import (
	"errors"
	"net"
	"net/url"
	"strings"
)

// Segment escapes an id for use as one part of a path. It reports false for
// ids that would name another route, or that no service gives out.
func Segment(id string) (string, bool) {
	return url.PathEscape(id), strings.Trim(id, ".") != "" && len(id) <= 200 && IsToken(id)
}

// CheckID returns an error unless an id that the service gave is fit to be
// printed, stored and put in a path.
func (c *Client) CheckID(id string) error {
	if _, ok := Segment(id); !ok || c.Clean(id) != id {
		return c.Garbled(errors.New("it holds no usable id"))
	}
	return nil
}

// IsToken reports whether s is all visible ASCII, as keys and ids are.
func IsToken(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' })
}

// ParseBase reads a service's base URL, and reports whether it is one.
func ParseBase(address string) (*url.URL, bool) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(address), "/"))
	return u, err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Hostname() != "" &&
		u.User == nil && u.RawQuery == "" && u.Fragment == ""
}

// Loopback is the [Site] of every address on this machine.
const Loopback = "loopback"

// Site tells a vendor's own service, for which it returns "", from stand-ins.
// It ignores the port, which changes when an emulator is started again.
func Site(u *url.URL, vendorDomain string) string {
	if u == nil {
		return ""
	}
	host := strings.ToLower(u.Hostname())
	switch {
	case host == "localhost" || net.ParseIP(host).IsLoopback():
		return Loopback
	case strings.HasSuffix(host, "."+vendorDomain):
		return ""
	}
	return host
}

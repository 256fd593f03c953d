package rest

import (
	"net/url"
	"strings"
	"unicode"
)

// Hide keeps a secret out of everything that [Client.Clean] returns.
func (c *Client) Hide(secret string) {
	const shortest = 6 // a shorter one is a placeholder, and would match inside words
	if len(secret) >= shortest {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.secrets = append(c.secrets, secret, url.QueryEscape(secret))
	}
}

// Clean makes a service's text fit to print and store: one short line without
// secrets or control characters.
func (c *Client) Clean(text string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, secret := range c.secrets {
		text = strings.ReplaceAll(text, secret, "[hidden]")
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	const longest = 400
	line := []rune(strings.Join(words, " "))
	if len(line) > longest {
		return string(line[:longest]) + "..."
	}
	return string(line)
}

package app

import (
	"regexp"
	"strings"
)

// A CommandLine is a use of the slackfree command.
type CommandLine struct {
	Args []string `json:"args"` // without the program's name
	Dir  string   `json:"dir"`  // where it is run
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// String returns the line as a POSIX shell takes it, or "" if it has no Args.
func (c CommandLine) String() string {
	if len(c.Args) == 0 {
		return ""
	}
	words := []string{"slackfree"}
	for _, arg := range c.Args {
		if !plainWord.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}

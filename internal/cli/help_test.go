package cli

import (
	"regexp"
	"strings"
	"testing"
)

func TestHelpLeadsWithTheCommonFlags(t *testing.T) {
	for command, names := range commonFlags {
		var help strings.Builder
		(&invocation{stdout: &help, stderr: &help}).run(t.Context(), []string{command, "--help"})
		_, flags, _ := strings.Cut(help.String(), "Common flags:\n")
		common, rest, _ := strings.Cut(flags, "\n\n")
		for _, name := range names {
			if !strings.Contains(common, " --"+name+" ") || strings.Contains(rest, "      --"+name+" ") {
				t.Errorf("%s does not list --%s first and once", command, name)
			}
		}
	}
}

func TestEveryLongListOfFlagsLeadsWithAFew(t *testing.T) {
	const few = 10
	for _, group := range commandGroups {
		for _, command := range group.commands {
			var help strings.Builder
			(&invocation{stdout: &help, stderr: &help}).run(t.Context(), []string{command, "--help"})
			first := regexp.MustCompile(`(?s)[fF]lags:\n(.*?)\n\nFor every command`).FindStringSubmatch(help.String())
			if first == nil {
				continue
			}
			leading, _, _ := strings.Cut(first[1], "\n\n")
			if len(commonFlags[command]) == 0 {
				leading = first[1]
			}
			if n := len(regexp.MustCompile(`(?m)^ {2}(-\w,| {3}) --`).FindAllString(leading, -1)); n == 0 || n > few {
				t.Errorf("the help of %s leads with %d flags", command, n)
			}
		}
	}
}

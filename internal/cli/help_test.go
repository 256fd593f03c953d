package cli

import (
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

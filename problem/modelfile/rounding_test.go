package modelfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func TestNumbersThatAProgramComputedAreAllowedTheirRounding(t *testing.T) {
	json := func(rounded bool, coef, side string) string {
		return fmt.Sprintf(`{"sense": "min", "variables": ["a", "b", "c"], "rounded": %t,
			"constraints": [{"linear": [%[2]s, %[2]s, %[2]s], %[3]s}]}`, rounded, coef, side)
	}
	const third = "0.3333333333333333"
	nl := "g3 1 1 0\n 3 1 0 0 1\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 3 0 0 0 0\n 3 0\n 0 0\n 0 0 0 0 0\n" +
		fmt.Sprintf("C0\nn0\nr\n4 1\nb\n0 0 1\n0 0 1\n0 0 1\nJ0 3\n0 %s\n1 %[1]s\n2 %[1]s\n", third)
	for text, want := range map[string]bool{
		nl:                                true,
		json(true, third, `"equals": 1`):  true,
		json(false, third, `"equals": 1`): false,
		json(true, "0.30000000000000004", `"upper": 0.9`):                                 true,
		json(true, third, `"upper": 0.9999999999`):                                        false,
		json(true, "1000000000000001", `"upper": 3000000000000002`):                       false,
		json(true, third, `"upper": 0.9, "terms": [["a", "b", 1e15], ["b", "c", -1e15]]`): false,
	} {
		f := testkit.Must(modelfile.Read("in", strings.NewReader(text), nil))(t)
		if got := f.Problem.Feasible([]bool{true, true, true}); got != want {
			t.Errorf("in %s\nthree ones are feasible: %t", text, got)
		}
	}
}

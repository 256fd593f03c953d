package jsonmodel_test

import (
	"testing"

	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/jsonmodel"
	"github.com/slackfree/slackfree/internal/format/modeltest"
)

func readOne(name, text string) (format.Entry, error) {
	entries, err := jsonmodel.Read(name, []byte(text))
	if err != nil {
		return format.Entry{}, err
	}
	return entries[0], nil
}

// with has the binary variables a and b, a third one, and a row on the second line.
func with(variable, row string) string {
	return `{"sense": "min", "variables": ["a", "b", ` + variable + "], \"constraints\": [\n{\"name\": \"r\", " + row + "}]}"
}

func TestRead(t *testing.T) {
	const plain, row = `"linear": [1, 0, 2], "upper": 3`, "min ; r: +1 a +2 c in [-Inf, 3]"
	modeltest.CheckReader(t, readOne, map[string]string{
		with(`"c"`, plain): row,
		with(`{"name": "c", "type": "continuous"}`, plain):                                 row + "; continuous c [0, +Inf]",
		with(`{"name": "c", "type": "continuous", "lower": null, "upper": 2.5}`, plain):    row + "; continuous c [-Inf, 2.5]",
		with(`{"name": "c", "type": "integer", "lower": null, "upper": 4}`, plain):         row + "; integer c [0, 4]",
		with(`{"name": "c", "type": "integer", "lower": -1e30}`, plain):                    row + "; integer c [-Inf, +Inf]",
		with(`"c"`, plain+`, "when": {"a": true, "b": 0}`):                                 row + " when a is true when b is false",
		with(`"c"`, `"terms": [["a", "b", "a", 2], ["c", 3], ["b", "c", 4]], "equals": 1`): "min ; r: +3 c +4 b c +2 a b a in [1, 1]",
		with(`"c"`, `"linear": {"c": 1, "a": 2}, "sos": 2`):                                "min ; r: SOS2 +1 c +2 a",
		with(`{"name": "c", "upper": 5}`, plain):                                           `in:1: variable "c" has type "binary" or bounds`,
		with(`"c"`, plain+`, "sos": 1`):                                                    "in:2: constraints[0] needs either",
		with(`"c"`, `"linear": [1, 1, 1], "sos": 3`):                                       `in:2: "sos"`,
		with(`"c"`, plain+`, "when": {"a": 2}`):                                            `in:2: "a" in "when"`,
		with(`"c"`, plain+`, "wen": {"a": 1}`):                                             `in:2: the key "wen" is unknown (did you mean "when"?)`,
		with(`"c"`, `"terms": [["a", "d", 1]], "upper": 1`):                                `in:2: "d" is not in "variables"`,
		with(`"c"`, `"terms": [[7]], "upper": 1`):                                          `in:2: one of "terms" is [7]`,
	})
}

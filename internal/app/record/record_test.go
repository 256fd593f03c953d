package record

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
)

func fixture(tb testing.TB) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "v1.json"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// addedSince leaves out the fields that an answer has gained since the first release.
var addedSince = cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return key == "optimal" || key == "repaired" })

func TestVersion1OpensWhole(t *testing.T) {
	r, err := Decode("v1", fixture(t))
	if err != nil {
		t.Fatal(err)
	}
	written, err := json.Marshal(r)
	var before, after map[string]any
	if err != nil || json.Unmarshal(fixture(t), &before) != nil || json.Unmarshal(written, &after) != nil {
		t.Fatal(err)
	}
	for key, want := range before {
		if diff := cmp.Diff(want, after[key], addedSince); diff != "" {
			t.Errorf("%s: %s", key, diff)
		}
	}
	if got := r.Verdict(r.Best); got != "objective 7, feasible; the optimum is 9 (gap 22.2%)" {
		t.Errorf("the verdict is %q", got)
	}
}

// The file was written by a run on an emulator, with its controls, its help and its best few.
func TestVersion1WithControlsOpensWhole(t *testing.T) {
	text := testkit.Must(os.ReadFile(filepath.Join("testdata", "v1-controls.json")))(t)
	r := testkit.Must(Decode("v1-controls", text))(t)
	var before, after map[string]any
	testkit.Check(t, json.Unmarshal(text, &before))
	testkit.Check(t, json.Unmarshal(testkit.Must(json.Marshal(r))(t), &after))
	for key, want := range before {
		if diff := cmp.Diff(want, after[key]); diff != "" {
			t.Errorf("%s: %s", key, diff)
		}
	}
	if len(r.Controls().Rows) != 6 || len(r.RunnersUp().Rows) != 2 || !strings.Contains(fmt.Sprint(r.Facts()), "on an emulator") {
		t.Errorf("it reads as %v, %v and %v", r.Controls(), r.RunnersUp(), r.Facts())
	}
}

func TestDamageAndLaterVersionsAreRefused(t *testing.T) {
	for want, edit := range map[string][2]string{"upgrade slackfree": {`"version": 1`, `"version": 2`}, "damaged": {`[1, 0, 0]`, `[1]`}, "qubits": {`"qubits": 3`, `"qubits": "3"`}} {
		_, err := Decode("in", bytes.Replace(fixture(t), []byte(edit[0]), []byte(edit[1]), 1))
		if !fault.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(fixture(f))
	f.Add(testkit.Must(os.ReadFile(filepath.Join("testdata", "v1-controls.json")))(f))
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := Decode("in", text)
		if err != nil && !fault.IsBad(err) {
			t.Fatalf("not an input error: %v", err)
		}
		if err == nil && r.Best != nil {
			r.Facts()
			r.Controls()
			r.RunnersUp()
			r.Assignment()
			if len(r.Loads().Rows) != len(r.Problem.Rows()) || r.Knapsack != nil && len(r.Packing().Rows) == 0 {
				t.Fatal("a row is missing")
			}
		}
	})
}

package modelfile_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// A listing is a public problem's entry in optima.json.
type listing struct {
	Variables, Constraints int
	Sense, Verified        string
	Optimum                float64
	Auxiliary              []string `json:"auxiliary_columns"`
	NonBinary              []string `json:"non_binary"`
}

// eachPublic visits every public problem that is a 0/1 program.
func eachPublic(t *testing.T, visit func(key string, want listing, p *problem.Problem)) {
	dir := testkit.Path(t, "data")
	var listings map[string]listing
	if err := json.Unmarshal(contents(t, filepath.Join(dir, "optima.json")), &listings); err != nil {
		t.Fatal(err)
	}
	for _, key := range slices.Sorted(maps.Keys(listings)) {
		path, number, _ := strings.Cut(key, "#")
		index, _ := strconv.Atoi(number)
		f, err := modelfile.Read(path, bytes.NewReader(contents(t, filepath.Join(dir, path))), &modelfile.Options{Index: index})
		want := listings[key]
		e, refused := errors.AsType[*problem.InputError](err)
		switch {
		case err == nil:
			visit(key, want, f.Problem)
		case !refused || e.Line == 0 || !slices.ContainsFunc(want.NonBinary, func(name string) bool { return strings.Contains(e.Msg, name) }):
			t.Errorf("%s: %v", key, err)
		}
	}
}

func TestPublicProblems(t *testing.T) {
	eachPublic(t, func(key string, want listing, p *problem.Problem) {
		if p.Bits() != want.Variables-len(want.Auxiliary) && want.NonBinary == nil || len(p.Rows()) != want.Constraints || p.Sense().String() != want.Sense {
			t.Errorf("%s: %d bits, %d rows, %s; want %+v", key, p.Bits(), len(p.Rows()), p.Sense(), want)
		}
		if p.Bits() <= 16 {
			if got := optimum(read(t, asLP(t, p), nil).Problem); math.Abs(got-want.Optimum) > 1e-9 {
				t.Errorf("%s: the optimum is %g, want %g", key, got, want.Optimum)
			}
		}
	})
}

func TestPeerHiGHSFindsTheListedOptima(t *testing.T) {
	python, dir := testkit.Python(t), t.TempDir()
	var keys, paths []string
	var optima []float64
	eachPublic(t, func(key string, want listing, p *problem.Problem) {
		slow := strings.Contains(key, "mknapcb") || strings.Contains(key, "binpack") || strings.Contains(key, "dellamico")
		if want.Verified == "highs" && !slow && len(p.Objective().Quadratic) == 0 {
			keys, optima = append(keys, key), append(optima, want.Optimum)
			paths = append(paths, filepath.Join(dir, fmt.Sprint(len(paths), ".lp")))
			if err := os.WriteFile(paths[len(paths)-1], []byte(asLP(t, p)), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	})
	out, err := exec.CommandContext(t.Context(), python, append([]string{filepath.Join("testdata", "highs_optima.py")}, paths...)...).CombinedOutput()
	var got []float64
	if err != nil || json.Unmarshal(out, &got) != nil || len(got) != len(keys) {
		t.Fatalf("%v\n%s", err, out)
	}
	for i, key := range keys {
		if math.Abs(got[i]-optima[i]) > 1e-5 {
			t.Errorf("%s: HiGHS finds %g, want %g", key, got[i], optima[i])
		}
	}
	t.Logf("checked %d problems", len(keys))
}

func TestPeerHiGHSAcceptsTheValuesOfMixedModels(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testkit.Python(t), filepath.Join("testdata", "highs_check.py"))
	answers, ours := map[string]map[string]float64{}, map[string]float64{}
	for _, name := range []string{"egout", "khb05250", "markshare1", "mas76", "misc03", "pp08a", "rgn", "vpm1"} {
		text := testkit.Must(textio.Read(name, bytes.NewReader(contents(t, testkit.Path(t, "miplib", name+".mps.gz"))), 1<<24))(t)
		p := read(t, string(text), nil).Problem
		r := testkit.Must(exact.Within(t.Context(), p, 3e7))(t)
		if !r.Found {
			t.Fatalf("%s: no answer was found", name)
		}
		path := filepath.Join(t.TempDir(), name+".mps")
		testkit.Check(t, os.WriteFile(path, text, 0o600))
		answers[path], ours[path] = map[string]float64{}, r.Objective
		for v, value := range p.Decode(r.X) {
			answers[path][p.Model().Variables[v].Name] = value
		}
	}
	cmd.Stdin = bytes.NewReader(testkit.Must(json.Marshal(answers))(t))
	var theirs map[string]*float64
	testkit.Check(t, json.Unmarshal(testkit.Must(cmd.Output())(t), &theirs))
	for path, want := range ours {
		if got := theirs[path]; got == nil || math.Abs(*got-want) > 1e-9*math.Abs(want) {
			t.Errorf("%s: HiGHS has %s, and we have %g", path, testkit.Must(json.Marshal(got))(t), want)
		}
	}
}

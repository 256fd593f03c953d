package serve

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// A client is the caller's end of a running server.
type client struct {
	*testing.T
	to    *io.PipeWriter
	from  *json.Decoder
	ended chan error
}

func start(t *testing.T, handle Handler) *client {
	in, to := io.Pipe()
	from, out := io.Pipe()
	c := &client{T: t, to: to, from: json.NewDecoder(from), ended: make(chan error, 1)}
	go func() { c.ended <- Serve(t.Context(), in, out, "v9", handle) }()
	t.Cleanup(func() { _ = errors.Join(to.Close(), from.Close()) })
	if hello := c.expect("hello"); hello["protocol"] != 1.0 || hello["version"] != "v9" {
		t.Fatal(hello)
	}
	return c
}

func (c *client) say(format string, args ...any) {
	c.Helper()
	testkit.Must(fmt.Fprintf(c.to, format+"\n", args...))(c)
}

func (c *client) expect(kind string) map[string]any {
	c.Helper()
	for {
		var m map[string]any
		testkit.Check(c, c.from.Decode(&m))
		if m["type"] == kind {
			return m
		}
		if m["type"] != "alive" {
			c.Fatalf("got %v, want a %s", m, kind)
		}
	}
}

// askAndReport asks one question, and ends with its answer or its error.
func askAndReport(ctx context.Context, call *Call) Outcome {
	yes, err := call.Ask(ctx, call.Source)
	if err != nil {
		return Outcome{Document: []byte(`"so far"`), Failure: &Failure{Message: err.Error()}}
	}
	return Outcome{Document: fmt.Append(nil, yes)}
}

func TestAQuestionGetsItsOwnAnswer(t *testing.T) {
	c := start(t, askAndReport)
	for _, yes := range []bool{true, false} {
		c.say(`{"protocol": 1, "source": "may I?"}`)
		question := c.expect("approve")
		c.say(`{"type": "answer", "id": 99, "value": %v}`, !yes)
		c.say(`{"type": "answer", "id": %v, "value": %v}`, question["id"], yes)
		if got := c.expect("result")["document"]; got != yes || question["text"] != "may I?" {
			t.Errorf("%v was answered %v, and gave %v", question, yes, got)
		}
	}
}

func TestCancellingEndsOnlyTheRequest(t *testing.T) {
	c := start(t, askAndReport)
	for range 2 {
		c.say(`{"protocol": 1}`)
		c.expect("approve")
		c.say(`{"type": "cancel"}`)
		if got := c.expect("error"); got["document"] != "so far" {
			t.Error(got)
		}
	}
}

func TestTheServerEndsWithItsCaller(t *testing.T) {
	for _, last := range []string{"", `{"type": "ans`} {
		c := start(t, askAndReport)
		c.say(`{"protocol": 1}`)
		c.expect("approve")
		if last != "" {
			c.say("%s", last)
		}
		testkit.Check(t, c.to.Close())
		c.expect("error")
		if err := <-c.ended; (err != nil) != (last != "") {
			t.Errorf("after %q: %v", last, err)
		}
	}
}

func TestAnotherProtocolIsRefused(t *testing.T) {
	c := start(t, askAndReport)
	c.say(`{"protocol": 2}`)
	if got := fmt.Sprint(c.expect("error")["error"]); !strings.Contains(got, "speaks 1") {
		t.Error(got)
	}
}

func TestShotsTravelAsBigEndianBytes(t *testing.T) {
	counts := testkit.Must(backend.ParseCounts(map[string]int{"1" + strings.Repeat("0", 63) + "10": 2}))(t)
	shot := []byte{2, 0, 0, 0, 0, 0, 0, 0, 2}
	data := appendShots(nil, counts, seed.Rand(1))
	if !slices.Equal(data, slices.Concat(shot, shot)) {
		t.Errorf("got %v", data)
	}
	if back := testkit.Must(countShots(data, 66))(t); !maps.Equal(back.Map(), counts.Map()) {
		t.Errorf("got %v back", back.Map())
	}
}

func TestTooFewOfTheCallersShotsAreRefused(t *testing.T) {
	coin := testkit.Must(circuit.NewBuilder(1).Gate(circuit.H, 0).Build())(t)
	c := start(t, func(ctx context.Context, call *Call) Outcome {
		all, err := call.Sampler().Sample(ctx, backend.Request{Circuit: coin, Params: [][]float64{{}}, Shots: 3})
		if err != nil {
			return Outcome{Failure: &Failure{Message: err.Error()}}
		}
		return Outcome{Document: fmt.Append(nil, all[0].Map()["1"])}
	})
	const threeShots, twoShots = "AQAB", "AQA=" // 1, 0, 1 and 1, 0
	c.say(`{"protocol": 1, "own_shots": true}`)
	c.say(`{"type": "answer", "id": %v, "value": %q}`, c.expect("sample")["id"], threeShots)
	if got := c.expect("result")["document"]; got != 2.0 {
		t.Errorf("got %v ones", got)
	}
	c.say(`{"protocol": 1, "own_shots": true}`)
	c.say(`{"type": "answer", "id": %v, "value": %q}`, c.expect("sample")["id"], twoShots)
	c.expect("error")
}

func FuzzServe(f *testing.F) {
	f.Add(`{"protocol": 1}` + "\n" + `{"type": "answer", "id": 1, "value": true}` + "\n" + `{"type": "cancel"}`)
	f.Add(`{"protocol": 1}` + "\n" + `{"protocol": 1}`)
	f.Fuzz(func(t *testing.T, input string) {
		var out strings.Builder
		_ = Serve(t.Context(), strings.NewReader(input), &out, "", askAndReport) // it may refuse, but must end
		for line := range strings.Lines(out.String()) {
			if !json.Valid([]byte(line)) {
				t.Errorf("it wrote %q", line)
			}
		}
	})
}

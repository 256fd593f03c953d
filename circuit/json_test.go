package circuit_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

func TestJSONRoundTrips(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		want := testkit.Must(gatestest.Random(rng, 4, rng.IntN(4), 20).Build())(t)
		var got *circuit.Circuit
		testkit.Check(t, json.Unmarshal(testkit.Must(json.Marshal(want))(t), &got))
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got\n%s\nwant\n%s", got.Text(), want.Text())
		}
	}
}

func TestVersion1Opens(t *testing.T) {
	stored := testkit.Must(os.ReadFile("testdata/v1.json"))(t)
	var c circuit.Circuit
	testkit.Check(t, json.Unmarshal(stored, &c))
	if c.Ops()[0].Angle.At([]float64{1}) != -1.75 || !c.Physical() || c.Measured()[1] != -1 {
		t.Errorf("read as %+v", c)
	}
	if again := testkit.Must(json.Marshal(c))(t); !bytes.Equal(again, bytes.TrimSpace(stored)) {
		t.Errorf("written again as %s", again)
	}
}

func FuzzUnmarshalJSON(f *testing.F) {
	f.Add(testkit.Must(os.ReadFile("testdata/v1.json"))(f))
	f.Add([]byte(`{"version":2,"qubits":1}`))
	f.Add([]byte(`{"version":1,"qubits":1,"ops":[{"gate":"evolve"},{"gate":"frob","qubits":[7]}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var c circuit.Circuit
		if err := c.UnmarshalJSON(data); err != nil {
			if !fault.IsBad(err) {
				t.Fatalf("not an input error: %v", err)
			}
			return
		}
		testkit.Must(json.Marshal(c))(t)
	})
}

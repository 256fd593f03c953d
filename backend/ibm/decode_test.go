package ibm

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
)

func sharedResult(t *testing.T, name string) (body []byte, expected []map[string]json.RawMessage) {
	t.Helper()
	body, err := os.ReadFile(testkit.Path(t, "ibm", "results", name+".typed.json"))
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(testkit.Path(t, "ibm", "results", name+".expected.json"))
	var doc struct{ Results []map[string]json.RawMessage }
	if err != nil || json.Unmarshal(text, &doc) != nil || len(doc.Results) == 0 {
		t.Fatalf("cannot read what %s should hold: %v", name, err)
	}
	return body, doc.Results
}

func TestQiskitsOwnSamplerBodies(t *testing.T) {
	for _, name := range []string{"sampler_single", "sampler_sweep", "sampler_wide"} {
		body, pubs := sharedResult(t, name)
		got, err := DecodeCounts(body)
		if err != nil {
			t.Fatal(err)
		}
		for _, pub := range pubs {
			var registers fields
			if err := json.Unmarshal(pub["registers"], &registers); err != nil {
				t.Fatal(err)
			}
			low, sets := 0, 0
			for _, r := range registers {
				var want struct {
					Bits   int `json:"num_bits"`
					Counts []map[string]int
				}
				if err := json.Unmarshal(r.value, &want); err != nil {
					t.Fatal(err)
				}
				for set, counts := range want.Counts {
					marginal := map[string]int{}
					for key, n := range got[set].Map() {
						marginal[key[len(key)-low-want.Bits:len(key)-low]] += n
					}
					if !maps.Equal(marginal, counts) {
						t.Errorf("%s, register %s, set %d: got %v, want %v", name, r.name, set, marginal, counts)
					}
				}
				low, sets = low+want.Bits, len(want.Counts)
			}
			got = got[sets:]
		}
	}
}

func TestQiskitsOwnEstimatorBody(t *testing.T) {
	body, pubs := sharedResult(t, "estimator")
	values, err := (&decoder{memory: decodeMemory}).values(body)
	if err != nil {
		t.Fatal(err)
	}
	var got, want []float64
	for _, v := range values {
		got = append(got, v.Value)
	}
	for _, pub := range pubs {
		var flat []float64
		if err := json.Unmarshal([]byte("["+strings.NewReplacer("[", "", "]", "").Replace(string(pub["evs"]))+"]"), &flat); err != nil {
			t.Fatal(err)
		}
		want = append(want, flat...)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func plain(bits int, samples string) string {
	return fmt.Sprintf(`{"results": [{"data": {"c": {"num_bits": %d, "samples": %s}}}]}`, bits, samples)
}

var bodies = map[string]string{
	plain(5, `["0x0", "0x3", "0x3"]`):      "[map[00000:1 00011:2]]",
	plain(2, `[["0x1"], ["0x2"]]`):         "[map[01:1] map[10:1]]",
	plain(70, `["0x200000000000000001"]`):  "[map[1" + strings.Repeat("0", 68) + "1:1]]",
	fmt.Sprintf("%q", plain(1, `["0x1"]`)): "[map[1:1]]",
	`{"__type__": "PrimitiveResult", "__value__": {"pub_results": [{"__value__": {"data": {"__value__": {"field_names": ["c"], "fields":
		{"c": {"__type__": "BitArray", "__value__": {"num_bits": 9, "array": {"__type__": "ndarray", "__value__": [[1, 2]]}}}}}}}}]}}`: "[map[100000010:1]]",
	plain(2, `["0x4"]`): "refused",
	plain(2, `[]`):      "refused",
	`{"results": []}`:   "refused",
}

func TestBodies(t *testing.T) {
	for body, want := range bodies {
		all, err := DecodeCounts([]byte(body))
		var list []map[string]int
		for _, c := range all {
			list = append(list, c.Map())
		}
		if got := fmt.Sprint(list); got != want && !(want == "refused" && fault.IsBad(err)) {
			t.Errorf("%s\ngave %s and %v, want %s", body, got, err, want)
		}
	}
}

func FuzzResult(f *testing.F) {
	for body := range bodies {
		f.Add([]byte(body))
	}
	f.Add([]byte(`{"results": [{"data": {"evs": [[0.5], [1]], "stds": [[0], [0.1]]}}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		if all, err := DecodeCounts(body); err == nil && (len(all) == 0 || all[0].Shots() == 0) || err != nil && !fault.IsBad(err) {
			t.Fatalf("got %d counts and %v", len(all), err)
		}
		_, _ = (&decoder{memory: decodeMemory}).values(body)
	})
}

// FuzzArray varies a NumPy file inside sound compression.
func FuzzArray(f *testing.F) {
	header := "{'descr': '|u1', 'fortran_order': True, 'shape': (2, 1), }\n"
	f.Add(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s\x01\x02", len(header), header))
	f.Fuzz(func(t *testing.T, file []byte) {
		var packed bytes.Buffer
		w, _ := zlib.NewWriterLevel(&packed, zlib.NoCompression)
		_, _ = w.Write(file) // memory does not fail
		_ = w.Close()
		value, _ := json.Marshal(typed[[]byte]{"ndarray", packed.Bytes()})
		if sets, err := (&decoder{memory: 1 << 20}).bitArray(value, 3); err == nil {
			if _, err := tally(sets); err != nil {
				t.Fatal(err)
			}
		}
	})
}

package cli

import (
	"encoding/json"
	"testing"

	"github.com/slackfree/slackfree/internal/fault"
)

func FuzzCounts(f *testing.F) {
	f.Add(`{"counts": [{"0x5": 2, "0 11": 1}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if !json.Valid([]byte(text)) {
			return
		}
		if all, err := decodeCounts([]byte(text), 3); err != nil && !fault.IsBad(err) || err == nil && len(all) == 0 {
			t.Fatalf("got %v, %v", all, err)
		}
	})
}

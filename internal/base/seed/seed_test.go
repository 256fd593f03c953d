package seed

import "testing"

func TestPathsGiveDistinctSeeds(t *testing.T) {
	seen := map[uint64]bool{}
	for a := range uint64(20) {
		seen[Derive(a)] = true
		for b := range uint64(20) {
			seen[Derive(a, b)] = true
			for c := range uint64(20) {
				seen[Derive(a, b, c)] = true
			}
		}
	}
	if want := 20 + 400 + 8000; len(seen) != want {
		t.Errorf("%d distinct seeds, want %d", len(seen), want)
	}
}

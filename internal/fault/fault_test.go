package fault

import (
	"errors"
	"fmt"
	"io"
	"testing"
)

func TestErrorKeepsPlaceAndCause(t *testing.T) {
	err := fmt.Errorf("reading: %w", Atf("plan.lp", 14, "cut short: %w", io.EOF))
	if err.Error() != "reading: plan.lp:14: cut short: EOF" || !IsBad(err) || !errors.Is(err, io.EOF) || IsBad(io.EOF) {
		t.Errorf("got %v", err)
	}
}

func TestNearest(t *testing.T) {
	if got := Nearest("Penalties", []string{"preset", "penalty", "seed"}); got != "penalty" {
		t.Errorf("got %q", got)
	}
}

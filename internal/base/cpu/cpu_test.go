package cpu

import "testing"

func TestEachVisitsEverySetAndRestoresTheWidest(t *testing.T) {
	next := Plain
	Each(t, func(t *testing.T) {
		if Active() != next {
			t.Errorf("the set in use is %s, want %s", Active(), next)
		}
		next++
	})
	if next != widest()+1 || Active() != widest() {
		t.Errorf("stopped before set %d with %s in use; the widest is %s", next, Active(), widest())
	}
}

package stats

import (
	"fmt"
	"testing"
)

func TestTextbookIntervals(t *testing.T) {
	var m Mean
	for _, x := range []float64{2, 4, 4, 4, 5, 5, 7, 9} {
		m.Add(x)
	}
	for want, i := range map[string]*Interval{"0.2553 0.3662": Share{81, 263}.Interval(), "0.0000 0.1611": Share{0, 20}.Interval(), "3.2125 6.7875": m.Interval()} {
		if got := fmt.Sprintf("%.4f %.4f", i.Low, i.High); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if !Agree(0.53, 78, 0.65, 78) || Agree(0.53, 78, 0.92, 78) || !Agree(0, 78, 0, 78) {
		t.Error("Agree is wrong")
	}
}

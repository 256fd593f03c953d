package cli

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestCtrlCLeavesBehindOnlyASimulationThatWillNotStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		for _, c := range []struct {
			backend    string
			work, want time.Duration
		}{
			{"sim", patience / 2, patience / 2},
			{"sim", time.Hour, patience},
			{"ibm:emulator", time.Hour, time.Hour},
		} {
			start := time.Now()
			finished, _ := promptly(ctx, &invocation{}, &backendFlags{name: c.backend}, func() (bool, error) {
				time.Sleep(c.work)
				return true, nil
			})
			if took := time.Since(start); took != c.want || finished != (c.work == c.want) {
				t.Errorf("%+v took %v, and finished is %v", c, took, finished)
			}
		}
		time.Sleep(time.Hour) // for the work that was left behind
	})
}

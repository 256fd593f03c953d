package parallel_test

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/internal/base/parallel"
)

func TestTheLowestErrorWinsOnAnyNumberOfWorkers(t *testing.T) {
	for workers := range 5 {
		err := parallel.For(t.Context(), 100, workers, func(_, i int) error {
			if i >= 40 {
				return fmt.Errorf("task %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "task 40" {
			t.Errorf("%d workers gave %v", workers, err)
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	for failing := range 64 {
		func() {
			defer func() {
				if got := recover(); got != failing {
					t.Errorf("task %d panicked, and the caller recovered %v", failing, got)
				}
			}()
			_ = parallel.For(t.Context(), 64, 4, func(_, i int) error {
				if i == failing {
					panic(i)
				}
				return nil
			})
		}()
	}
}

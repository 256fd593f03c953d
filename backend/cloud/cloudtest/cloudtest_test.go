package cloudtest_test

import (
	"context"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

func newDriver(transport http.RoundTripper) (cloud.Driver, error) {
	c, err := ionq.NewClient(ionq.Account{APIKey: "a-secret-key", URL: emulatortest.URL, Transport: transport})
	if err != nil {
		return nil, err
	}
	return c.Driver(nil)
}

var standIn = emulatortest.Unreliable(emulator.Options{})

// A driver's test makes one call. The module's examples/backend has a whole stand-in.
func ExampleRun() {
	_ = func(t *testing.T) {
		cloudtest.Run(t, cloudtest.Config{Service: standIn, Driver: newDriver, Device: "forte-1", Secret: "a-secret-key"})
	}
	// Output:
}

// careless is a driver that spoils each of its tasks.
type careless struct {
	cloud.Driver
	cloud.Target
	spoil func(*cloud.Task)
}

func (c careless) Open(ctx context.Context, device string, notes *cloud.Notes) (_ cloud.Target, err error) {
	c.Target, err = c.Driver.Open(ctx, device, notes)
	return c, err
}

func (c careless) Split(ctx context.Context, req backend.Request) ([]cloud.Task, error) {
	tasks, err := c.Target.Split(ctx, req)
	for i := range tasks {
		c.spoil(&tasks[i])
	}
	return tasks, err
}

// mistakes are keyed by what the suite should say of them.
var mistakes = map[string]func(*cloud.Task){
	"submitted twice": func(task *cloud.Task) {
		submit := task.Submit
		task.Submit = func(ctx context.Context, s cloud.Submission) (string, error) {
			id, err := submit(ctx, s)
			if err != nil {
				return "", &cloud.Error{Err: err, Refused: true, Transient: true}
			}
			return id, nil
		}
	},
	"was paid under caps": func(task *cloud.Task) { task.Cost.USD /= 10 },
}

// A suite that fails ends its test, so each mistake is tried in another process.
func TestTheSuiteCatchesACarelessDriver(t *testing.T) {
	const variable = "CLOUDTEST_MISTAKE"
	if spoil := mistakes[os.Getenv(variable)]; spoil != nil {
		cloudtest.Run(t, cloudtest.Config{Service: standIn, Device: "forte-1", Driver: func(transport http.RoundTripper) (cloud.Driver, error) {
			d, err := newDriver(transport)
			return careless{Driver: d, spoil: spoil}, err
		}})
		return
	}
	for want := range mistakes {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+t.Name())
		cmd.Env = append(os.Environ(), variable+"="+want)
		if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), want) {
			t.Errorf("want a failure with %q, got\n%s", want, out)
		}
	}
}

package main

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
)

func TestTheDriverConforms(t *testing.T) {
	server := httptest.NewServer(new(service).handler())
	defer server.Close()
	backendtest.Run(t, func(t *testing.T) backend.Sampler {
		run, err := cloud.Open(t.Context(), NewDriver(server.URL, "a-key", nil), "toy", nil)
		if err != nil {
			t.Fatal(err)
		}
		return run
	}, &backendtest.Options{IgnoresSeeds: true})
}

func TestTheDriverPaysOnce(t *testing.T) {
	const key = "a-secret-key"
	cloudtest.Run(t, cloudtest.Config{
		Service: standIn,
		Driver: func(transport http.RoundTripper) (cloud.Driver, error) {
			return NewDriver("http://127.0.0.1", key, transport), nil
		},
		Device: "toy",
		Trials: 30,
		Secret: key,
	})
}

func standIn(*testing.T, uint64) cloudtest.Service {
	s := new(service)
	return cloudtest.Service{
		Handler: s.handler(),
		Jobs: func() (jobs []cloudtest.Job) {
			for id, j := range s.jobs {
				jobs = append(jobs, cloudtest.Job{ID: strconv.Itoa(id), Tag: j.Tag, Completed: true})
			}
			return jobs
		},
		Charged: func() (paid backend.Cost) {
			for _, j := range s.jobs {
				paid.USD += j.price()
			}
			return paid
		},
	}
}

func Example() {
	main()
	// Output:
	// true 9
	// true 9
	// 6 jobs for $4.80
}

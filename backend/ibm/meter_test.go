package ibm_test

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

var everyForms = []emulator.Forms{emulator.AllForms, emulator.NewestForms, emulator.OldestForms}

func quota(t *testing.T, h http.Handler) ibm.Quota {
	return testkit.Must(testkit.Must(ibm.NewClient(account(h)))(t).Quota(t.Context()))(t)
}

func TestTheQuotaHoldsInSecondsOrInUnits(t *testing.T) {
	for _, forms := range everyForms {
		o := line(forms)
		o.Quota = 20 * time.Second
		server := emulatortest.New(t, o)
		b := open(t, account(server), "line", ibm.Options{})
		testkit.Must(b.Sample(t.Context(), chain(t, 2, 20_000)))(t)
		_, err := b.Sample(t.Context(), chain(t, 2, 50_000))
		paid, u, q := testkit.Must(server.Jobs())(t)[0].Seconds, b.Usage(), quota(t, server)
		if !errors.Is(err, ibm.ErrQuota) || server.Accepted() != 1 {
			t.Errorf("%q forms: %d jobs, and %v", forms, server.Accepted(), err)
		}
		if u.QPUSeconds < paid || u.QPUSeconds > 1.01*paid || (u.Units > 0) != forms.New() || !u.Unpriced {
			t.Errorf("%q forms: %g s were counted as %+v", forms, paid, u.Cost())
		}
		if left := 20 - paid; q.Remaining > left || q.Remaining < 0.95*left || q.Converted == forms.Old() {
			t.Errorf("%q forms: %g s are left, and the quota is %+v", forms, left, q)
		}
	}
}

func TestASessionCountsByTheClockAndIsNotHeldWhileWaiting(t *testing.T) {
	for _, forms := range everyForms {
		synctest.Test(t, func(t *testing.T) {
			server := emulatortest.New(t, line(forms))
			o := ibm.Options{Mode: "session", JobsPerMinute: 2, JobOptions: backend.JobOptions{Dir: t.TempDir(), MaxQPUSeconds: 40}}
			var counted float64
			for range 3 { // running it again must not bring a new allowance
				b := open(t, account(server), "line", o)
				var err error
				for err == nil {
					_, err = b.Sample(t.Context(), chain(t, 2, 100))
					time.Sleep(3 * time.Second) // as if training were slow
				}
				if testkit.Check(t, b.Close()); !errors.Is(err, backend.ErrCap) {
					t.Fatal(err)
				}
				counted = b.Usage().QPUSeconds
			}
			// Each job takes 2 s and is followed by 3 s of idle time, but by no minute's wait.
			if paid := quota(t, server).Used; paid > 40 || math.Abs(counted/paid-1) > 0.04 || server.Accepted() != 8 {
				t.Errorf("%q forms: %d jobs took %g s, and %g were counted", forms, server.Accepted(), paid, counted)
			}
		})
	}
}

func TestAJobIsNotSentWithALimitThatItCouldPass(t *testing.T) {
	server := emulatortest.New(t, line(emulator.AllForms))
	b, req := open(t, account(server), "line", ibm.Options{JobOptions: backend.JobOptions{MaxQPUSeconds: 30}}), chain(t, 2, 100_000)
	quote := testkit.Must(b.Quote(t.Context(), req))(t)
	if _, err := b.Sample(t.Context(), req); quote.QPUSeconds > 30 || !errors.Is(err, backend.ErrCap) || server.Accepted() > 0 {
		t.Errorf("with an estimate of %g s: %d jobs, and %v", quote.QPUSeconds, server.Accepted(), err)
	}
}

func TestAMockIsFreeAndSaysThatItsShotsAreRandom(t *testing.T) {
	o := line(emulator.AllForms)
	o.Mocks = true
	var said string
	b := open(t, account(emulatortest.New(t, o)), "mock_line", ibm.Options{JobOptions: backend.JobOptions{Notify: func(line string) { said += line }}})
	testkit.Must(b.Sample(t.Context(), chain(t, 2, 10)))(t)
	if cost := b.Usage().Cost(); cost != (backend.Cost{}) || !strings.Contains(said, "warning: mock_line is a mock") {
		t.Errorf("it cost %+v, and said %q", cost, said)
	}
}

func TestLeastBusyPassesOverADeviceWithSlowShots(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	shortestQueue := server.Device("ibm")
	mux := http.NewServeMux()
	mux.Handle("/", server)
	mux.HandleFunc("/api/v1/backends/"+shortestQueue+"/configuration", func(w http.ResponseWriter, r *http.Request) {
		usual := httptest.NewRecorder()
		server.ServeHTTP(usual, r)
		fmt.Fprint(w, strings.Replace(usual.Body.String(), `"default_rep_delay":250`, `"default_rep_delay":4000`, 1))
	})
	if got := testkit.Must(open(t, account(mux), ibm.LeastBusy, ibm.Options{}).Quote(t.Context(), chain(t, 2, 1)))(t); got.Device == shortestQueue {
		t.Errorf("it chose %s", got.Device)
	}
}

func TestASessionIsCountedThoughItsRunGoesOnWithoutOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := line(emulator.AllForms)
		slow.QueueDelay = time.Minute
		server := emulatortest.New(t, slow)
		jobs := backend.JobOptions{Dir: t.TempDir(), MaxQPUSeconds: 40, NoWait: true}
		first := open(t, account(server), "line", ibm.Options{Mode: "session", JobOptions: jobs})
		if _, err := first.Sample(t.Context(), chain(t, 2, 100)); !errors.Is(err, backend.ErrWaiting) || first.Close() != nil {
			t.Fatal(err)
		}
		jobs.NoWait = false
		b := open(t, account(server), "line", ibm.Options{JobOptions: jobs})
		for range 2 {
			testkit.Must(b.Sample(t.Context(), chain(t, 2, 100)))(t)
		}
		if paid := quota(t, server).Used; b.Usage().QPUSeconds != paid {
			t.Errorf("%g s were paid, and %g counted", paid, b.Usage().QPUSeconds)
		}
	})
}

func TestASessionWhoseBillIsLateIsCountedByItsTimes(t *testing.T) {
	mux := http.NewServeMux()
	mux.Handle("/", emulatortest.New(t, line(emulator.AllForms)))
	mux.HandleFunc("GET /api/v1/sessions/{id}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"state": "closed", "started_at": "2026-01-01T00:00:00Z", "closed_at": "2026-01-01T00:00:08.5Z",
			"usage": {"status": "pending", "value": 0}}`)
	})
	b := open(t, account(mux), "line", ibm.Options{Mode: "session"})
	testkit.Must(b.Sample(t.Context(), chain(t, 2, 100)))(t)
	if got := b.Usage().QPUSeconds; got != 9 {
		t.Errorf("%g s were counted", got)
	}
}

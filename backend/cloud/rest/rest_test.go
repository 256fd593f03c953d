package rest_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestOnlyTheServicesOwnRefusalProvesThatNothingHappened(t *testing.T) {
	const page = "<!DOCTYPE html><html><body>No.</body></html>"
	for name, tc := range map[string]struct {
		status       int
		header, body string
		want         cloud.Error
	}{
		"IBM":           {400, "", `{"errors": [{"code": 1217, "message": "closed"}]}`, cloud.Error{Refused: true, Code: "1217"}},
		"IBM's tokens":  {400, "", `{"errorCode": "BX", "errorMessage": "bad key"}`, cloud.Error{Refused: true, Code: "BX"}},
		"IonQ":          {404, "", `{"error": "Not Found", "message": "no job"}`, cloud.Error{Refused: true, NotFound: true}},
		"IQM":           {403, "", `{"error_code": "quota_exceeded", "message": "no"}`, cloud.Error{Refused: true, Code: "quota_exceeded"}},
		"AWS":           {429, "X-Amzn-Errortype=Throttling:http://x", `{}`, cloud.Error{Refused: true, Transient: true, Code: "Throttling"}},
		"S3":            {404, "", `<?xml version="1.0"?><Error><Code>NoSuchKey</Code></Error>`, cloud.Error{Refused: true, NotFound: true, Code: "NoSuchKey"}},
		"a wait":        {429, "Retry-After=7", `{"message": "slow"}`, cloud.Error{Refused: true, Transient: true, After: 7 * time.Second}},
		"its own 500":   {500, "", `{"message": "oops"}`, cloud.Error{Transient: true}},
		"its own 408":   {408, "", `{"message": "late"}`, cloud.Error{Transient: true}},
		"a page of 401": {401, "", page, cloud.Error{Gateway: true}},
		"a page of 404": {404, "", page, cloud.Error{Gateway: true}},
		"a page of 429": {429, "", page, cloud.Error{Gateway: true, Transient: true}},
		"bare text":     {429, "", "Too Many Requests", cloud.Error{Gateway: true, Transient: true}},
		"no body":       {401, "", "", cloud.Error{Gateway: true}},
		"a redirect":    {307, "Location=/elsewhere", "", cloud.Error{Gateway: true}},
		"a page of 200": {200, "", page, cloud.Error{Transient: true}},
		"half a body":   {200, "", `{"id": `, cloud.Error{Transient: true}},
	} {
		url := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			if key, value, ok := bytes.Cut([]byte(tc.header), []byte("=")); ok {
				w.Header().Set(string(key), string(value))
			}
			w.WriteHeader(tc.status)
			fmt.Fprint(w, tc.body)
		})
		err := rest.New("Acme", nil).Do(t.Context(), rest.Request{Method: http.MethodPost, URL: url, Into: new(any)})
		got := *cloud.ErrorOf(err)
		tc.want.Err = got.Err
		if tc.status != http.StatusOK {
			tc.want.Status = tc.status
		}
		if err == nil || got != tc.want {
			t.Errorf("%s: got %#v", name, got)
		}
	}
}

func TestARequestThatNeverLeftIsRefusedAndADroppedOneIsNot(t *testing.T) {
	closed := httptest.NewServer(nil)
	closed.Close()
	dropping := serve(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	unsigned := func(*http.Request, []byte) error { return errors.New("there is no key") }
	for name, tc := range map[string]struct {
		req     rest.Request
		refused bool
	}{
		"no listener": {rest.Request{URL: closed.URL}, true},
		"unsigned":    {rest.Request{URL: dropping, Sign: unsigned}, true},
		"dropped":     {rest.Request{URL: dropping, Method: http.MethodPost}, false},
	} {
		if err := rest.New("Acme", nil).Do(t.Context(), tc.req); err == nil || cloud.ErrorOf(err).Refused != tc.refused {
			t.Errorf("%s: got %#v", name, cloud.ErrorOf(err))
		}
	}
}

func TestASignerSeesWhatIsSent(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.Header().Set("Slackfree-Emulator", "one")
		fmt.Fprint(w, r.Header.Get("Signature") == r.URL.EscapedPath()+r.Header.Get("Content-Type")+string(body))
	})
	sign := func(r *http.Request, body []byte) error {
		r.Header.Set("Signature", r.URL.EscapedPath()+r.Header.Get("Content-Type")+string(body))
		return nil
	}
	c, same := rest.New("Acme", nil), false
	err := c.Do(t.Context(), rest.Request{Method: http.MethodPut, URL: url + "/a%3Ab", JSON: []string{"<>"}, Sign: sign, Into: &same})
	if err != nil || !same || c.Emulator() != "one" {
		t.Errorf("the signature held: %t; the emulator is %q; %v", same, c.Emulator(), err)
	}
}

func FuzzAnswer(f *testing.F) {
	f.Add(400, []byte(`{"errors": [{"code": 1, "message": "a-secret-key\n"}]}`))
	f.Add(403, []byte(`<Error><Code>a-secret-key</Code></Error>`))
	f.Fuzz(func(t *testing.T, status int, body []byte) {
		c := rest.New("Acme", answering{status, body})
		c.Hide("a-secret-key")
		err := c.Do(t.Context(), rest.Request{URL: "http://127.0.0.1", Into: new(int)})
		if text := []byte(fmt.Sprint(err, cloud.ErrorOf(err).Code)); bytes.Contains(text, []byte("a-secret-key")) || bytes.ContainsAny(text, "\n\x1b") || len(text) > 4000 {
			t.Errorf("got %q", text)
		}
	})
}

// answering is a transport that gives one answer to everything.
type answering struct {
	status int
	body   []byte
}

func (a answering) RoundTrip(*http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: a.status, Body: io.NopCloser(bytes.NewReader(a.body))}, nil
}

func ExampleClient_Do() {
	busy := answering{http.StatusTooManyRequests, []byte(`{"message": "slow down, key-123456"}`)}
	c := rest.New("Acme", busy)
	c.Hide("key-123456")
	err := c.Do(context.Background(), rest.Request{Method: http.MethodPost, URL: "http://127.0.0.1/jobs", JSON: "a job"})
	fmt.Println(err)
	fmt.Println("safe to send again:", cloud.ErrorOf(err).Refused)
	// Output:
	// Acme answered HTTP 429: slow down, [hidden]
	// safe to send again: true
}

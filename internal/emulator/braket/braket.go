// Package braket emulates Amazon Braket, and as much of S3 and STS as it needs.
// All three are served at the root, for every region.
package braket

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
)

type object = emulator.Object

// account is the AWS account of every key.
const account = "123456789012"

var regions = []string{"us-east-1", "us-west-1", "us-west-2", "eu-west-2", "eu-north-1"}

type service struct {
	*emulator.Host
	devices []*device

	mu     sync.Mutex
	recent *taskResult // a program set's result is read in many requests
}

// Serve adds the routes of Braket, S3 and STS to a server.
func Serve(h *emulator.Host) (emulator.Service, error) {
	devices, err := loadDevices(h.Configuration)
	if err != nil {
		return emulator.Service{}, err
	}
	s := &service{Host: h, devices: devices}
	api := &emulator.API{Host: h, Admit: s.admit("braket"), Refuse: refuse}
	api.Handle("GET /device/{arn}", emulator.Other, s.getDevice)
	api.Handle("POST /devices", emulator.Other, s.searchDevices)
	api.Handle("POST /spending-limits", emulator.Other, s.searchLimits)
	api.Handle("POST /quantum-task", emulator.Submit, s.createTask)
	api.Handle("POST /quantum-tasks", emulator.List, s.searchTasks)
	api.Handle("GET /quantum-task/{id}", emulator.Poll, s.onTask(getTask))
	api.Handle("PUT /quantum-task/{id}/cancel", emulator.Cancel, s.onTask(cancelTask))

	s3 := &emulator.API{Host: h, Admit: s.admit("s3"), Refuse: refuseS3}
	s3.Handle("GET /{bucket}", emulator.Other, s.probeBucket)
	s3.Handle("PUT /{bucket}", emulator.Other, s.createBucket)
	s3.Handle("GET /{bucket}/{key...}", emulator.Results, s.getObject)

	sts := &emulator.API{Host: h, Admit: s.admit("sts"), Refuse: refuseSTS}
	sts.Handle("POST /{$}", emulator.Token, callerIdentity)
	return emulator.Service{
		Device: devices[0].shortName(),
		Ended:  func(t *emulator.Tx, j *emulator.Record) { t.Spent[j.Backend] += j.Price },
	}, nil
}

// A scope is what a request's signature says that it is for.
type scope struct{ key, date, region, service string }

func scopeOf(r *emulator.Request) (s scope, signed bool) {
	rest, signed := strings.CutPrefix(r.Header.Get("Authorization"), "AWS4-HMAC-SHA256 Credential=")
	credential, rest, _ := strings.Cut(rest, ",")
	parts := strings.Split(credential, "/")
	if !signed || len(parts) != 5 || parts[4] != "aws4_request" || !strings.Contains(rest, "Signature=") {
		return s, false
	}
	return scope{parts[0], parts[1], parts[2], parts[3]}, true
}

func regionOf(r *emulator.Request) string {
	s, _ := scopeOf(r)
	return s.region
}

// admit checks the form and scope of a signature. With no secret to go by, it
// cannot check its value.
func (s *service) admit(name string) func(*emulator.Request) error {
	return func(r *emulator.Request) error {
		signature, signed := scopeOf(r)
		stamp := r.Header.Get("X-Amz-Date")
		_, badStamp := time.Parse("20060102T150405Z", stamp)
		switch {
		case !signed:
			return emulator.Refusef(http.StatusForbidden, "MissingAuthenticationToken",
				"The request has no AWS signature, and no other vendor has the route %s %s.", r.Method, r.URL.Path)
		case !s.AcceptsKey(signature.key):
			return emulator.ErrUnauthorized
		case signature.service != name || badStamp != nil || signature.date != stamp[:8]:
			return emulator.Refusef(http.StatusForbidden, "InvalidSignatureException", "The credential must be scoped to %s and to the day in X-Amz-Date.", name)
		case name == "braket" && !slices.Contains(regions, signature.region):
			return emulator.Refusef(http.StatusForbidden, "InvalidSignatureException", "Braket is not offered in the region %q.", signature.region)
		case name == "s3" && r.Header.Get("X-Amz-Content-Sha256") == "":
			return emulator.Refusef(http.StatusBadRequest, "InvalidRequest", "The header x-amz-content-sha256 is required.")
		}
		return nil
	}
}

var usualCodes = map[int]string{
	http.StatusBadRequest:            "ValidationException",
	http.StatusUnauthorized:          "UnrecognizedClientException",
	http.StatusNotFound:              "ResourceNotFoundException",
	http.StatusConflict:              "ConflictException",
	http.StatusRequestEntityTooLarge: "ValidationException",
	http.StatusTooManyRequests:       "ThrottlingException",
}

// awsStatus is 403 where other vendors answer 401.
func awsStatus(e *emulator.Refusal) int {
	if e.Status == http.StatusUnauthorized {
		return http.StatusForbidden
	}
	return e.Status
}

func refuse(e *emulator.Refusal) emulator.Reply {
	body := object{"message": e.Message}
	maps.Copy(body, e.Extra)
	code := cmp.Or(e.Code, usualCodes[e.Status], "InternalServiceException")
	return emulator.JSON(awsStatus(e), body).With("X-Amzn-Errortype", code+":")
}

func timestamp(at time.Time) string { return at.UTC().Format("2006-01-02T15:04:05.000Z") }

// header names the schema of a document.
func header(name string) object { return object{"name": "braket." + name, "version": "1"} }

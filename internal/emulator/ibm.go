package emulator

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const ibmVersion = "2026-04-15"

func (s *Server) routeIBM() {
	iam := &vendor{admit: func(*request) error { return nil }, refuse: func(e *refusal) reply {
		code := map[int]string{http.StatusBadRequest: "BXNIM0415E"}[e.status]
		return jsonReply(e.status, object{"errorCode": code, "errorMessage": e.message, "context": object{}})
	}}
	s.handle(iam, "POST /identity/token", Token, s.issueToken)

	api := &vendor{admit: s.admitIBM, refuse: refuseIBM}
	open := &vendor{admit: iam.admit, refuse: refuseIBM}
	on := func(pattern string, route Route, h handler) {
		method, path, _ := strings.Cut(pattern, " ")
		s.handle(api, method+" /api/v1"+path, route, h)
	}
	on("GET /backends", Other, s.listBackends)
	on("GET /backends/{name}/status", Other, s.onDevice(s.backendStatus))
	on("GET /backends/{name}/configuration", Other, s.onDevice(func(_ *tx, d *device) (any, error) { return rawJSON(200, d.configuration), nil }))
	on("GET /backends/{name}/properties", Other, s.onDevice(func(t *tx, d *device) (any, error) { return d.document(s.opt.Seed, t.Calibrations) }))
	on("GET /instances/usage", Other, s.usage)
	on("POST /jobs", Submit, s.createJob)
	on("GET /jobs", List, s.listJobs)
	on("GET /jobs/{id}", Poll, s.onJob(false, s.getJob))
	on("DELETE /jobs/{id}", Other, s.onJob(false, deleteJob))
	on("GET /jobs/{id}/results", Results, s.jobResults)
	on("POST /jobs/{id}/cancel", Cancel, s.onJob(false, cancelJob))
	on("GET /jobs/{id}/metrics", Other, s.onJob(false, jobMetrics))
	on("GET /jobs/{id}/logs", Other, s.onJob(false, func(_ *tx, _ *request, j *job) (any, error) { return textReply(200, j.Reason), nil }))
	on("PUT /jobs/{id}/tags", Other, s.onJob(false, setTags))
	on("POST /sessions", Session, s.createSession)
	on("GET /sessions/{id}", Session, s.onSession(func(t *tx, _ *request, in *session) (any, error) { return in.view(t), nil }))
	on("PATCH /sessions/{id}", Session, s.onSession(closeSession))
	on("DELETE /sessions/{id}/close", Session, s.onSession(cancelSession))
	s.handle(open, "GET /api/v1/versions", Other, func(*request) (any, error) {
		return object{"versions": []object{{"version": ibmVersion, "status": "live"}}}, nil
	})
	// The service answers an empty id with its web site, as a success.
	s.handle(open, "GET /api/v1/jobs/{$}", Other, func(*request) (any, error) { return htmlPage(200), nil })
	s.handle(open, "/", Other, noRoute)
}

func refuseIBM(e *refusal) reply {
	var code any = e.code
	if e.code == 0 {
		code = strings.ReplaceAll(strings.ToLower(http.StatusText(e.status)), " ", "_")
	}
	return jsonReply(e.status, object{"errors": []object{{"code": code, "message": e.message}}, "trace": "emulator"})
}

func (s *Server) acceptsKey(key string) bool {
	return key != "" && (s.opt.Key == "" || hmac.Equal([]byte(key), []byte(s.opt.Key)))
}

// sign completes a JSON web token.
func (s *Server) sign(unsigned string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	mac := hmac.New(sha256.New, []byte(s.secret))
	mac.Write([]byte(unsigned))
	return unsigned + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (s *Server) issueToken(r *request) (any, error) {
	form, err := url.ParseQuery(string(r.body))
	if err != nil || !r.hasType("application/x-www-form-urlencoded") || form.Get("grant_type") != "urn:ibm:params:oauth:grant-type:apikey" {
		return nil, &refusal{http.StatusBadRequest, 0, "The request is not a form with the API key's grant_type."}
	}
	if !s.acceptsKey(form.Get("apikey")) {
		return nil, &refusal{http.StatusBadRequest, 0, "Provided API key could not be found."}
	}
	now, encode := s.opt.Now(), base64.RawURLEncoding.EncodeToString
	expiry := now.Add(s.opt.TokenLifetime + time.Second - 1).Unix()
	token := s.sign(encode([]byte(`{"alg":"HS256","typ":"JWT"}`)) + "." + encode(fmt.Appendf(nil, `{"iat":%d,"exp":%d}`, now.Unix(), expiry)))
	return object{"access_token": token, "refresh_token": "not_supported", "token_type": "Bearer",
		"expires_in": int(s.opt.TokenLifetime.Seconds()), "expiration": expiry, "scope": "ibm openid"}, nil
}

func (s *Server) validToken(token string) bool {
	parts := strings.Split(token, ".")
	if len(parts) != 3 || !hmac.Equal([]byte(token), []byte(s.sign(parts[0]+"."+parts[1]))) {
		return false
	}
	var claims struct{ Exp int64 }
	text, err := base64.RawURLEncoding.DecodeString(parts[1])
	return err == nil && json.Unmarshal(text, &claims) == nil && s.opt.Now().Unix() < claims.Exp
}

func (s *Server) admitIBM(r *request) error {
	scheme, credential, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	crn := strings.Split(r.Header.Get("Service-CRN"), ":")
	switch version := r.Header.Get("IBM-API-Version"); {
	case !(scheme == "Bearer" && s.validToken(credential) || scheme == "apikey" && s.acceptsKey(credential)):
		return errUnauthorized
	case len(crn) < 8 || crn[0] != "crn" || crn[4] != "quantum-computing":
		return &refusal{http.StatusBadRequest, 1241, "The Service-CRN header is missing or malformed."}
	case !knownRegion(crn[5]) || s.opt.Region != "" && crn[5] != s.opt.Region:
		return &refusal{http.StatusNotFound, 1279, "The instance was not found."}
	case version != "":
		if _, err := time.Parse(time.DateOnly, version); err != nil {
			return invalidf("IBM-API-Version must be a date such as %s", ibmVersion)
		}
	}
	return nil
}

func errNoBackend(name string) error {
	return &refusal{http.StatusNotFound, 1007, clip(fmt.Sprintf("The backend %q was not found.", name))}
}

func (s *Server) onDevice(f func(*tx, *device) (any, error)) handler {
	return func(r *request) (any, error) {
		d := s.findDevice(r.PathValue("name"))
		if d == nil {
			return nil, errNoBackend(r.PathValue("name"))
		}
		return s.inspect(func(t *tx) (any, error) { return f(t, d) })
	}
}

// queueLength keeps the first device the least busy, unless it has many jobs.
func (s *Server) queueLength(t *tx, d *device) (n int) {
	if d != s.devices[0] {
		n = 40
	}
	for _, number := range t.Pending {
		if t.job(number).Backend == d.Name {
			n++
		}
	}
	return n
}

func (s *Server) listBackends(*request) (any, error) {
	return s.inspect(func(t *tx) (any, error) {
		var list []object
		for _, d := range s.devices {
			list = append(list, object{"name": d.Name, "status": object{"name": "online"}, "qubits": d.Qubits,
				"queue_length": s.queueLength(t, d), "processor_type": d.Processor})
		}
		return object{"devices": list}, nil
	})
}

func (s *Server) backendStatus(t *tx, d *device) (any, error) {
	return object{"state": true, "status": "active", "message": "available", "length_queue": s.queueLength(t, d), "backend_version": "1.0.0"}, nil
}

func (s *Server) usage(r *request) (any, error) {
	return s.inspect(func(t *tx) (any, error) {
		view := object{"instance_id": r.Header.Get("Service-CRN"), "plan_id": "emulator",
			"usage_consumed_seconds": math.Round(t.Used*1000) / 1000, "usage_consumed_ru": t.Used / 60, "usage_limit_reached": s.exhausted(t)}
		if s.opt.Quota > 0 {
			view["usage_limit_seconds"] = s.opt.Quota.Seconds()
		}
		return view, nil
	})
}

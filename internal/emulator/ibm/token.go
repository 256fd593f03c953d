package ibm

import (
	"crypto/hmac"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
)

func refuseToken(e *emulator.Refusal) emulator.Reply {
	return emulator.JSON(e.Status, object{"errorCode": e.Code, "errorMessage": e.Message, "context": object{}})
}

// signed completes a JSON web token.
func (s *service) signed(unsigned string) string {
	return unsigned + "." + base64.RawURLEncoding.EncodeToString(s.Sign(unsigned))
}

func (s *service) issueToken(r *emulator.Request) (any, error) {
	const badKey = "BXNIM0415E"
	form, err := url.ParseQuery(string(r.Payload))
	if err != nil || !r.HasType("application/x-www-form-urlencoded") || form.Get("grant_type") != "urn:ibm:params:oauth:grant-type:apikey" {
		return nil, emulator.Refusef(http.StatusBadRequest, badKey, "The request is not a form with the API key's grant_type.")
	}
	if !s.AcceptsKey(form.Get("apikey")) {
		return nil, emulator.Refusef(http.StatusBadRequest, badKey, "Provided API key could not be found.")
	}
	now := s.Now()
	expiry := now.Add(s.TokenLifetime + time.Second - 1).Unix()
	header := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`))
	claims := base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, `{"iat":%d,"exp":%d}`, now.Unix(), expiry))
	return object{"access_token": s.signed(header + "." + claims), "refresh_token": "not_supported", "token_type": "Bearer",
		"expires_in": int(s.TokenLifetime.Seconds()), "expiration": expiry, "scope": "ibm openid"}, nil
}

func (s *service) validToken(token string) bool {
	parts := strings.Split(token, ".")
	if len(parts) != 3 || !hmac.Equal([]byte(token), []byte(s.signed(parts[0]+"."+parts[1]))) {
		return false
	}
	var claims struct{ Exp int64 }
	text, err := base64.RawURLEncoding.DecodeString(parts[1])
	return err == nil && json.Unmarshal(text, &claims) == nil && s.Now().Unix() < claims.Exp
}

func (s *service) admit(r *emulator.Request) error {
	scheme, credential, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	crn := strings.Split(r.Header.Get("Service-CRN"), ":")
	switch version := r.Header.Get("IBM-API-Version"); {
	case !(scheme == "Bearer" && s.validToken(credential) || scheme == "apikey" && s.AcceptsKey(credential)):
		return emulator.ErrUnauthorized
	case len(crn) < 8 || crn[0] != "crn" || crn[4] != "quantum-computing":
		return emulator.Refusef(http.StatusBadRequest, "1241", "The Service-CRN header is missing or malformed.")
	case crn[5] != "us-east" && crn[5] != "eu-de" || s.Region != "" && crn[5] != s.Region:
		return emulator.Refusef(http.StatusNotFound, "1279", "The instance was not found.")
	case version != "":
		if _, err := time.Parse(time.DateOnly, version); err != nil {
			return emulator.Invalidf("IBM-API-Version must be a date such as %s", apiVersion)
		}
	}
	return nil
}

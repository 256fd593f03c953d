package braket

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/slackfree/slackfree/internal/emulator"
)

// bucketPrefix starts the name of every bucket that Braket may write to.
const bucketPrefix = "amazon-braket-"

var (
	bucketName = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$`)
	taskUUID   = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

	errNoBucket = emulator.Refusef(http.StatusNotFound, "NoSuchBucket", "The specified bucket does not exist.")
	errNoKey    = emulator.Refusef(http.StatusNotFound, "NoSuchKey", "The specified key does not exist.")
)

// xmlReply fills a document with texts, which it escapes.
func xmlReply(status int, format string, texts ...string) emulator.Reply {
	var escaped []any
	for _, text := range texts {
		var b bytes.Buffer
		_ = xml.EscapeText(&b, []byte(text)) // memory does not fail
		escaped = append(escaped, b.String())
	}
	return emulator.Reply{Status: status, MediaType: "application/xml", Body: fmt.Appendf([]byte(xml.Header), format, escaped...)}
}

func refuseS3(e *emulator.Refusal) emulator.Reply {
	usual := map[int]string{http.StatusUnauthorized: "InvalidAccessKeyId", http.StatusTooManyRequests: "SlowDown"}
	return xmlReply(awsStatus(e), "<Error><Code>%s</Code><Message>%s</Message></Error>", cmp.Or(e.Code, usual[e.Status], "InternalError"), e.Message)
}

func refuseSTS(e *emulator.Refusal) emulator.Reply {
	usual := map[int]string{http.StatusUnauthorized: "InvalidClientTokenId", http.StatusTooManyRequests: "Throttling"}
	return xmlReply(awsStatus(e), "<ErrorResponse><Error><Type>Sender</Type><Code>%s</Code><Message>%s</Message></Error></ErrorResponse>",
		cmp.Or(e.Code, usual[e.Status], "InternalFailure"), e.Message)
}

// callerIdentity is the one call of STS.
func callerIdentity(r *emulator.Request) (any, error) {
	form, err := url.ParseQuery(string(r.Payload))
	if err != nil || form.Get("Action") != "GetCallerIdentity" || form.Get("Version") != "2011-06-15" {
		return nil, emulator.Refusef(http.StatusBadRequest, "InvalidAction", "The emulator has only GetCallerIdentity, of version 2011-06-15.")
	}
	return xmlReply(http.StatusOK, `<GetCallerIdentityResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><GetCallerIdentityResult>`+
		`<Arn>arn:aws:iam::%s:user/emulator</Arn><UserId>EMULATOR</UserId><Account>%[1]s</Account>`+
		`</GetCallerIdentityResult></GetCallerIdentityResponse>`, account), nil
}

func bucketFile(name string) string { return "buckets/" + name + ".json" }

// hasBucket takes Braket's buckets to exist, unless the server was told otherwise.
func (s *service) hasBucket(t *emulator.Tx, name string) bool {
	return bucketName.MatchString(name) && (!s.NoBucket && strings.HasPrefix(name, bucketPrefix) || t.Has(bucketFile(name)))
}

func (s *service) checkBucket(t *emulator.Tx, r *emulator.Request) error {
	if !s.hasBucket(t, r.PathValue("bucket")) {
		return errNoBucket
	}
	if owner := r.Header.Get("X-Amz-Expected-Bucket-Owner"); owner != "" && owner != account {
		return emulator.Refusef(http.StatusForbidden, "AccessDenied", "Access Denied")
	}
	return nil
}

// probeBucket answers HEAD, and a listing of no keys.
func (s *service) probeBucket(r *emulator.Request) (any, error) {
	if r.Method == http.MethodGet && r.URL.Query().Get("max-keys") != "0" {
		return nil, emulator.Refusef(http.StatusNotImplemented, "NotImplemented", "The emulator lists no keys.")
	}
	return s.Transact(func(t *emulator.Tx) (any, error) {
		const listing = "<ListBucketResult><Name>%s</Name><KeyCount>0</KeyCount><MaxKeys>0</MaxKeys><IsTruncated>false</IsTruncated></ListBucketResult>"
		return xmlReply(http.StatusOK, listing, r.PathValue("bucket")), s.checkBucket(t, r)
	})
}

// createBucket also takes a bucket's settings, and keeps none.
func (s *service) createBucket(r *emulator.Request) (any, error) {
	name := r.PathValue("bucket")
	var place struct{ LocationConstraint string }
	_ = xml.Unmarshal(r.Payload, &place) // then it names no region
	return s.Transact(func(t *emulator.Tx) (any, error) {
		done := emulator.Reply{Status: http.StatusOK}
		switch region := regionOf(r); {
		case r.URL.RawQuery != "":
			return done, s.checkBucket(t, r)
		case !bucketName.MatchString(name):
			return nil, emulator.Refusef(http.StatusBadRequest, "InvalidBucketName", "The specified bucket is not valid.")
		case place.LocationConstraint == "us-east-1" || cmp.Or(place.LocationConstraint, "us-east-1") != region:
			return nil, emulator.Refusef(http.StatusBadRequest, "IllegalLocationConstraintException", "The location constraint does not fit the region %s.", region)
		case t.Has(bucketFile(name)) && region != "us-east-1":
			return nil, emulator.Refusef(http.StatusConflict, "BucketAlreadyOwnedByYou", "You already own the bucket.")
		default:
			t.Put(bucketFile(name), &object{"region": region})
			return done, nil
		}
	})
}

func (s *service) getObject(r *emulator.Request) (any, error) {
	key := r.PathValue("key")
	if key == "" {
		return s.probeBucket(r)
	}
	var j task
	_, err := s.Transact(func(t *emulator.Tx) (any, error) {
		for _, id := range taskUUID.FindAllString(key, -1) {
			if stored := t.Numbered(id); stored != nil {
				j = taskOf(stored)
			}
		}
		return nil, s.checkBucket(t, r)
	})
	if err != nil {
		return nil, err
	}
	name, inside := strings.CutPrefix(key, j.Directory+"/")
	if j.Record == nil || !inside || j.Bucket != r.PathValue("bucket") || !j.hasResult() {
		return nil, errNoKey
	}
	result, err := s.result(r.Context(), j)
	if err != nil {
		return nil, err
	}
	if doc := result.file(j, name); doc != nil {
		return doc, nil
	}
	return nil, errNoKey
}

package emulator

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"strings"
)

// An Object is a JSON object in a reply.
type Object = map[string]any

// A Reply is a whole response, so that a fault can spoil it before it is sent.
type Reply struct {
	Status    int
	MediaType string
	Body      []byte
	header    map[string]string
}

// NoContent is a success with no body.
var NoContent = Reply{Status: http.StatusNoContent}

// JSON returns a reply that holds v.
func JSON(status int, v any) Reply {
	body, err := json.Marshal(v)
	if err != nil {
		return Text(http.StatusInternalServerError, err.Error())
	}
	return Reply{Status: status, MediaType: "application/json", Body: body}
}

// Document returns a success that holds ready JSON.
func Document(body []byte) Reply {
	return Reply{Status: http.StatusOK, MediaType: "application/json", Body: body}
}

// Text returns a reply in plain text.
func Text(status int, text string) Reply {
	return Reply{Status: status, MediaType: "text/plain; charset=utf-8", Body: []byte(text)}
}

// HTML returns what a gateway or web site in front of the service answers.
func HTML(status int) Reply {
	const page = "<!DOCTYPE html>\n<html lang=\"en\">\n<head><title>%s</title></head>\n<body>\n<h1>%[1]s</h1>\n%s</body>\n</html>\n"
	title := strconv.Itoa(status) + " " + http.StatusText(status)
	filler := strings.Repeat("<p class=\"notice\">This page comes from a gateway, not from the API.</p>\n", 40)
	return Reply{Status: status, MediaType: "text/html; charset=UTF-8", Body: fmt.Appendf(nil, page, title, filler)}
}

// With returns the reply with one more header.
func (p Reply) With(name, value string) Reply {
	header := map[string]string{name: value}
	maps.Copy(header, p.header)
	p.header = header
	return p
}

// send writes the reply, or announces it all and breaks off half way.
func (p Reply) send(w http.ResponseWriter, cutOff bool) {
	if len(p.Body) == 0 && cutOff {
		panic(http.ErrAbortHandler)
	}
	if p.MediaType != "" {
		w.Header().Set("Content-Type", p.MediaType)
		w.Header().Set("Content-Length", strconv.Itoa(len(p.Body)))
	}
	for name, value := range p.header {
		w.Header().Set(name, value)
	}
	w.WriteHeader(p.Status)
	if !cutOff {
		_, _ = w.Write(p.Body) // the client has gone
		return
	}
	_, _ = w.Write(p.Body[:len(p.Body)/2])
	_ = http.NewResponseController(w).Flush()
	panic(http.ErrAbortHandler)
}

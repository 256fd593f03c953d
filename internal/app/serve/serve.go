// Package serve lets a program in another language drive slackfree, through
// lines of JSON on a pair of streams. docs/serve.md gives the protocol.
//
// The caller sends one [Request] at a time. While it runs, the server sends
// news, and questions that the caller must answer; then it sends one result or
// error. The end of the caller's stream interrupts the request and ends the
// server, so a caller that dies leaves nothing running.
package serve

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

// Protocol is the version of the messages. Within one, they only gain fields and types.
const Protocol = 1

// maxLineBytes bounds one message, which may hold a whole problem or many shots.
const maxLineBytes = 1 << 30

// A Request asks for one command.
type Request struct {
	Protocol int    `json:"protocol"`
	Command  string `json:"command"`
	// Source is the command's argument: a path, or a name in Files.
	Source string `json:"source"`
	// Settings is an object with the command's flags as keys.
	Settings json.RawMessage `json:"settings"`
	// Files holds texts that are read in place of the files of those names.
	Files map[string]string `json:"files"`
	Rules []Rule            `json:"rules"`
	// OwnShots says that the caller runs the circuits.
	OwnShots bool `json:"own_shots"`

	// Batches is all that the command "shots" has. See [Call.ServeShots].
	Batches []Batch `json:"batches"`
}

// A Failure is how a command went wrong, here and under --json.
type Failure struct {
	Message string `json:"message"`
	Exit    int    `json:"exit"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Setting string `json:"setting,omitempty"`
}

// An Outcome ends a request. It may have both parts, as when a run is
// interrupted after it has found an answer.
type Outcome struct {
	Document json.RawMessage `json:"document,omitempty"` // what the command prints under --json
	Failure  *Failure        `json:"error,omitempty"`
}

// A Handler runs one request.
type Handler func(ctx context.Context, call *Call) Outcome

// An incoming message is a request, an answer to a question, or "cancel".
type incoming struct {
	Type string `json:"type"`
	Request
	answer
}

// An answer replies to the question with its ID.
type answer struct {
	ID    int             `json:"id"`
	Value json.RawMessage `json:"value"`
	Error string          `json:"error"`
}

// A message is what the server sends.
type message map[string]any

// A connection is the server's end of the streams.
type connection struct {
	requests chan *Call      // closed when the caller's stream ends
	stopped  <-chan struct{} // closed when the server is interrupted
	readErr  error           // why it did, if that was not its end

	writing sync.Mutex
	out     *json.Encoder

	mu        sync.Mutex
	questions map[int]chan answer
	asked     int
	gone      chan struct{} // closed with requests
}

// Serve answers requests until in or ctx ends. The version is the product's.
func Serve(ctx context.Context, in io.Reader, out io.Writer, version string, handle Handler) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	c := &connection{
		requests:  make(chan *Call),
		stopped:   ctx.Done(),
		out:       json.NewEncoder(out),
		questions: map[int]chan answer{},
		gone:      make(chan struct{}),
	}
	c.send(message{"type": "hello", "protocol": Protocol, "version": version})
	go c.read(ctx, in)
	for call := c.next(); call != nil; call = c.next() {
		call.run(handle)
	}
	select {
	case <-c.gone:
		return c.readErr
	default:
		return ctx.Err()
	}
}

// next returns nil when there will be no more requests.
func (c *connection) next() *Call {
	select {
	case call := <-c.requests:
		return call
	case <-c.stopped:
		return nil
	}
}

func (c *connection) read(ctx context.Context, in io.Reader) {
	defer close(c.requests)
	defer close(c.gone)
	cancel := func() {} // ends the latest request
	defer func() { cancel() }()
	lines := bufio.NewScanner(in)
	lines.Buffer(nil, maxLineBytes)
	for line := 1; lines.Scan(); line++ {
		var m incoming
		if err := json.Unmarshal(lines.Bytes(), &m); err != nil {
			// An answer may be lost in it, so to go on could be to wait for ever.
			c.readErr = fault.Atf("stdin", line, "this is not a message (%w); send one JSON object to a line", err)
			return
		}
		switch m.Type {
		case "cancel":
			cancel()
		case "answer":
			c.deliver(m.answer)
		default:
			cancel() // a request that is still running gives way
			call := &Call{Request: m.Request, connection: c}
			call.ctx, call.end = context.WithCancel(ctx)
			cancel = call.end
			select {
			case c.requests <- call:
			case <-ctx.Done():
				return
			}
		}
	}
	c.readErr = lines.Err()
}

func (c *connection) deliver(a answer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if waiting, ok := c.questions[a.ID]; ok {
		waiting <- a
		delete(c.questions, a.ID)
	}
}

func (c *connection) send(m message) {
	c.writing.Lock()
	defer c.writing.Unlock()
	_ = c.out.Encode(m) // a caller that reads no more has closed its own stream too
}

// ask sends a question, and decodes the value of its answer into v.
func (c *connection) ask(ctx context.Context, question message, v any) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	waiting := make(chan answer, 1)
	c.mu.Lock()
	c.asked++
	question["id"] = c.asked
	c.questions[c.asked] = waiting
	c.mu.Unlock()

	c.send(question)
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-c.gone:
		return context.Canceled
	case a := <-waiting:
		if a.Error != "" {
			return errors.Join(ctx.Err(), errors.New(a.Error))
		}
		if err := json.Unmarshal(a.Value, v); err != nil {
			return fmt.Errorf("the answer to %q is malformed: %w", question["type"], err)
		}
		return nil
	}
}

// A Call is a request in progress, and the way to its caller.
type Call struct {
	Request
	*connection
	ctx context.Context
	end context.CancelFunc

	finish  func(Outcome) // only its first call counts
	sampler *callersSampler
	shown   time.Time // when progress was last sent
}

// heartbeat is how often a silent request says that it is alive. On Windows, a
// caller that waits for a line cannot notice Ctrl-C until one comes.
const heartbeat = 500 * time.Millisecond

func (c *Call) run(handle Handler) {
	defer c.end()
	finished := make(chan struct{})
	var once sync.Once
	c.finish = func(o Outcome) {
		once.Do(func() {
			close(finished)
			c.sendOutcome(o)
		})
	}
	if c.Protocol != Protocol {
		text := fmt.Sprintf("the request is of protocol %d and this release speaks %d; install a caller and a slackfree of one release", c.Protocol, Protocol)
		c.finish(Outcome{Failure: &Failure{Message: text, Exit: 2}})
		return
	}
	if c.OwnShots {
		c.sampler = &callersSampler{connection: c.connection, usage: backend.Usage{Unpriced: true}}
	}
	go c.beatUntil(finished)
	c.finish(handle(c.ctx, c))
}

func (c *Call) beatUntil(finished <-chan struct{}) {
	for beats := time.Tick(heartbeat); ; {
		select {
		case <-beats:
			c.send(message{"type": "alive"})
		case <-finished:
			return
		}
	}
}

func (c *Call) sendOutcome(o Outcome) {
	m := message{"type": "result", "document": nil}
	if len(o.Document) > 0 {
		m["document"] = o.Document
	}
	if o.Failure != nil {
		m["type"], m["error"] = "error", o.Failure
	}
	c.send(m)
}

// Note sends a line that the caller's user should see.
func (c *Call) Note(text string) { c.send(message{"type": "note", "text": text}) }

// Progress sends the work done so far, ten times a second at most. It calls
// detail only if it sends.
func (c *Call) Progress(title string, done, total int, detail func() string) {
	c.mu.Lock()
	due := time.Since(c.shown) >= 100*time.Millisecond
	if due {
		c.shown = time.Now()
	}
	c.mu.Unlock()
	if due {
		c.send(message{"type": "progress", "done": done, "total": total, "text": title + detail()})
	}
}

// Ask gets the consent of the caller's user, or their refusal.
func (c *Call) Ask(ctx context.Context, question string) (yes bool, err error) {
	err = c.ask(ctx, message{"type": "approve", "text": question}, &yes)
	return yes, err
}

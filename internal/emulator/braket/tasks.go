package braket

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

const (
	taskPrice        = 0.30 // dollars, on a QPU
	simulatorSeconds = 3    // the least that a simulator bills
)

// details is the part of a job that only Braket has.
type details struct {
	Region     string            `json:"region"`
	Bucket     string            `json:"bucket"`
	Directory  string            `json:"directory"`
	Labels     map[string]string `json:"labels,omitempty"` // AWS calls them tags
	Parameters string            `json:"parameters,omitempty"`
	Programs   int               `json:"programs"`
	Working    int               `json:"working"` // how many executables, the first, give results
	Digest     string            `json:"digest"`  // of the request, to tell a repeat from a reused token
}

type task struct {
	*emulator.Record
	details
}

func taskOf(j *emulator.Record) task { return task{j, emulator.DetailsOf[details](j)} }

var (
	tokenShape = schema.Text(1, 64)
	taskShape  = schema.Record(schema.Fields{
		"clientToken":              tokenShape,
		"deviceArn":                schema.Text(1, 256),
		"action":                   schema.Text(1, maxAction),
		"shots":                    schema.Integer(0, math.MaxInt32),
		"outputS3Bucket":           schema.Text(3, 63),
		"outputS3KeyPrefix":        schema.Text(1, 1024),
		"deviceParameters":         schema.Text(1, 48_000),
		"tags":                     schema.Record(schema.Fields{"*": schema.Text(0, 256)}),
		"jobToken":                 schema.Text(1, 128),
		"associations":             schema.Array(schema.Anything, 0, 1),
		"experimentalCapabilities": schema.Record(schema.Fields{"enabled": schema.OneOf("ALL", "NONE")}),
	}, "clientToken", "deviceArn", "action", "shots", "outputS3Bucket", "outputS3KeyPrefix")
)

type submission struct {
	ClientToken, DeviceArn, Action, DeviceParameters string
	OutputS3Bucket, OutputS3KeyPrefix                string
	Shots                                            int
	Tags                                             map[string]string
}

func (s *service) createTask(r *emulator.Request) (any, error) {
	var body submission
	if err := r.Decode(taskShape, &body); err != nil {
		return nil, err
	}
	d, err := s.findDevice(body.DeviceArn, regionOf(r))
	if err != nil {
		return nil, emulator.Invalidf("%s has no device %q", regionOf(r), body.DeviceArn)
	}
	switch s.status(d) {
	case "RETIRED":
		return nil, emulator.Refusef(http.StatusGone, "DeviceRetiredException", "The device has been retired.")
	case "OFFLINE":
		return nil, emulator.Refusef(http.StatusFailedDependency, "DeviceOfflineException", "The device is offline.")
	}
	a, err := d.readAction([]byte(body.Action))
	if err != nil {
		return nil, err
	}
	if err := d.checkShots(a, body.Shots); err != nil {
		return nil, err
	}
	j := task{
		&emulator.Record{Program: a.kind, Backend: d.arn(), Tags: []string{body.ClientToken}, Circuits: len(a.executables), Shots: body.Shots, Noise: s.Noise},
		details{Region: regionOf(r), Bucket: body.OutputS3Bucket, Labels: body.Tags, Parameters: body.DeviceParameters,
			Programs: len(a.sources), Digest: fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, body)))},
	}
	j.judge(d, a, r.Fault)
	return s.Transact(func(t *emulator.Tx) (any, error) {
		arn, err := s.accept(t, d, j, &body)
		return emulator.JSON(http.StatusCreated, object{"quantumTaskArn": arn}), err
	})
}

// accept returns the ARN of a new task, or of the one that the token has already made.
func (s *service) accept(t *emulator.Tx, d *device, j task, body *submission) (string, error) {
	for earlier := range t.Tagged(body.ClientToken) {
		if taskOf(earlier).Digest != j.Digest {
			return "", emulator.Invalidf("the clientToken was used for another request")
		}
		return earlier.ID, nil
	}
	if !strings.HasPrefix(j.Bucket, bucketPrefix) || !s.hasBucket(t, j.Bucket) {
		return "", emulator.Invalidf("Braket cannot write to the bucket %q, which must exist and start with %s", j.Bucket, bucketPrefix)
	}
	const rounding = 1e-9
	spend := t.Spent[d.arn()] + queuedSpend(t, d) + d.price(j.Shots)
	if s.SpendingLimit > 0 && !d.simulator() && spend > s.SpendingLimit+rounding {
		return "", emulator.Refusef(http.StatusBadRequest, "", "Attempted to spend over the spending limit of $%.2f on %s.", s.SpendingLimit, d.arn())
	}
	if err := t.Accept(j.Record, []byte(body.Action)); err != nil {
		return "", err
	}
	j.Directory = path.Join(body.OutputS3KeyPrefix, j.ID)
	j.ID = fmt.Sprintf("arn:aws:braket:%s:%s:quantum-task/%s", j.Region, account, j.ID)
	j.SetDetails(j.details)
	return j.ID, nil
}

// price returns the dollars for a task that gave some shots.
func (d *device) price(shots int) float64 {
	switch cost := d.Service.DeviceCost; {
	case shots == 0:
		return 0
	case cost.Unit == "minute":
		return cost.Price * simulatorSeconds / 60
	default:
		return taskPrice + cost.Price*float64(shots)
	}
}

// judge settles the task's fate. A program set that meets JobFails loses only the
// second half of its executables.
func (j *task) judge(d *device, a *action, met emulator.Fault) {
	j.Fate = emulator.Outcome{Status: emulator.Completed}
	var budget qpu.Budget
	for _, e := range a.executables {
		if err := budget.Add(d.schedule(j.Record, e), j.Shots/j.Circuits, 1); err != nil {
			j.Fate = emulator.Outcome{Status: emulator.Failed, Reason: err.Error()}
			return
		}
	}
	j.Strike(met,
		emulator.Outcome{Status: emulator.Failed, Reason: "The device failed while it ran the task."},
		emulator.Outcome{Status: emulator.Failed, Reason: "The task timed out."})
	switch met {
	case emulator.JobTimesOut:
	case emulator.JobFails:
		j.Working = j.Circuits / 2
	default:
		j.Working = j.Circuits
	}
	j.Fate.Price = d.price(j.successfulShots())
}

func (j task) successfulShots() int { return j.Working * j.Delivered(j.Shots/j.Circuits) }

// onTask finds a task only in its own region.
func (s *service) onTask(f func(*emulator.Tx, *emulator.Request, task) (any, error)) emulator.Handler {
	return s.OnJob(func(t *emulator.Tx, r *emulator.Request, stored *emulator.Record) (any, error) {
		if j := taskOf(stored); j.Region == regionOf(r) {
			return f(t, r, j)
		}
		return nil, emulator.ErrNoJob
	})
}

func (j task) status() string { return strings.ToUpper(string(j.Status)) }

func (j task) summary() object {
	view := object{"quantumTaskArn": j.ID, "status": j.status(), "deviceArn": j.Backend, "shots": j.Shots,
		"outputS3Bucket": j.Bucket, "outputS3Directory": j.Directory, "createdAt": timestamp(j.Created), "tags": object{}}
	if j.Labels != nil {
		view["tags"] = j.Labels
	}
	if !j.Pending() {
		view["endedAt"] = timestamp(j.Ended)
	}
	return view
}

func getTask(t *emulator.Tx, r *emulator.Request, j task) (any, error) {
	view := j.summary()
	view["status"] = r.StatusWord(j.status())
	view["deviceParameters"] = cmp.Or(j.Parameters, "{}")
	view["actionMetadata"] = object{"actionType": j.Program, "programCount": j.Programs, "executableCount": j.Circuits}
	if j.Status == emulator.Failed {
		view["failureReason"] = j.Reason
	}
	if j.Status == emulator.Failed || j.Status == emulator.Completed {
		view["numSuccessfulShots"] = j.successfulShots()
	}
	if r.URL.Query().Get("additionalAttributeNames") == "QueueInfo" {
		position := "None"
		if j.Status == emulator.Queued {
			position = strconv.Itoa(slices.Index(t.Pending(j.Backend), j.Record) + 1)
		}
		view["queueInfo"] = object{"queue": "QUANTUM_TASKS_QUEUE", "position": position, "queuePriority": "Normal"}
	}
	return view, nil
}

func cancelTask(t *emulator.Tx, r *emulator.Request, j task) (any, error) {
	if err := r.Decode(schema.Record(schema.Fields{"clientToken": tokenShape}, "clientToken"), new(object)); err != nil {
		return nil, err
	}
	if j.Pending() {
		j.End(t.Now, emulator.Outcome{Status: emulator.Cancelled})
	}
	if j.Status != emulator.Cancelled {
		return nil, emulator.ErrNoCancel
	}
	return object{"quantumTaskArn": j.ID, "cancellationStatus": "CANCELLED"}, nil
}

var taskSearchShape = searchShape(
	[]string{"deviceArn", "createdAt", "status", "quantumTaskArn", "jobArn"},
	[]string{"LT", "LTE", "EQUAL", "GT", "GTE", "BETWEEN"}, "filters")

// normalise writes a filter's times as [timestamp] does, so that they compare as text.
func (f filter) normalise() error {
	if f.Operator == "BETWEEN" && len(f.Values) != 2 || f.Name != "createdAt" && f.Operator != "EQUAL" {
		return emulator.Invalidf("the filter %s cannot take %s with %d values", f.Name, f.Operator, len(f.Values))
	}
	for i := 0; i < len(f.Values) && f.Name == "createdAt"; i++ {
		at, err := time.Parse(time.RFC3339, f.Values[i])
		if err != nil {
			return emulator.Invalidf("the filter createdAt takes times as in RFC 3339")
		}
		f.Values[i] = timestamp(at)
	}
	return nil
}

func (f filter) passes(summary object) bool {
	value, _ := summary[f.Name].(string)
	switch first := f.Values[0]; f.Operator {
	case "LT":
		return value < first
	case "LTE":
		return value <= first
	case "GT":
		return value > first
	case "GTE":
		return value >= first
	case "BETWEEN":
		return first <= value && value <= f.Values[1]
	}
	return slices.Contains(f.Values, value)
}

func (s *service) searchTasks(r *emulator.Request) (any, error) {
	var q search
	if err := r.Decode(taskSearchShape, &q); err != nil {
		return nil, err
	}
	for _, f := range q.Filters {
		if err := f.normalise(); err != nil {
			return nil, err
		}
	}
	newest, err := strconv.Atoi(cmp.Or(q.NextToken, strconv.Itoa(math.MaxInt32)))
	if err != nil {
		return nil, emulator.Invalidf("the nextToken is not one that was given out")
	}
	return s.Transact(func(t *emulator.Tx) (any, error) {
		page := []object{}
		for stored := range t.Tagged() {
			j := taskOf(stored)
			summary := j.summary()
			fails := func(f filter) bool { return !f.passes(summary) }
			switch {
			case j.Number > newest || j.Region != regionOf(r) || !t.Listed(r, stored) || slices.ContainsFunc(q.Filters, fails):
			case len(page) == cmp.Or(q.MaxResults, 100):
				return object{"quantumTasks": page, "nextToken": strconv.Itoa(j.Number)}, nil
			default:
				page = append(page, summary)
			}
		}
		return object{"quantumTasks": page}, nil
	})
}

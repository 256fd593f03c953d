package braket

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/placement"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// maxAction is the most bytes that a task's action may have.
const maxAction = 5_000_000

// A target is the device of one run.
type target struct {
	*driver
	notes   *cloud.Notes
	machine *machine
	device  backend.Device
	placer  *placement.Placer // nil if the service places the circuits

	bucket         string // once it is known to exist
	warnedOfFewest bool
}

// pinned is what a run's journal holds of its device, so that a replay makes no request.
type pinned struct {
	Machine *machine       `json:"machine"`
	Chip    *device.Device `json:"chip,omitempty"`
}

func (d *driver) Open(ctx context.Context, name string, notes *cloud.Notes) (cloud.Target, error) {
	t := &target{driver: d, notes: notes, device: backend.Device{Online: true, Queue: -1}}
	pin, err := cloud.Pin(notes, "braket device", func() (pinned, error) { return t.lookUp(ctx, name) })
	if err != nil {
		return nil, err
	}
	m := pin.Machine
	if m == nil || !slices.Contains(regions, m.Region) || pin.Chip != nil && (pin.Chip.Check() != nil || m.native() == nil) {
		return nil, journal.Damaged("the run's journal", errors.New("its device is not one"))
	}
	t.machine = m
	t.device.Name, t.device.Qubits = m.ARN.shortName(), m.Qubits
	if pin.Chip != nil && !d.options.ServicePlaces {
		t.placer = placement.New(notes, pin.Chip, d.options.Layout)
	} else if d.options.Layout != nil {
		return nil, fault.Badf("the service places the circuit on %s, so %s cannot be used; drop it",
			t.device.Name, fault.Setting{Name: "layout", Field: "Options.Layout"})
	}
	d.opened.Store(m)
	return t, nil
}

func (t *target) lookUp(ctx context.Context, name string) (pinned, error) {
	l, err := t.find(ctx, name)
	if err != nil {
		return pinned{}, err
	}
	r, err := t.describe(ctx, l)
	if err != nil {
		return pinned{}, err
	}
	if r.retired() {
		return pinned{}, errRetired(l.ARN)
	}
	m, chip, err := readCapabilities(r)
	if err != nil {
		return pinned{}, err
	}
	if own, _ := l.ARN.region("device"); own == "" && t.preferred != "" && t.preferred != l.Region {
		t.notes.Warnf("%s is not offered in the region %.40q, so it runs in %s", l.ARN.shortName(), t.preferred, l.Region)
	}
	t.device = t.summarise(r, m, time.Now())
	return pinned{m, chip}, nil
}

func errRetired(device arn) error {
	return fault.Badf("%s is retired; use another device", device.shortName())
}

func errOffline(device arn) error {
	return fmt.Errorf("%s is offline, and Braket takes no task for it until it is back; run this again then, or use another device", device.shortName())
}

func (t *target) Device() backend.Device { return t.device }

// Chip returns the device that circuits are placed on, or nil if the service places them.
func (t *target) Chip() *device.Device {
	if t.placer == nil {
		return nil
	}
	return t.placer.Chip
}

// Settings returns what the device is given beside the circuits, for a result's record.
func (t *target) Settings() map[string]any {
	return map[string]any{"arn": t.machine.ARN, "region": t.machine.Region, "verbatim": t.placer != nil}
}

// ShotError returns the chance of any error in a shot of c, on a device that has no
// Chip but gives figures for all its qubits at once.
func (t *target) ShotError(c *circuit.Circuit) (chance float64, known bool) {
	lowered, err := c.Lower()
	if err != nil || t.machine.Errors == nil {
		return 0, false
	}
	return t.machine.Errors.inAShot(lowered), true
}

// Transpile returns c in gates that the device lists, and on its qubits if they
// are chosen here. Its angles stay symbolic, so it is not in a verbatim box's gates.
func (t *target) Transpile(_ context.Context, c *circuit.Circuit) (*circuit.Circuit, error) {
	p, _, err := t.compile(c)
	if err != nil {
		return nil, err
	}
	return transpile.Restrict(p.Circuit, t.machine.lists)
}

// compile returns c as the device takes it, and what all its tasks have in common.
func (t *target) compile(c *circuit.Circuit) (p program, common cloud.Task, err error) {
	if t.placer != nil {
		placed, err := t.placer.Place(c)
		if err != nil {
			return p, common, err
		}
		return program{placed.Circuit, t.machine, true}, cloud.Task{Key: placed.Key, Layout: placed.Layout, Readout: placed.Readout}, nil
	}
	compact, used := c.Compact()
	switch {
	case len(used) == 0:
		return p, common, fault.Badf("the circuit has no gates and measures nothing; add a measurement")
	case len(used) > t.machine.Qubits:
		return p, common, fault.Badf("the circuit needs %d qubits but %s has %d; use a smaller problem or a larger device", len(used), t.device.Name, t.machine.Qubits)
	}
	listed, err := transpile.Restrict(compact, t.machine.lists)
	if err != nil {
		return p, common, err
	}
	common.Key = cloud.Fingerprint(listed, "placed by the service")
	if rates := t.machine.Errors; rates != nil {
		common.Readout = make([]backend.Readout, len(listed.Measured()))
		for bit, q := range listed.Measured() {
			if q >= 0 {
				common.Readout[bit] = backend.Readout{ZeroAsOne: rates.Readout, OneAsZero: rates.Readout}
			}
		}
	}
	return program{listed, t.machine, false}, common, nil
}

func (t *target) Split(_ context.Context, req backend.Request) ([]cloud.Task, error) {
	p, common, err := t.compile(req.Circuit)
	if err != nil {
		return nil, err
	}
	m := t.machine
	var tasks []cloud.Task
	for _, piece := range m.pieces(len(req.Params), req.Shots, p.sourceBytes()) {
		rows := req.Params[piece.First:piece.End]
		each := m.shotsToSend(piece)
		if each > piece.Shots && !t.warnedOfFewest {
			t.warnedOfFewest = true
			t.notes.Warnf("%s takes at least %d shots of a circuit, so those are paid for where only %d are used", t.device.Name, each, piece.Shots)
		}
		task := common
		task.Piece = piece
		task.Cost = m.Price.of(len(rows)*each, float64(len(rows))*m.simulationSeconds(p.Circuit))
		task.Reading = reading{Device: m.ARN, Region: m.Region, Qubits: p.Measured(), Verbatim: p.verbatim, Width: m.Qubits, Sent: each, Price: m.Price}
		task.Submit = func(ctx context.Context, s cloud.Submission) (string, error) {
			return t.submit(ctx, p, rows, each, s.Tag)
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

// pieces divides rows of shots among tasks.
func (m *machine) pieces(rows, shots, sourceBytes int) []cloud.Piece {
	if m.Sets.Rows < 2 {
		return cloud.Split(rows, shots, 1, m.MaxShots, 0)
	}
	mostRows := min(m.Sets.Rows, maxAction/sourceBytes)
	if m.Sets.MaxShots > 0 {
		mostRows = min(mostRows, m.Sets.MaxShots/m.MinShots)
	}
	return cloud.Split(rows, shots, max(1, mostRows), m.MaxShots, m.Sets.MaxShots)
}

// shotsToSend raises a piece's shots to the fewest that the device takes.
func (m *machine) shotsToSend(p cloud.Piece) int {
	shots := max(p.Shots, m.MinShots)
	if rows := p.End - p.First; rows > 1 {
		shots = max(shots, (m.Sets.MinShots+rows-1)/rows)
	}
	return shots
}

// Prepare makes sure of the bucket before the first task, and says if that task
// will have to wait for the device's hours.
func (t *target) Prepare(ctx context.Context, _ cloud.Task) error {
	if t.bucket != "" {
		return nil
	}
	bucket, missing, err := t.findBucket(ctx, t.machine.Region)
	if missing {
		err = t.createBucket(ctx, t.machine.Region, bucket, t.notes)
	}
	if err != nil {
		return err
	}
	t.bucket = bucket
	now := time.Now()
	if opens := nextWindow(t.machine.Windows, now); opens.After(now) && t.Identity().Emulator == "" {
		t.notes.Notef("%s runs tasks again from %s, so they will wait until then", t.device.Name, opens.Format(windowLayout))
	}
	return nil
}

// submit sends the tag as the idempotency token, and also as a label to search by.
func (t *target) submit(ctx context.Context, p program, rows [][]float64, shots int, tag string) (string, error) {
	a, err := p.action(rows)
	if err != nil {
		return "", &cloud.Error{Refused: true, Err: err}
	}
	text, _ := json.Marshal(a) // strings always marshal
	var created struct{ QuantumTaskArn arn }
	err = t.call(ctx, t.machine.Region, http.MethodPost, "/quantum-task", map[string]any{
		"clientToken":       tag,
		"tags":              map[string]string{tagName: tag},
		"deviceArn":         t.machine.ARN,
		"action":            string(text),
		"shots":             len(rows) * shots,
		"outputS3Bucket":    t.bucket,
		"outputS3KeyPrefix": "tasks",
	}, &created)
	if err != nil {
		return "", t.refusal(err)
	}
	if _, err := created.QuantumTaskArn.region(taskKind); err != nil {
		return "", t.http.Garbled(errors.New("it holds no task's ARN"))
	}
	return string(created.QuantumTaskArn), nil
}

// refusal words the reasons for which Braket turns down a good task.
func (t *target) refusal(err error) error {
	e := *cloud.ErrorOf(err)
	switch {
	case e.Code == "DeviceOfflineException":
		e.Err = errOffline(t.machine.ARN)
	case e.Code == "DeviceRetiredException":
		e.Err = errRetired(t.machine.ARN)
	case e.Code == "ValidationException" && strings.Contains(err.Error(), "over the spending limit"):
		e.Err = fmt.Errorf("%w: the AWS account's spending limit on %s has too little left for the next task; raise it in Braket's console",
			backend.ErrCap, t.device.Name)
	default:
		return err
	}
	return &e
}

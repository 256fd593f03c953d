package braket

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
	"github.com/slackfree/slackfree/internal/fault"
)

// A listing is what Braket says of a device beside its capabilities.
type listing struct {
	region   string // empty for a simulator, which is in every region
	path     string // in its ARN, after "device/"
	name     string
	provider string
	qubits   int
	retired  bool
}

// listings has the devices that a file of capabilities can stand for.
var listings = map[string]listing{
	"garnet":             {region: "eu-north-1", path: "qpu/iqm/Garnet", name: "Garnet", provider: "IQM", qubits: 20},
	"emerald":            {region: "eu-north-1", path: "qpu/iqm/Emerald", name: "Emerald", provider: "IQM", qubits: 54},
	"cepheus-1-108q":     {region: "us-west-1", path: "qpu/rigetti/Cepheus-1-108Q", name: "Cepheus-1-108Q", provider: "Rigetti", qubits: 108},
	"forte-enterprise-1": {region: "us-east-1", path: "qpu/ionq/Forte-Enterprise-1", name: "Forte Enterprise 1", provider: "IonQ", qubits: 36},
	"ibex-q1":            {region: "eu-north-1", path: "qpu/aqt/Ibex-Q1", name: "IBEX Q1", provider: "AQT", qubits: 12},
}

type device struct {
	listing
	document []byte
	capabilities
	chip    *qpu.Chip // nil if every pair is coupled
	typical qpu.Uniform
}

// capabilities is the part of a device's document that rules what it takes.
type capabilities struct {
	Service struct {
		ShotsRange [2]int
		DeviceCost struct {
			Price float64
			Unit  string
		}
	}
	Action struct {
		Program *struct {
			SupportedOperations, SupportedPragmas []string
			SupportPhysicalQubits                 bool
			SupportsPartialVerbatimBox            bool
			RequiresContiguousQubitIndices        bool
		} `json:"braket.ir.openqasm.program"`
		Set *struct {
			MaximumExecutables, MaximumTotalShots, MinimumTotalShots int
		} `json:"braket.ir.openqasm.program_set"`
	}
	Paradigm struct {
		QubitCount    int
		NativeGateSet []string
	}
}

func (l listing) arn() string       { return "arn:aws:braket:" + l.region + "::device/" + l.path }
func (l listing) shortName() string { return strings.ToLower(path.Base(l.path)) }
func (l listing) simulator() bool   { return l.region == "" }

func readDevice(l listing, document []byte) (*device, error) {
	const name = qpu.CapabilitiesName
	d := &device{listing: l, document: document}
	if err := textio.DecodeJSON(name, document, &d.capabilities); err != nil {
		return nil, err
	}
	if d.Action.Program == nil || d.Paradigm.QubitCount < 1 {
		return nil, fault.Atf(name, 0, "they list no qubits or no OpenQASM action; give those of a gate-based device")
	}
	var err error
	d.chip, d.typical, err = qpu.ReadCapabilities(document)
	return d, err
}

// readGiven takes a document for its maker's smallest device that is large enough.
func readGiven(document []byte) (*device, error) {
	maker := qpu.Maker(document)
	d, err := readDevice(listing{}, qpu.Unwrapped(document))
	if err != nil {
		return nil, err
	}
	for _, l := range listings {
		if strings.EqualFold(l.provider, maker) && l.qubits >= d.Paradigm.QubitCount && (d.qubits == 0 || l.qubits < d.qubits) {
			d.listing = l
		}
	}
	if d.qubits == 0 {
		return nil, fault.Atf(qpu.CapabilitiesName, 0, "the emulator knows no device of %q with %d qubits; use one of IQM, Rigetti, IonQ or AQT",
			maker, d.Paradigm.QubitCount)
	}
	return d, nil
}

// loadDevices returns the device that was given, if any, and then the synthetic ones.
func loadDevices(given []byte) ([]*device, error) {
	devices, err := synthetic()
	if err != nil || qpu.Maker(given) == "" {
		return devices, err
	}
	first, err := readGiven(given)
	if err != nil {
		return nil, err
	}
	list := []*device{first}
	for _, d := range devices {
		if d.path != first.path {
			list = append(list, d)
		}
	}
	return list, nil
}

func (d *device) in(region string) bool { return d.simulator() || d.region == region }

func (s *service) findDevice(arn, region string) (*device, error) {
	at := slices.IndexFunc(s.devices, func(d *device) bool { return d.arn() == arn && d.in(region) })
	if at < 0 {
		return nil, emulator.Refusef(http.StatusNotFound, "", "Braket device %q was not found in %s.", arn, region)
	}
	return s.devices[at], nil
}

func (s *service) status(d *device) string {
	switch {
	case d.retired:
		return "RETIRED"
	case s.Offline && !d.simulator():
		return "OFFLINE"
	}
	return "ONLINE"
}

func (s *service) summary(d *device) object {
	kind := "QPU"
	if d.simulator() {
		kind = "SIMULATOR"
	}
	return object{"deviceArn": d.arn(), "deviceName": d.name, "providerName": d.provider, "deviceType": kind, "deviceStatus": s.status(d)}
}

func (s *service) getDevice(r *emulator.Request) (any, error) {
	d, err := s.findDevice(r.PathValue("arn"), regionOf(r))
	if err != nil {
		return nil, err
	}
	return s.Transact(func(t *emulator.Tx) (any, error) {
		document, err := d.recalibrated(emulator.Drift(s.Seed, len(t.Calibrations)))
		view := s.summary(d)
		view["deviceCapabilities"] = string(document)
		view["deviceQueueInfo"] = []object{
			{"queue": "QUANTUM_TASKS_QUEUE", "queueSize": strconv.Itoa(len(t.Pending(d.arn()))), "queuePriority": "Normal"},
			{"queue": "QUANTUM_TASKS_QUEUE", "queueSize": "0", "queuePriority": "Priority"},
			{"queue": "JOBS_QUEUE", "queueSize": "0"},
		}
		return view, err
	})
}

// recalibrated returns the device's document under a seed from [emulator.Drift].
func (d *device) recalibrated(drift uint64) ([]byte, error) {
	if drift == 0 || d.chip == nil {
		return d.document, nil
	}
	var doc object
	if err := json.Unmarshal(d.document, &doc); err != nil {
		return nil, err
	}
	doc["standardized"] = standardized(d.chip.Drifted(drift))
	return json.Marshal(doc)
}

// A search is the body of the requests that list things.
type search struct {
	Filters    []filter
	MaxResults int
	NextToken  string
}

type filter struct {
	Name, Operator string
	Values         []string
}

// searchShape allows the named filters, with one of the operators if there are any.
func searchShape(names, operators []string, required ...string) schema.Shape {
	fields := schema.Fields{"name": schema.OneOf(names...), "values": schema.Array(schema.Text(1, 256), 1, 10)}
	needs := []string{"name", "values"}
	if operators != nil {
		fields["operator"] = schema.OneOf(operators...)
		needs = append(needs, "operator")
	}
	return schema.Record(schema.Fields{
		"filters":    schema.Array(schema.Record(fields, needs...), 0, 10),
		"maxResults": schema.Integer(1, 100),
		"nextToken":  schema.Text(1, 2048),
	}, required...)
}

func (q search) wants(d *device) bool {
	return !slices.ContainsFunc(q.Filters, func(f filter) bool { return !slices.Contains(f.Values, d.arn()) })
}

func (s *service) searchDevices(r *emulator.Request) (any, error) {
	var q search
	if err := r.Decode(searchShape([]string{"deviceArn"}, nil, "filters"), &q); err != nil {
		return nil, err
	}
	// A page may be short. These hold two, so that a client must follow the token.
	size := min(cmp.Or(q.MaxResults, 2), 2)
	first, _ := strconv.Atoi(q.NextToken)
	page := []object{}
	for i, d := range s.devices {
		switch {
		case i < first || !d.in(regionOf(r)) || !q.wants(d):
		case len(page) == size:
			return object{"devices": page, "nextToken": strconv.Itoa(i)}, nil
		default:
			page = append(page, s.summary(d))
		}
	}
	return object{"devices": page}, nil
}

func queuedSpend(t *emulator.Tx, d *device) (dollars float64) {
	for _, j := range t.Pending(d.arn()) {
		dollars += j.Fate.Price
	}
	return dollars
}

func (s *service) searchLimits(r *emulator.Request) (any, error) {
	var q search
	if err := r.Decode(searchShape([]string{"deviceArn"}, []string{"EQUAL"}), &q); err != nil {
		return nil, err
	}
	return s.Transact(func(t *emulator.Tx) (any, error) {
		limits := []object{}
		for i, d := range s.devices {
			if s.SpendingLimit == 0 || d.region != regionOf(r) || d.retired || !q.wants(d) {
				continue
			}
			limits = append(limits, object{
				"spendingLimitArn": fmt.Sprintf("arn:aws:braket:%s:%s:spending-limit/%s", d.region, account, t.UUID("limit", i)),
				"deviceArn":        d.arn(),
				"timePeriod":       object{"startAt": 0, "endAt": t.Now.AddDate(1, 0, 0).Unix()},
				"spendingLimit":    fmt.Sprintf("%.2f", s.SpendingLimit),
				"totalSpend":       fmt.Sprintf("%.2f", t.Spent[d.arn()]),
				"queuedSpend":      fmt.Sprintf("%.2f", queuedSpend(t, d)),
				"createdAt":        timestamp(t.Now),
				"updatedAt":        timestamp(t.Now),
			})
		}
		return object{"spendingLimits": limits}, nil
	})
}

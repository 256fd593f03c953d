package braket

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/fault"
)

// The kinds of action that a task can hold.
const (
	programAction = "braket.ir.openqasm.program"
	setAction     = "braket.ir.openqasm.program_set"
)

// A machine is what a run needs to know of a device. The journal pins it.
type machine struct {
	ARN    arn    `json:"arn"`
	Region string `json:"region"`
	Qubits int    `json:"qubits"`

	Gates    []string    `json:"gates"`              // that it takes outside a verbatim box
	Verbatim []string    `json:"verbatim,omitempty"` // that it takes inside one, in lower case
	Errors   *errorRates `json:"errors,omitempty"`   // if it gives figures for the whole device

	MinShots int       `json:"min_shots"`
	MaxShots int       `json:"max_shots"`
	Sets     setLimits `json:"sets,omitzero"` // zero if it takes no program sets
	Price    price     `json:"price"`
	Windows  []window  `json:"windows,omitempty"`
}

type setLimits struct {
	Rows     int `json:"maximumExecutables"`
	MaxShots int `json:"maximumTotalShots"`
	MinShots int `json:"minimumTotalShots"`
}

// capabilities is the part of a device's document that is used.
type capabilities struct {
	Service struct {
		ExecutionWindows []window
		ShotsRange       [2]int
		DeviceCost       price
		UpdatedAt        string
	}
	Action struct {
		Program struct{ SupportedOperations, SupportedPragmas []string } `json:"braket.ir.openqasm.program"`
		Set     setLimits                                                `json:"braket.ir.openqasm.program_set"`
	}
	Paradigm struct {
		QubitCount    int
		NativeGateSet []string
		Connectivity  struct {
			FullyConnected    bool
			ConnectivityGraph graph
		}
	}
	Standardized calibration
}

// readCapabilities returns a device, and its chip if circuits can be placed on it.
func readCapabilities(r *report) (*machine, *device.Device, error) {
	name := r.ARN.shortName()
	var doc capabilities
	if err := json.Unmarshal([]byte(r.Capabilities), &doc); err != nil {
		return nil, nil, fmt.Errorf("cannot read the capabilities of %s: %w", name, err)
	}
	program := doc.Action.Program
	if len(program.SupportedOperations) == 0 || doc.Paradigm.QubitCount < 1 {
		return nil, nil, fault.Badf("%s runs no circuits of gates; use another device", name)
	}
	m := &machine{
		ARN: r.ARN, Region: r.Region, Qubits: doc.Paradigm.QubitCount,
		Gates:    lowerCase(program.SupportedOperations),
		MinShots: max(1, doc.Service.ShotsRange[0]), MaxShots: doc.Service.ShotsRange[1],
		Sets: doc.Action.Set, Price: doc.Service.DeviceCost, Windows: doc.Service.ExecutionWindows,
	}
	if m.MaxShots < m.MinShots || m.MinShots > backend.MaxShots {
		return nil, nil, fmt.Errorf("the capabilities of %s give no range of shots", name)
	}
	if slices.Contains(program.SupportedPragmas, "verbatim") {
		m.Verbatim = lowerCase(doc.Paradigm.NativeGateSet)
	}
	m.Errors = doc.Standardized.overall()
	links := doc.Paradigm.Connectivity
	if links.FullyConnected || m.native() == nil || len(doc.Standardized.OneQubitProperties) == 0 {
		return m, nil, nil
	}
	chip, err := doc.Standardized.chip(name, links.ConnectivityGraph)
	if err != nil {
		return nil, nil, err
	}
	if updated, err := time.Parse(time.RFC3339, doc.Service.UpdatedAt); err == nil {
		chip.Calibrated = updated.UTC().Format(time.RFC3339)
	}
	return m, chip, nil
}

func lowerCase(names []string) []string {
	return strings.Fields(strings.ToLower(strings.Join(names, " ")))
}

package engine

import "github.com/slackfree/slackfree/internal/fault"

// The settings that the simulator's errors name.
var (
	EngineSetting  = fault.Setting{Name: "engine", Field: "Options.Engine"}
	ShotsSetting   = fault.Setting{Name: "shots", Field: "Options.Shots"}
	MaxBondSetting = fault.Setting{Name: "max-bond", Field: "Options.MaxBond"}
	RepsSetting    = fault.Setting{Name: "reps", Field: "Options.Reps"}
	BackendSetting = fault.Setting{Name: "backend", Field: "Options.Sampler"}
	PenaltySetting = fault.Setting{Name: "penalty", Field: "Options.Penalty"}

	ansatzSetting       = fault.Setting{Name: "ansatz", Field: "Options.Ansatz"}
	entanglementSetting = fault.Setting{Name: "entanglement", Field: "Options.Entanglement"}
)
